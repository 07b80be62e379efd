"""The compiled kernels' cache never stops the solver, and never serves stale or damaged code."""

import os
import shutil
import subprocess
import sys

import pytest

import solver
from solver.compiling import NOTICE
from solver.kernel import jit
from solver.kernel.cache import cache_folder


def double(number):
    return 2 * number


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(jit, "CACHE_FOLDER", tmp_path / "cache")
    return tmp_path / "cache"


def was_loaded():
    """Call a kernel as a new process would. Says whether it came from the cache."""
    kernel = jit.entry(double)
    assert kernel(21) == 42
    return bool(kernel.stats.cache_hits)


DAMAGE = {
    "empty": lambda content: b"",
    "half": lambda content: content[: len(content) // 2],
    "zeros": lambda content: content[:500] + bytes(200) + content[700:],
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_replaced(folder, damage):
    assert [was_loaded(), was_loaded()] == [False, True]
    for path in folder.rglob("*.*"):
        path.write_bytes(DAMAGE[damage](path.read_bytes()))
    assert [was_loaded(), was_loaded()] == [False, True]


def test_a_full_cache_is_read_and_an_empty_one_passed_over_where_nothing_can_be_written(folder, monkeypatch):
    def refuse(*_):
        raise PermissionError("read-only")

    was_loaded()
    monkeypatch.setattr("pathlib.Path.write_bytes", refuse)  # Permissions would not bind a superuser.
    assert was_loaded()
    for path in folder.iterdir():
        path.unlink()
    assert [was_loaded(), was_loaded()] == [False, False]


def test_something_else_in_the_place_of_its_folder_or_its_file(folder):
    folder.write_text("a file")
    assert not was_loaded()
    folder.unlink()
    was_loaded()
    (path,) = folder.iterdir()
    path.unlink()
    path.mkdir()
    assert not was_loaded()
    assert os.listdir(folder) == [path.name]


@pytest.mark.slow
def test_the_real_solver_starts_with_a_half_written_kernel_and_one_that_cannot_be_replaced(tmp_path):
    solver.prepare()
    copy = shutil.copytree(jit.CACHE_FOLDER, tmp_path / jit.CACHE_FOLDER.name)
    for path in copy.glob("survey-*.bin"):
        path.write_bytes(DAMAGE["half"](path.read_bytes()))
    for path in list(copy.glob("start_clock-*.bin")):
        path.unlink()
        path.mkdir()
    code = "from solver import *; print(solve(Problem([[60]], [Flight(0, 0)] * 2)).cost)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("1.0\n", f"{NOTICE}\n")


def test_an_edit_to_any_kernel_file_leaves_the_cache_behind(tmp_path):
    (tmp_path / "caller.py").write_text("same")
    (tmp_path / "callee.py").write_text("before")
    before = cache_folder(tmp_path)
    assert cache_folder(tmp_path) == before
    (tmp_path / "callee.py").write_text("after")
    assert cache_folder(tmp_path) != before
