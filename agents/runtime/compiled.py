"""numba's compiler, with the settings, the typing and the cache that all our kernels share."""

import contextlib
import hashlib
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numba.core.runtime import rtsys

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel) -> Kernel:
    return _cached(function)


def in_place(function: Kernel) -> Kernel:
    """For a kernel that makes no array. Counting references to its arguments can take longer than it runs."""
    return _cached(function, _nrt=False)


def _cached(function: Kernel, **options: object) -> Kernel:
    kernel = numba.njit(nogil=True, error_model="numpy", **options)(function)
    with contextlib.suppress(RuntimeError):  # no folder for the cache can be written
        kernel._cache = _Cache(kernel)
    return cast(Kernel, kernel)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """numba's own fails on a full disk, and in every later run once a file is damaged. It also watches only
    the kernel's own file, though what the kernel imports is compiled into it.
    """

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self._kernel = kernel
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        settings = numba.config.BOUNDSCHECK, np.__version__
        parts = [*settings, *_fields(signature), *_ingredients(self._kernel, (), set())]
        return super()._index_key(signature, codegen), hashlib.sha256(repr(parts).encode()).hexdigest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba's own first loads all that a compilation needs, which takes a second."""
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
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


def _ingredients(value: Any, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """All of a value that numba can freeze into code that uses these names. It is alike in every process."""
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        function = value.py_func
        yield function.__qualname__
        if function not in seen:
            seen.add(function)
            yield sorted(value.targetoptions.items())
            yield from _ingredients((function.__code__, function.__defaults__), (), seen)
            yield from _looked_up(function.__globals__, tuple(_names(function.__code__)), seen)
    elif isinstance(value, ModuleType):
        if (value, names) not in seen:
            seen.add((value, names))
            if value.__name__.partition(".")[0] not in ("numpy", "numba"):
                yield from _looked_up(vars(value), names, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _ingredients(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _ingredients(item, names, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, type) and issubclass(value, tuple):
        yield getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    elif isinstance(value, int | float | str | np.generic):
        yield value
    else:
        yield getattr(value, "__qualname__", type(value).__qualname__)


def _looked_up(space: dict[str, Any], names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    for name in names:
        if name in space:
            yield from _ingredients(space[name], names, seen)


def _names(code: CodeType) -> Iterator[str]:
    """Its globals and attributes, with those of its inner functions."""
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _fields(types: Any) -> Iterator[object]:
    """numba tells named tuples apart by their class, which stays the same when its fields change places."""
    for each in getattr(types, "args", types):
        if isinstance(each, numba.types.BaseTuple):
            yield getattr(each, "fields", None)
            yield from _fields(each.types)
