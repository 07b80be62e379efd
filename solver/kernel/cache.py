"""Keeping compiled kernels on disk. A cache that cannot be read or written only costs a compilation.

Numba's own cache raises on a damaged file, ignores a folder that it cannot write to, and misses edits to a
function's callees. Here each file carries a checksum, and the folder is named after all the kernel's sources.
"""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

CHECKSUM_BYTES = 32


def cache_folder(sources: Path = Path(__file__).parent) -> Path:
    digest = hashlib.sha256(f"{numba.__version__} {sys.implementation.cache_tag}".encode())
    for source in sorted(sources.glob("*.py")):
        digest.update(source.read_bytes())
    base = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("runwayseq", appauthor=False)
    return Path(base) / f"kernel-{digest.hexdigest()[:16]}"


class Cache(NullCache):
    """One function's compiled forms, a file for each signature and processor."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):  # Whatever is wrong with the file, compiling again replaces it.
            content = self._path(signature, context).read_bytes()
            checksum, payload = content[:CHECKSUM_BYTES], content[CHECKSUM_BYTES:]
            if hashlib.sha256(payload).digest() == checksum:
                return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path, payload = self._path(signature, compiled.target_context), dumps(compiled._reduce())
        draft = path.with_suffix(f".{uuid4().hex}")
        with suppress(OSError):
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any, context: Any) -> Path:
        key = hashlib.sha256(f"{signature} {context.codegen().magic_tuple()}".encode())
        return self.folder / f"{self.name}-{key.hexdigest()[:16]}.bin"
