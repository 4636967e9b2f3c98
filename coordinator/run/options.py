"""How to run a scenario. The command's flags and the Python API's keywords both end up here."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from protocol.errors import InputError
from protocol.security.secure import SMALLEST_GROUP

METHODS = ("market", "paper", "compact")
PRIVACIES = ("open", "secure")


@dataclass(frozen=True, kw_only=True)
class Options:
    gap: float = 0.005
    time_limit: float | None = None
    method: Literal["market", "paper", "compact"] = "market"
    unconnected: bool = False
    privacy: Literal["open", "secure"] = "open"
    group_size: int = 8
    pace: float = 0.0
    transcript: bool = False
    resume: bool = False
    dask: str | None = None
    agents_per_process: int = 1
    listen: str | None = None
    tls: bool = False
    deadline: float | None = None
    """By default `Timing` decides, by who starts the agents."""
    patience: float = 180.0
    export_mps: Path | None = None
    start_from: Path | None = None

    def __post_init__(self) -> None:
        for fault in self._faults():
            raise InputError(fault)

    @property
    def forks_agents(self) -> bool:
        return self.method != "compact" and not self.dask

    def _faults(self) -> Iterator[str]:
        if not 0 <= self.gap < 1:
            yield f"--gap is {self.gap}, but it is a share from 0 to below 1: 0.005 means 0.5%."
        if self.method not in METHODS:
            yield f"--method must be one of {', '.join(METHODS)}."
        if self.privacy not in PRIVACIES:
            yield f"--privacy must be one of {', '.join(PRIVACIES)}."
        if self.group_size < SMALLEST_GROUP:
            reason = "in a pair, each could read the other from the sum"
            yield f"--group-size must be at least {SMALLEST_GROUP}: {reason}."
        if not 0 <= self.pace <= 60:
            yield "--pace must be from 0 to 60 seconds."
        if self.pace and self.privacy != "secure":
            yield "--pace hides nothing in open mode. Add --privacy secure."
        if self.agents_per_process < 1:
            yield "--agents-per-process must be at least 1."
        if self.dask == "":
            yield "--dask needs the scheduler's address, such as tcp://127.0.0.1:8786."
        with_agents = self.privacy == "secure" or self.transcript or self.resume or self.dask
        if self.method == "compact" and with_agents:
            flags = "--privacy, --transcript, --resume and --dask"
            yield f"--method compact is one model without agents. Drop {flags}."
        if self.method != "compact" and (self.export_mps or self.start_from):
            yield "--export-mps and --start-from need --method compact."
        seconds = {"--time-limit": self.time_limit, "--deadline": self.deadline, "--patience": self.patience}
        for flag, value in seconds.items():
            if value is not None and not 0 < value < math.inf:
                yield f"{flag} must be a positive number of seconds."
