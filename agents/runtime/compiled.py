"""numba's compiler, with the settings, the typing and the cache that all our kernels share."""

import contextlib
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel) -> Kernel:
    return _cached(function)


def in_place(function: Kernel) -> Kernel:
    """For a kernel that makes no array. Counting references to its arguments can take longer than it runs."""
    return _cached(function, _nrt=False)


def _cached(function: Kernel, **options: object) -> Kernel:
    kernel = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with contextlib.suppress(RuntimeError):  # no folder for the cache can be written
        kernel._cache = _Cache(function)
    return cast(Kernel, kernel)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """numba's own fails on a full disk, and in every later run once a file is damaged."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged index may raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):  # the kernel is compiled, and only the next start is slower
            super().save_overload(signature, result)


class _CheckedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Each ends in a checksum, because damaged machine code would crash rather than raise."""

    def _dump(self, content: Any) -> bytes:
        data: bytes = super()._dump(content)
        return data + zlib.crc32(data).to_bytes(4)

    def _load_data(self, name: str) -> Any:
        data = Path(self._data_path(name)).read_bytes()
        return super()._load_data(name) if zlib.crc32(data[:-4]).to_bytes(4) == data[-4:] else None
