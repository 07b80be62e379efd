"""The release that the site is timed against, taken from this repository's history."""

import io
import subprocess
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from benchmarks.processes import ROOT

COMMIT = "c7b661e"


@cache
def source() -> Path:
    """Kept between runs, together with its compiled solver. It runs on this tree's libraries."""
    folder = user_cache_path("runwayseq", appauthor=False, ensure_exists=True) / f"release-{COMMIT}"
    if not folder.exists():
        archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
        if archive.returncode:
            raise SystemExit(f"This needs a clone whose history has {COMMIT}.")
        draft = tempfile.mkdtemp(dir=folder.parent)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(draft)
        Path(draft).rename(folder)
    return folder
