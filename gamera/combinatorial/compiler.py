"""The one door to numba."""

from __future__ import annotations

import functools
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

from gamera.errors import import_extra

Function = TypeVar("Function", bound=Callable[..., Any])

_numba = import_extra("numba", "optimize")
_extending = import_extra("numba.extending", "optimize")

# No kernel allocates, so numba's reference counts (_nrt) can go: they would cost more than the work itself.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_kernel_files = {__file__}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and cache its code."""
    # numba notices changes only to the function's own file, so the cache's name also stands for the kernels' files.
    sources = b"".join(Path(file).read_bytes() for file in sorted(_kernel_files))
    function.__qualname__ += f"_{zlib.crc32(sources):08x}"
    try:
        return cast(Function, _numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # there is no folder in which to write the cache
        return cast(Function, _numba.njit(**_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Let compiled code call a function, which stays plain Python for other callers."""
    _kernel_files.add(function.__code__.co_filename)
    return cast(Function, _extending.register_jitable(forceinline=False, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A kernel so small that passing its arguments would cost more than running it."""
    _kernel_files.add(function.__code__.co_filename)
    return cast(Function, _extending.register_jitable(forceinline=True, **_OPTIONS)(function))


def merged(function: Function) -> Function:
    """A large kernel with one caller, compiled as part of it: numba optimises a function again at every level above."""
    _kernel_files.add(function.__code__.co_filename)
    return cast(Function, _extending.register_jitable(inline="always", **_OPTIONS)(function))


def method_of(record: type, name: str) -> Callable[[Function], Function]:
    """Let compiled code call a function as a method of a NamedTuple class."""

    def register(function: Function) -> Function:
        _kernel_files.add(function.__code__.co_filename)

        @functools.wraps(function)  # numba reads the method's signature from this
        def resolve(self: Any, *_: Any) -> Function | None:
            return function if self.instance_class is record else None

        _extending.overload_method(_numba.types.NamedTuple, name, jit_options=_OPTIONS, strict=False)(resolve)
        return function

    return register


@contextmanager
def on_compiling(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify`, once, if numba finds nothing in its cache and starts to compile."""
    events = import_extra("numba.core.event", "optimize")
    once = functools.cache(notify)
    methods = {"on_start": lambda *_: once(), "on_end": lambda *_: None}
    with events.install_listener("numba:compile", type("Notifier", (events.Listener,), methods)()):
        yield
