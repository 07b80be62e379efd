"""The site's settings, with a solver that kills its process on a scenario named Poison."""

import os
import signal

import solver
from tests.live.settings import *  # noqa: F403

_solve = solver.solve


def solve(problem, **options):
    if problem.name == "Poison":
        os.kill(os.getpid(), signal.SIGKILL)
    return _solve(problem, **options)


solver.solve = solve
