"""How the solver's inner loops are compiled."""

import sys
from collections.abc import Callable
from functools import cache
from hashlib import blake2b
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and in return counts no references to the arrays in the
# tuples that it passes on. That counting would take longer than the work itself.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INSIDE_ONLY: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk. It lets other threads run."""
    compiled: Any = njit(cache=True, **_OPTIONS)(function)
    # numba would keep using a cached kernel after a change to a routine that it takes from another file.
    compiled._cache._cache_file._source_stamp = _sources(function.__module__)
    return cast(Function, compiled)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call, as a part of them."""
    return cast(Function, njit(**_OPTIONS, **_INSIDE_ONLY)(function))


@cache
def _sources(name: str) -> bytes:
    """A hash of a module and of all that it imports from this package."""
    module = sys.modules[name]
    homes = {str(getattr(value, "__module__", "")) for value in vars(module).values()}
    imported = sorted(home for home in homes - {name} if home.startswith("evdash.equilibrium."))
    return blake2b(Path(str(module.__file__)).read_bytes() + b"".join(map(_sources, imported))).digest()
