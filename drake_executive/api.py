"""The names that the package offers at its root."""

from drake_executive.budget import Budget
from drake_executive.checking import check
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import Dispatcher, Report, Run, State, simulate
from drake_executive.errors import (
    DrakeError,
    InfeasibleError,
    InputError,
    LimitError,
    PlanWarning,
    RefusedError,
    UndecidedError,
)
from drake_executive.formats import load, load_plan, plan_from_data, save_graph, save_plan
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.times import from_nanoseconds, to_nanoseconds

__all__ = [
    "Activity",
    "Budget",
    "Constraint",
    "DispatchableGraph",
    "Dispatcher",
    "DrakeError",
    "InfeasibleError",
    "InputError",
    "LimitError",
    "Plan",
    "PlanWarning",
    "RefusedError",
    "Report",
    "Run",
    "State",
    "UndecidedError",
    "check",
    "compile_plan",
    "from_nanoseconds",
    "load",
    "load_plan",
    "plan_from_data",
    "save_graph",
    "save_plan",
    "simulate",
    "to_nanoseconds",
]
