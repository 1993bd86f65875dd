"""Plan in, dispatchable graph out."""

from drake_executive.compiler.methods import METHODS, compile_plan

__all__ = ["METHODS", "compile_plan"]
