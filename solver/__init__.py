"""Exact runway sequencing. The names listed here are the whole public interface (docs/solver.md)."""

from solver.compiling import prepare
from solver.effort import Rules
from solver.problem import Flight, Problem, ProblemError, SlotPenalty
from solver.problem_file import problem_from_dict, problem_to_dict
from solver.result import FrontPoint, Progress, Result, Step
from solver.solving import schedule, solve

__all__ = [
    "Flight",
    "FrontPoint",
    "Problem",
    "ProblemError",
    "Progress",
    "Result",
    "Rules",
    "SlotPenalty",
    "Step",
    "prepare",
    "problem_from_dict",
    "problem_to_dict",
    "schedule",
    "solve",
]
