"""What the user sees: progress and tables on a terminal, plain log lines in a pipe, nothing in a notebook."""

import contextlib
import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, cast

import structlog
from rich.console import Console
from rich.status import Status
from rich.table import Table
from rich.text import Text
from structlog.typing import EventDict, FilteringBoundLogger

from protocol.files import cut_to_whole_lines
from protocol.names import printable

ROUND_HEADER = "round  phase      master EUR/a   bound EUR/a      gap  price move ct  time"


class Screen:
    """Shows nothing."""

    def show(self, event: EventDict) -> None:
        return

    def table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        return

    def close(self) -> None:
        return


class Pipe(Screen):
    def __init__(self) -> None:
        self._render = structlog.dev.ConsoleRenderer(colors=False, sort_keys=False, pad_event_to=16)

    def show(self, event: EventDict) -> None:
        short = {key: round(value, 5) if isinstance(value, float) else value for key, value in event.items()}
        try:
            print(printable(self._render(None, "", short)), flush=True)
        except OSError:  # the reader has seen enough, or its disk is full, but the run goes on
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class Terminal(Screen):
    def __init__(self) -> None:
        self._console = Console(markup=False, highlight=False, emoji=False)
        self._status = Status("", console=self._console)
        self._headed = False

    def show(self, event: EventDict) -> None:
        details = {key: value for key, value in event.items() if key not in ("event", "level", "timestamp")}
        if event["event"] == "round":
            self._round(event)
        elif event["event"] == "progress":
            self._status.update(Text(printable(event["message"])))
            self._status.start()
        elif event["level"] == "warning":
            text = event.get("message") or f"{event['event']}: " + ", ".join(
                f"{k} {v}" for k, v in details.items()
            )
            self._console.print(printable(f"warning: {text}"), style="yellow", soft_wrap=True)
        elif "message" in event and event["level"] == "info":
            self._console.print(printable(event["message"]), soft_wrap=True)

    def _round(self, row: Mapping[str, Any]) -> None:
        if not self._headed:
            self._console.print(ROUND_HEADER, style="bold")
            self._headed = True
        master, bound = (
            "–" if row[key] is None else f"{row[key]:,.0f}" for key in ("master_eur", "lower_bound_eur")
        )
        gap = "–" if row["gap"] is None else f"{row['gap']:.2%}"
        self._console.print(
            f"{row['round']:5}  {row['phase']:9} {master:>13} {bound:>13} {gap:>8} "
            f"{100 * row['price_change']:14.3f} {row['elapsed_s']:4.0f}s"
        )

    def table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        self._status.stop()
        table = Table(title=Text(printable(title)), box=None, title_justify="left", padding=(0, 2, 0, 0))
        for position, name in enumerate(header):
            table.add_column(Text(name), justify="right" if position else "left")
        for row in rows:
            table.add_row(*map(Text, row))
        self._console.print("", table, "")

    def close(self) -> None:
        self._status.stop()


def for_stdout() -> Screen:
    return Terminal() if sys.stdout.isatty() else Pipe()


@contextlib.contextmanager
def logging_to(path: Path, screen: Screen) -> Iterator[FilteringBoundLogger]:
    """A logger of our own, so that a host program's structlog settings stay as they are."""
    cut_to_whole_lines(path)
    with path.open("ab", buffering=0) as file:

        def write(logger: object, method: str, event: EventDict) -> str:
            screen.show(event)
            with contextlib.suppress(OSError, ValueError):  # on a full disk the next result file says so
                file.write(json.dumps(event).encode() + b"\n")
            raise structlog.DropEvent

        stamps = structlog.processors.add_log_level, structlog.processors.TimeStamper("iso")
        wrapper = structlog.make_filtering_bound_logger(0)
        yield cast(
            FilteringBoundLogger, structlog.wrap_logger(structlog.ReturnLogger(), [*stamps, write], wrapper)
        )
