"""How to run a scenario. The command's flags and the Python API's keywords both end up here."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from protocol.errors import InputError
from protocol.secure import SMALLEST_GROUP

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
    transcript: bool = False
    resume: bool = False
    dask: str | None = None
    agents_per_process: int = 1
    listen: str | None = None
    tls: bool = False
    deadline: float = 30.0
    patience: float = 180.0
    export_mps: Path | None = None
    start_from: Path | None = None

    def __post_init__(self) -> None:
        compact = self.method == "compact"
        fleet = self.privacy == "secure" or self.transcript or self.resume or self.dask
        seconds = {"--time-limit": self.time_limit, "--deadline": self.deadline, "--patience": self.patience}
        faults = {
            f"--gap is {self.gap}, but it is a share from 0 to below 1: 0.005 means 0.5%.": not 0
            <= self.gap
            < 1,
            f"--method must be one of {', '.join(METHODS)}.": self.method not in METHODS,
            f"--privacy must be one of {', '.join(PRIVACIES)}.": self.privacy not in PRIVACIES,
            (
                f"--group-size must be at least {SMALLEST_GROUP}: in a pair, "
                "each could read the other from the sum."
            ): (self.group_size < SMALLEST_GROUP),
            "--agents-per-process must be at least 1.": self.agents_per_process < 1,
            (
                "--method compact is one model without agents. Drop --privacy, --transcript, "
                "--resume and --dask."
            ): (compact and fleet),
            "--export-mps and --start-from need --method compact.": not compact
            and (self.export_mps or self.start_from),
            **{
                f"{flag} must be a positive number of seconds.": value is not None
                and not 0 < value < math.inf
                for flag, value in seconds.items()
            },
        }
        for message, broken in faults.items():
            if broken:
                raise InputError(message)
