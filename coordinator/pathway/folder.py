"""A pathway's folder: which years it holds, its two tables, and the same read back."""

import contextlib
import shutil
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

import msgspec
import pandas as pd

from coordinator.output import tables
from coordinator.output.folder import LOG, RESULTS
from coordinator.pathway.stock import Action
from coordinator.study.result import Result, read_csv
from protocol.errors import InputError
from protocol.names import column_name, spreadsheet_text
from scenarios.keys.existing_keys import Year

RECORD, TABLE, ACTIONS, PAGE, YEARS = "pathway.json", "pathway.csv", "actions.csv", "report.html", "years"
COLUMNS = ("year", "annual_cost_eur", "lower_bound_eur", "co2_kg", "investment_eur", "cap_kg_a", "gap")
_OF_A_YEAR = (*RESULTS, LOG, "unfinished", ".lock")


class Record(msgspec.Struct, kw_only=True):
    """The content of pathway.json. A digest stands for all that a year's plan follows from."""

    finished: dict[Year, str] = msgspec.field(default_factory=dict)
    begun: dict[Year, str] = msgspec.field(default_factory=dict)
    """The years whose folders may hold a checkpoint."""
    failed_year: Year | None = None
    failure: str | None = None

    @classmethod
    def read(cls, out: Path) -> "Record":
        try:
            return msgspec.convert(tables.read_json(out / RECORD), cls, str_keys=True)
        except msgspec.ValidationError as error:
            raise InputError(f"{out / RECORD} is damaged ({error}). Choose another --out.") from None

    def write(self, out: Path) -> None:
        tables.write_json(out / RECORD, msgspec.to_builtins(self, str_keys=True))

    def keep_only(self, years: Iterable[int], out: Path) -> None:
        """Removes what kiezgrid wrote for the other years. A user's own files there stay."""
        for year in {*self.finished, *self.begun} - {*years}:
            self.finished.pop(year, None)
            self.begun.pop(year, None)
            for path in (year_folder(out, year) / name for name in _OF_A_YEAR):
                if path.is_dir() and not path.is_symlink():
                    shutil.rmtree(path)
                else:
                    path.unlink(missing_ok=True)
            with contextlib.suppress(OSError):
                year_folder(out, year).rmdir()


def year_folder(out: Path, year: int) -> Path:
    return out / YEARS / str(year)


def open_record(out: Path, resume: bool) -> Record:
    if (out / RECORD).exists():
        return Record.read(out)
    if resume:
        raise InputError(f"There is no pathway in {out} to resume. Run without --resume.")
    for name in (TABLE, ACTIONS, PAGE, YEARS):
        if (out / name).exists():
            raise InputError(
                f"{out / name} is not from an earlier pathway, and would be overwritten. "
                "Move it, or choose another --out."
            )
    return Record()


def write_tables(out: Path, results: dict[int, Result], actions: Sequence[Action]) -> None:
    def row(year: int) -> list[object]:
        invested_eur = round(sum((each.investment_eur for each in actions if each.year == year), 0.0), 2)
        figures = results[year].summary | {"year": year, "investment_eur": invested_eur}
        return [figures[key] for key in COLUMNS]

    tables.write_csv(out / TABLE, COLUMNS, map(row, results))
    texts = (
        [spreadsheet_text(cell) if cell and isinstance(cell, str) else cell for cell in each]
        for each in actions
    )
    tables.write_csv(out / ACTIONS, Action._fields, texts)


class Pathway:
    """The folder of a pathway, read back as pandas tables."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        if not (self.folder / RECORD).exists():
            raise InputError(f"{folder} holds no pathway. Open it as a Result, or run `kiezgrid pathway`.")
        self._record = Record.read(self.folder)
        self.years = {year: Result(year_folder(self.folder, year)) for year in sorted(self._record.finished)}
        """Each year's plan."""

    def __repr__(self) -> str:
        return f"<Pathway: {', '.join(map(str, self.years)) or 'no year yet'}>"

    @property
    def failure(self) -> str | None:
        """Why it ends before its last year, if it does."""
        record = self._record
        return record.failure and f"The year {record.failed_year} has no plan. {record.failure}"

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row a year."""
        return read_csv(self.folder / TABLE).set_index("year")

    @cached_property
    def actions(self) -> pd.DataFrame:
        """What is bought, retired and retrofitted. `building` is empty for pipes, plant and feeders."""
        table = read_csv(self.folder / ACTIONS, texts=["building", "item"])
        sizes = pd.to_numeric(table["size"], errors="coerce")
        return table.assign(size=sizes, **{key: table[key].map(column_name) for key in ("building", "item")})
