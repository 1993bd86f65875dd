"""Plan in, dispatchable graph out."""

from drake_executive.compiler.methods import compile_plan
from drake_executive.graph import METHODS

__all__ = ["METHODS", "compile_plan"]
