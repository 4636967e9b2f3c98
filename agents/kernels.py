"""Compiles numba's kernels ahead of their use. `python -m agents.kernels` fills the cache."""

import os

from agents.pricing import whole_hours
from agents.scheduling import patterns


def compile_all() -> None:
    """Without a cache each half takes seconds, so a child compiles one into the cache meanwhile."""
    if (child := os.fork()) == 0:
        try:
            whole_hours.compile_kernels()
        finally:
            os._exit(0)
    patterns.compile_kernels()
    os.waitpid(child, 0)
    whole_hours.compile_kernels()


if __name__ == "__main__":
    from agents.year import store

    compile_all()
    store.compile_kernels()
