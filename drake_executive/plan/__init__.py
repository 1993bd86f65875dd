"""The validated Labeled STN and its activities."""

from drake_executive.plan.model import Activity, Constraint, Plan

__all__ = ["Activity", "Constraint", "Plan"]
