from sequencing.models.accounts import Airline, Invitation, Token, TokenPolicy
from sequencing.models.audit import AuditEntry
from sequencing.models.budgets import Budget, BudgetEvent
from sequencing.models.imports import Receipt, SavedMapping, Upload
from sequencing.models.layouts import SavedLayout
from sequencing.models.live import Allocation, Change, LiveDay, ScriptedUpdate
from sequencing.models.rules import AircraftType, Profile
from sequencing.models.runs import Run, RunKind, RunState, Worker
from sequencing.models.scenarios import Clock, Closure, Flight, Scenario, Spacing, State
from sequencing.models.wishes import ExceptionRequest, ExceptionState, Trade

__all__ = [
    "AircraftType",
    "Airline",
    "Allocation",
    "AuditEntry",
    "Budget",
    "BudgetEvent",
    "Change",
    "Clock",
    "Closure",
    "ExceptionRequest",
    "ExceptionState",
    "Flight",
    "Invitation",
    "LiveDay",
    "Profile",
    "Receipt",
    "Run",
    "RunKind",
    "RunState",
    "SavedLayout",
    "SavedMapping",
    "Scenario",
    "ScriptedUpdate",
    "Spacing",
    "State",
    "Token",
    "TokenPolicy",
    "Trade",
    "Upload",
    "Worker",
]
