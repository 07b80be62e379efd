"""How kernel functions are compiled."""

from collections.abc import Callable
from typing import TypeVar

import numba

from solver.kernel.cache import Cache, cache_folder

F = TypeVar("F", bound=Callable)

# Kernels never allocate, so they can do without Numba's reference counting (`_nrt`), whose atomic
# updates on every array of every named tuple would cost more than the search itself.
OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

CACHE_FOLDER = cache_folder()


def entry(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk."""
    dispatcher = numba.njit(**OPTIONS)(function)
    dispatcher._cache = Cache(CACHE_FOLDER, function.__name__)
    return dispatcher


def inline(function: F) -> F:
    """Compile a function that only kernels call. It is merged into its callers, so it costs no call."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function)


def shared(function: F) -> F:
    """The same for a long function with several callers, which would take long to compile into each."""
    return numba.njit(no_cpython_wrapper=True, **OPTIONS)(function)
