"""Exact runway sequencing. The names listed here are the whole public interface (docs/solver.md)."""

from solver.compiling import prepare
from solver.effort import Rules
from solver.problem import Between, Flight, Problem, ProblemError, SlotPenalty, Spacing
from solver.problem_file import problem_from_dict, problem_to_dict
from solver.result import FrontPoint, Progress, Result, Step
from solver.scheduling import assign, schedule
from solver.solving import solve

__all__ = [
    "Between",
    "Flight",
    "FrontPoint",
    "Problem",
    "ProblemError",
    "Progress",
    "Result",
    "Rules",
    "SlotPenalty",
    "Spacing",
    "Step",
    "assign",
    "prepare",
    "problem_from_dict",
    "problem_to_dict",
    "schedule",
    "solve",
]
