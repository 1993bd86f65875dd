"""Why a plan, or one of its options, cannot work, and what would mend it."""

from drake_executive.explain.explanation import Change, Explanation, explain

__all__ = ["Change", "Explanation", "explain"]
