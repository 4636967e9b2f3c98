"""Gives freed memory back to the system. Many agents share a machine, and only a few work at a time."""

import contextlib
import ctypes


def trim() -> None:
    """After work on large arrays, which glibc would otherwise keep for every idle agent."""
    with contextlib.suppress(AttributeError):  # other C libraries have no such call
        ctypes.CDLL(None).malloc_trim(0)
