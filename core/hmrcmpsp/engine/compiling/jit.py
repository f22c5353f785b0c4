"""How kernels are compiled.

Kernels allocate nothing and count no references: their arrays come from the caller. That keeps a named
tuple of arrays as cheap to pass as the arrays themselves.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import update_wrapper
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

from hmrcmpsp.engine.compiling.cache import KernelCache
from hmrcmpsp.engine.compiling.fingerprints import fingerprint
from hmrcmpsp.engine.compiling.libraries import HelperCompiler, KernelCompiler
from hmrcmpsp.engine.garbage import collector_paused

_F = TypeVar("_F", bound=Callable[..., Any])
# An inner function is optimised again in every kernel that it is linked into, so once lightly is enough.
_LIGHT, _THOROUGH = {"OPT": 1, "LOOP_VECTORIZE": 0}, {"OPT": 2, "LOOP_VECTORIZE": 1}


def kernel(function: _F) -> _F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    dispatcher = _dispatcher(function, _THOROUGH, nogil=True, pipeline_class=KernelCompiler)
    # Another process could not import the named tuples of a script or a notebook.
    if function.__module__ != "__main__":
        dispatcher._cache = KernelCache(dispatcher, _THOROUGH)
    return cast(_F, dispatcher)


def inline(function: _F) -> _F:
    """Compile a small function that only kernels call, into each of them."""
    return cast(_F, _Inner(function, forceinline=True))


def routine(function: _F) -> _F:
    """Compile a larger function that only kernels call."""
    return cast(_F, _Inner(function, forceinline=False))


class _Inner:
    """A compiled function without the wrapper for calls from Python, which would be slow to compile."""

    def __init__(self, function: Callable[..., Any], *, forceinline: bool) -> None:
        update_wrapper(self, function)
        self._dispatcher = _dispatcher(
            function, _LIGHT, forceinline=forceinline, no_cpython_wrapper=True, pipeline_class=HelperCompiler
        )
        self._numba_type_ = numba.typeof(self._dispatcher)

    def __call__(self, *_: Any) -> NoReturn:
        raise TypeError(f"{self._dispatcher.__name__} can only be called from compiled code")


def _dispatcher(function: Callable[..., Any], settings: dict[str, int], **options: Any) -> Any:
    njit: Any = numba.njit  # Its stubs lack two of these options.
    dispatcher = njit(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    compile_ = dispatcher.compile

    def compile_with_settings(signature: Any) -> Any:
        with global_compiler_lock, _collecting_afterwards(), _numba_settings(**settings):
            if not dispatcher.overloads:
                # Machine code is linked by name, so two versions of a reloaded function must not share one.
                function.__qualname__ = f"{function.__name__}_{fingerprint(dispatcher)[:8]}"
            cache = dispatcher._cache
            with cache.claim(signature) if isinstance(cache, KernelCache) else nullcontext():
                return compile_(signature)

    dispatcher.compile = compile_with_settings
    return dispatcher


@contextmanager
def _collecting_afterwards() -> Iterator[None]:
    """Once is quicker than all along. It must be before the search's clock goes on."""
    with collector_paused():
        yield
    if gc.isenabled():
        gc.collect(1)


@contextmanager
def _numba_settings(**settings: Any) -> Iterator[None]:
    previous = {name: getattr(numba.config, name) for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(previous)
