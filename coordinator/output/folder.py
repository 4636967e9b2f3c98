"""The output folder. A run works in `unfinished/`, and its results replace earlier ones only when whole."""

import contextlib
import errno
import json
import shutil
from collections.abc import Iterator
from pathlib import Path

import filelock

from protocol.errors import InputError
from protocol.files import remove_partial_files
from protocol.names import FUTURES

SUMMARY = "summary.json"
LOG = "log.jsonl"
EARLIER_LOG = "log.earlier.jsonl"
DISCARDED = ".discarded"
_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, 524)  # the last is Linux's ENOTSUPP
_LATER_RESULTS = {
    ("investment_eur", "front"): ("carrying-on", "front.csv", "points", "buildings.geojson", "results.xlsx"),
    ("reinforced",): ("network", "no-network", "local_prices.csv", "resource_prices.csv"),
    (FUTURES,): (FUTURES, "regret.csv"),
}
"""A summary with none of the keys is from a version that wrote none of these, so they are the user's."""
RESULTS = (
    SUMMARY,  # first out and last in, so that a summary always stands beside its own files
    "convergence.csv",
    "prices.csv",
    "grid.csv",
    "report.html",
    "bills.csv",
    "transcript.jsonl",
    "requests.jsonl",
    "replay.json",
    "replay.csv",
    "leak.json",
    "buildings",
    "connected",
    "unconnected",
    *(name for names in _LATER_RESULTS.values() for name in names),
)


class Folder:
    def __init__(self, out: Path, agents_write_here: bool) -> None:
        """With `agents_write_here`, `buildings/` belongs to agents that we did not start, and stays. So does
        `futures/`, to which we only add.
        """
        self.out, self.work = out, out / "unfinished"
        self.staged, self._replaced = self.work / "results", self.work / "replaced"
        self.checkpoint = self.work / "checkpoint.sqlite"
        self.address = self.work / "address.txt"
        """Where `serve` listened, which is where its agents will look for a resumed run."""
        self.log = out / LOG
        self._agents_write_here, self._names = agents_write_here, _names(agents_write_here)

    @property
    def has_results(self) -> bool:
        return "format_version" in self._summary_keys()

    def _summary_keys(self) -> set[str]:
        try:
            return set(json.loads((self.out / SUMMARY).read_bytes()))
        except (OSError, ValueError, TypeError):
            return set()

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        try:
            self.out.mkdir(parents=True, exist_ok=True)
            lock = _acquired_lock(self.out)
        except OSError as error:
            raise InputError(f"Cannot write to {self.out}: {error.strerror}. Choose another --out.") from None
        try:
            self._undo_publishing()
            shutil.rmtree(self.out / DISCARDED, ignore_errors=True)
            yield
        finally:
            lock.release()

    def refuse_foreign_files(self) -> None:
        known = self._summary_keys()
        later = [name for keys, names in _LATER_RESULTS.items() if known.isdisjoint(keys) for name in names]
        unknown = [name for name in self._names if name in later or not self.has_results]
        foreign = [name for name in unknown if (self.out / name).exists()]
        ours = self.staged.exists() or self.checkpoint.exists()  # a copy may have lost its empty folders
        if self.work.exists() and not ours and any(self.work.iterdir()):
            foreign.append(self.work.name)
        if foreign:
            raise InputError(
                f"{self.out / foreign[0]} is not from an earlier run, and would be overwritten. "
                "Move it, or choose another --out."
            )

    @contextlib.contextmanager
    def running(self, resume: bool) -> Iterator[None]:
        """The log is written in place as the run goes; an earlier run's log comes back if this one fails."""
        earlier, kept = self.out / EARLIER_LOG, self.work / LOG
        if self.has_results and not earlier.exists():
            self.log.touch()
            self.log.replace(earlier)
        if resume and kept.exists():
            kept.replace(self.log)
        try:
            if not resume:
                self.log.unlink(missing_ok=True)
                self._discard_work()
            self.staged.mkdir(parents=True, exist_ok=True)
            yield
            self._publish()
        except BaseException:
            with contextlib.suppress(OSError):
                self._undo_publishing()
                if earlier.exists():
                    with contextlib.suppress(OSError):
                        self.log.replace(kept)
                    earlier.replace(self.log)
            raise
        earlier.unlink(missing_ok=True)
        self._discard_work()

    def _discard_work(self) -> None:
        """In one step, so that a kill cannot leave a checkpoint without the files that go with it."""
        shutil.rmtree(self.out / DISCARDED, ignore_errors=True)
        _move(self.work, self.out / DISCARDED)
        shutil.rmtree(self.out / DISCARDED, ignore_errors=True)

    def _publish(self) -> None:
        """Renames only, and in an order from which `_undo_publishing` can tell how far they got."""
        remove_partial_files(self.staged)
        if self._agents_write_here:
            (self._replaced / "not-buildings").mkdir(parents=True)
            if (self.staged / FUTURES).exists():
                shutil.copytree(self.staged / FUTURES, self.out / FUTURES, dirs_exist_ok=True)
        (self._replaced / "old").mkdir(parents=True)
        for name in self._names:
            _move(self.out / name, self._replaced / "old" / name)
        (self._replaced / "old").replace(self._replaced / "all")
        for name in reversed(self._names):
            _move(self.staged / name, self.out / name)

    def _undo_publishing(self) -> None:
        if not self._replaced.exists():
            return
        if (self._replaced / "all").exists():
            if not (self.staged / SUMMARY).exists():  # the new results are whole; only the tidying is left
                (self.out / EARLIER_LOG).unlink(missing_ok=True)
                self._discard_work()
                return
            for name in _names((self._replaced / "not-buildings").exists()):
                _move(self.out / name, self.staged / name)
            (self._replaced / "all").replace(self._replaced / "old")
        for name in reversed(RESULTS):
            _move(self._replaced / "old" / name, self.out / name)
        shutil.rmtree(self._replaced)


def _acquired_lock(out: Path) -> filelock.BaseFileLock:
    """Cluster file systems often lack flock. There the lock is a file that names its process."""
    busy = f"Another run is writing to {out}. Wait for it, or choose another --out."
    try:
        lock = filelock.FileLock(out / ".lock", blocking=False, fallback_to_soft=False)
        lock.acquire()
        return lock
    except filelock.Timeout:
        raise InputError(busy) from None
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise
    soft = filelock.SoftFileLock(out / ".lock.pid")
    try:
        soft.acquire(timeout=0.5)  # one attempt clears a dead process's file, and the next one takes it
    except filelock.Timeout:
        raise InputError(f"{busy} If that run has ended, remove {soft.lock_file}.") from None
    return soft


def _names(agents_write_here: bool) -> list[str]:
    return [name for name in RESULTS if not (agents_write_here and name in ("buildings", FUTURES))]


def _move(source: Path, target: Path) -> None:
    if source.exists() or source.is_symlink():
        source.replace(target)
