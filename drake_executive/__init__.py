"""Executes temporal plans with choice, after Conrad and Williams' Drake.

The names below are the public Python API, with the modules that docs/python.md lists.
"""

import pkgutil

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

# In a checkout, this also finds the msg, srv and action modules that the build generates.
__path__ = pkgutil.extend_path(__path__, __name__)
__version__ = "0.1.0"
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
