from sequencing.models.accounts import Airline, Invitation, Token, TokenPolicy
from sequencing.models.audit import AuditEntry
from sequencing.models.budgets import Budget, BudgetEvent
from sequencing.models.imports import Receipt, SavedMapping, Upload
from sequencing.models.rules import AircraftType, Profile
from sequencing.models.runs import Run, RunKind, RunState, Worker
from sequencing.models.scenarios import Closure, Flight, Scenario, State

__all__ = [
    "AircraftType",
    "Airline",
    "AuditEntry",
    "Budget",
    "BudgetEvent",
    "Closure",
    "Flight",
    "Invitation",
    "Profile",
    "Receipt",
    "Run",
    "RunKind",
    "RunState",
    "SavedMapping",
    "Scenario",
    "State",
    "Token",
    "TokenPolicy",
    "Upload",
    "Worker",
]
