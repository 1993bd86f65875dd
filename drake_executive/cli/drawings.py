"""The show command."""

from argparse import Namespace

from drake_executive.cli.files import destination, read
from drake_executive.cli.output import NO, YES, Result, failure
from drake_executive.cli.plans import checked, infeasible
from drake_executive.errors import InputError, LimitError
from drake_executive.formats.files import write_bytes
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Plan
from drake_executive.report.drawing import graph_dot, plan_dot
from drake_executive.report.graphviz import render

_KINDS = {".svg": "svg", ".png": "png", ".dot": "dot", ".gv": "dot"}


def show_command(args: Namespace) -> Result:
    path = destination(args.output, args.plan, args.domain)
    kind = _KINDS.get(path.suffix.lower())
    if kind is None:
        raise InputError(f"cannot tell what to write as {path}: end it in .svg, .png or .dot")
    dot, result = _draw(*read(args), args)
    write_bytes(path, dot.encode() if kind == "dot" else render(dot, kind, args.max_seconds))
    data = {**result.data, "output": str(path)}
    return result._replace(data=data, lines=[*result.lines, f"wrote {path}"])


def _draw(plan: Plan, source: Plan | DispatchableGraph, args: Namespace) -> tuple[str, Result]:
    try:
        result = checked(source, args)
    except LimitError as error:  # The plan can be drawn without a verdict.
        return plan_dot(plan, note=f"Feasibility is unknown: {error}"), failure(error)
    data = {"feasible": result.feasible, "message": result.message}
    if result.graph is None:
        items = result.explanation.items if result.explanation else ()
        dot = plan_dot(plan, items, f"Infeasible: {result.message}")
        return dot, Result(NO, data, infeasible(result))
    compiled = args.compiled or source is not plan
    return graph_dot(result.graph) if compiled else plan_dot(plan), Result(YES, data)
