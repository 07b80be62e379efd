"""How kernel functions are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numba
from platformdirs import user_cache_path

F = TypeVar("F", bound=Callable)

# Kernels never allocate, so they can do without Numba's reference counting (`_nrt`), whose atomic
# updates on every array of every named tuple would cost more than the search itself.
OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def cache_folder(sources: Path = Path(__file__).parent) -> Path | None:
    """A folder named after all the kernel's sources, or None if it cannot be written.

    Numba's own check looks only at the file that defines a function, and misses edits to its callees.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(sources.glob("*.py")):
        digest.update(source.read_bytes())
    base = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("runwayseq", appauthor=False)
    folder = Path(base) / f"kernel-{digest.hexdigest()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


CACHE_FOLDER = cache_folder()


def entry(function: F) -> F:
    """Compile a function that Python calls, and keep it on disk."""
    shared_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(CACHE_FOLDER or "")
    try:
        return numba.njit(cache=CACHE_FOLDER is not None, **OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = shared_setting


def inline(function: F) -> F:
    """Compile a function that only kernels call. It is merged into its callers, so it costs no call."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)(function)
