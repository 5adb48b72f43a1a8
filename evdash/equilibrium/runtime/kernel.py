"""How the solver's inner loops are compiled. Every compiled function uses one of these decorators."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import config, njit

from evdash.equilibrium.runtime.kernel_cache import Locator, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Without numba's runtime a kernel cannot allocate, and in return counts no references to the arrays in the
# tuples that it passes on. That counting would take longer than the work itself.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_INSIDE_ONLY: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk. It lets other threads run."""
    return _cached(function, _OPTIONS)


def allocating_kernel(function: Function) -> Function:
    """The same for a function that creates arrays or lists."""
    return _cached(function, {"nogil": True, "_nrt": True})


def routine(function: Function) -> Function:
    """Compile a function that only kernels call, as a part of them."""
    return cast(Function, njit(**_OPTIONS, **_INSIDE_ONLY)(function))


def shared_routine(function: Function) -> Function:
    """The same for a rule of the model, which Python may call too."""
    return _cached(function, _OPTIONS | {"forceinline": True})


def _cached(function: Function, options: dict[str, Any]) -> Function:
    # The setting is global, and other libraries in this process keep numba's own locators.
    settings: Any = config
    usual = settings.CACHE_LOCATOR_CLASSES
    settings.CACHE_LOCATOR_CLASSES = f"{Locator.__module__}.{Locator.__name__}"
    try:
        return cast(Function, njit(cache=cache_folder() is not None, **options)(function))
    finally:
        settings.CACHE_LOCATOR_CLASSES = usual
