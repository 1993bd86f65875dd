"""Runs of missions, in the form that `test/cases/missions` has them."""

from drake_executive import InfeasibleError, compile_plan, plan_from_data, simulate
from drake_executive.dispatch.log import Cancel, Command
from drake_executive.formats.script import script_from_data

SECOND = 10**9


def simulated(plan, script, until=None):
    try:
        graph = compile_plan(plan_from_data(plan))
    except InfeasibleError:
        return {"outcome": "failed", "time": 0, "trace": []}
    limit = None if until is None else round(until * SECOND)
    run, trace = simulate(graph, script=script_from_data(script), until=limit), []
    for entry in run.log:
        if isinstance(entry, Command | Cancel):
            activity = entry.activity
            given = (
                [dict(activity.parameters)] if activity.inputs and entry.kind == "command" else []
            )
            trace.append([entry.time / SECOND, entry.kind, activity.name.split("#")[0], *given])
    return {"outcome": run.state.value, "time": run.time / SECOND, "trace": trace}


def binding(run, right):
    """What must agree with the `right` run. An `open` one binds only before its time."""
    trace = sorted(run["trace"], key=lambda entry: entry[:3])
    if right["outcome"] == "open":
        return [entry for entry in trace if entry[0] < right["time"]], run["time"] >= right["time"]
    return trace, run["outcome"], run["time"]


def compared(plan, script, right):
    """What binds of the simulated run, and of the right one."""
    until = right["time"] if right["outcome"] == "open" else None
    return binding(simulated(plan, script, until), right), binding(right, right)
