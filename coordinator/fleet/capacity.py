"""Whether this machine can hold the fleet, checked before anything starts."""

import contextlib
import math
import os
import resource
from pathlib import Path

import psutil

from protocol.errors import InputError

# Fitted to the peaks of benchmarks/methods.py, for 12 typical days, and rounded up.
BASE_MB, PROCESS_MB, AGENT_MB, LEAN_AGENT_MB = 600.0, 14.0, 5.0, 1.5
THRIFTY_ABOVE = 400
SPARE_FILES = 400
AMPLE_FILES = 65536


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def saves_memory(buildings: int) -> bool:
    """Whether agents trade some time for memory. The machine has no say, or it could change the plan."""
    return buildings > THRIFTY_ABOVE


def ensure_open_files(buildings: int, per_process: int = 1) -> None:
    """Raises the soft limit well above the need, so that a flood of connections cannot use it up."""
    needed = max(buildings, 3 * min(per_process, buildings)) + 32
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    allowed = math.inf if hard == resource.RLIM_INFINITY else hard
    if allowed < needed:
        raise InputError(
            f"{buildings} buildings need about {needed} open files, but the limit is {hard}. "
            f"Raise it with `ulimit -n {needed + SPARE_FILES}`."
        )
    for wanted in (needed + SPARE_FILES, needed + AMPLE_FILES):
        if 0 <= soft < wanted:
            with contextlib.suppress(ValueError, OSError):  # macOS has a ceiling below its hard limit
                resource.setrlimit(resource.RLIMIT_NOFILE, (int(min(wanted, allowed)), hard))


def available_mb() -> float:
    free = float(psutil.virtual_memory().available)
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        try:
            free = min(free, int(Path(limit).read_text()))
        except (OSError, ValueError):
            continue
    return free / 2**20


def ensure_memory(buildings: int, days: int, per_process: int, free_mb: float) -> None:
    agents_mb = BASE_MB + buildings * (LEAN_AGENT_MB if saves_memory(buildings) else AGENT_MB) * days / 12
    needed_mb = agents_mb + math.ceil(buildings / per_process) * PROCESS_MB
    if needed_mb <= free_mb:
        return
    remedy = "Use fewer typical days, or spread the fleet over several machines with --dask."
    if (processes := (free_mb - agents_mb) // PROCESS_MB) >= 1:
        remedy = f"Use --agents-per-process {math.ceil(buildings / max(processes // 2, 1))}, or --dask."
    raise InputError(
        f"{buildings} agents need about {needed_mb / 1024:.1f} GiB, "
        f"but {free_mb / 1024:.1f} GiB are free. {remedy}"
    )
