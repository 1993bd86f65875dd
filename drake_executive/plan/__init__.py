"""The validated Labeled STN and its activities."""

from drake_executive.plan.disjunctions import any_of
from drake_executive.plan.model import Activity, Constraint, Plan

__all__ = ["Activity", "Constraint", "Plan", "any_of"]
