"""report.html: one page that needs no network and no other file."""

from pathlib import Path

from coordinator.study.report import page
from coordinator.study.result import Result
from protocol.files import write_whole


def write(folder: Path) -> None:
    write_whole(folder / "report.html", page.render(Result(folder)).encode())
