"""How kernels are compiled and cached.

Kernels allocate nothing and count no references: their arrays come from the caller. That keeps a named
tuple of arrays as cheap to pass as the arrays themselves.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.extending import register_jitable

_F = TypeVar("_F", bound=Callable[..., Any])
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def kernel(function: _F) -> _F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    # numba reads this setting when it decorates, and keeps the folder for that function alone.
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or previous)
    try:
        return cast(_F, numba.njit(cache=bool(folder), nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def inline(function: _F) -> _F:
    """Compile a small function that only kernels call, into each of them."""
    return cast(_F, register_jitable(forceinline=True, **_OPTIONS)(function))


def routine(function: _F) -> _F:
    """Compile a larger function that only kernels call, once."""
    return cast(_F, register_jitable(**_OPTIONS)(function))


@cache
def _cache_folder(source_folder: Path) -> Path | None:
    """A writable folder named for all the source that a kernel can contain.

    numba itself notices a change only to the kernel's own file.
    """
    if not (source_folder / "__init__.py").exists():
        return None
    engine = Path(__file__).parent
    sources = {*engine.glob("*.py"), *source_folder.glob("*.py"), engine.parent / "model" / "plant.py"}
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("hmrcmpsp")
    folder = Path(root) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
