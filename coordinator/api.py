"""The public Python API. `import kiezgrid` gives the same names. Everything else is internal.

    scenario = load("scenarios/3-small.yaml").changed({"tariff": {"gas_boiler_eur_kwh": 0.12}})
    solve(scenario).designs

The calls block, and work the same in a script and inside a notebook's running event loop.
"""

import asyncio
import atexit
import functools
import shutil
import tempfile
import threading
import time
from collections.abc import Callable, Coroutine, Sequence
from pathlib import Path
from typing import Any

from protocol import installation

installation.require()  # before the imports that would fail on Windows, or beside another `agents`

from coordinator.output.screen import Screen, for_stdout
from coordinator.pathway import steps
from coordinator.pathway.folder import Pathway
from coordinator.run import runs
from coordinator.run.options import Options
from coordinator.study.front import Front
from coordinator.study.result import Result
from protocol.errors import InputError, KiezgridError
from scenarios import Scenario, load

__all__ = [
    "Front",
    "InputError",
    "KiezgridError",
    "Pathway",
    "Result",
    "Scenario",
    "compare",
    "front",
    "load",
    "pathway",
    "solve",
]


def solve(
    scenario: Scenario | str | Path, out: str | Path | None = None, *, verbose: bool = False, **options: Any
) -> Result:
    """Plan a scenario. `options` are the command's flags, as in `gap=0.01, unconnected=True`.

    Without `out`, the files go to a temporary folder that lasts until Python exits.
    """
    return Result(_run(runs.run, scenario, out, verbose, options))


def compare(
    scenario: Scenario | str | Path, out: str | Path | None = None, *, verbose: bool = False, **options: Any
) -> Result:
    """Like `solve`, and the result also has `unconnected`, `carrying_on` and `bills`."""
    return Result(_run(functools.partial(runs.run, compare=True), scenario, out, verbose, options))


def front(
    scenario: Scenario | str | Path,
    out: str | Path | None = None,
    *,
    points: int = 5,
    verbose: bool = False,
    **options: Any,
) -> Front:
    """Like `solve`, for so many plans from the cheapest to the one with the least CO2."""
    return Front(_run(functools.partial(runs.front, points=points), scenario, out, verbose, options))


def pathway(
    scenario: Scenario | str | Path,
    out: str | Path | None = None,
    *,
    years: Sequence[int] | None = None,
    verbose: bool = False,
    **options: Any,
) -> Pathway:
    """Like `solve`, for each of these years in turn. If one fails, `Pathway(out)` opens the earlier ones."""
    return Pathway(_run(functools.partial(steps.pathway, years=years), scenario, out, verbose, options))


def _run(
    command: Callable[..., Coroutine[None, None, None]],
    scenario: Scenario | str | Path,
    out: str | Path | None,
    verbose: bool,
    given: dict[str, Any],
) -> Path:
    paths: dict[str, Any] = {key: Path(given[key]) for key in ("export_mps", "start_from") if given.get(key)}
    options, screen = Options(**given | paths), for_stdout() if verbose else Screen()
    loaded = scenario if isinstance(scenario, Scenario) else load(scenario)
    if out is None:
        out = tempfile.mkdtemp(prefix="kiezgrid-")
        atexit.register(shutil.rmtree, out, ignore_errors=True)
    # A loop in a thread of its own, because the caller's loop may already be running.
    loop, finished = asyncio.new_event_loop(), threading.Event()
    task = loop.create_task(command(lambda: loaded, Path(out), options, screen, time.monotonic()))

    def work() -> None:
        try:
            with asyncio.Runner(loop_factory=lambda: loop) as runner:
                runner.run(asyncio.wait([task]))
        finally:
            finished.set()

    threading.Thread(target=work, name="kiezgrid").start()
    try:
        finished.wait()
    except KeyboardInterrupt:
        loop.call_soon_threadsafe(task.cancel)
        finished.wait()
        raise
    finally:
        screen.close()
    task.result()
    return Path(out).absolute()
