"""The check and compile commands."""

import math
from argparse import Namespace
from collections import Counter
from typing import Any

from drake_executive.budget import Budget
from drake_executive.checking import Check, check
from drake_executive.cli.files import destination, read
from drake_executive.cli.output import ERROR, NO, YES, Result, warn
from drake_executive.cli.scripts import read_time
from drake_executive.formats import save_graph
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Plan
from drake_executive.report.text import assignments, brief
from drake_executive.temporal.assumptions import exposed_estimates
from drake_executive.temporal.wording import join
from drake_executive.times import format_time, from_nanoseconds
from drake_executive.trials.attempts import Steps


def checked(source: Plan | DispatchableGraph, args: Namespace, safety: bool = False) -> Check:
    """Check with the method and budget that the flags give."""
    budget = Budget(args.max_seconds, args.max_values)
    latency = read_time("--latency", getattr(args, "latency", "0"), "s")
    result = check(source, method=args.method, budget=budget, safety=safety, latency=latency)
    if latency and not result.plan.uncertain:
        warn("--latency changes nothing, because the plan has no uncertain duration")
    return result


def check_command(args: Namespace) -> Result:
    plan, source = read(args)
    result = checked(source, args, safety=True)
    data = {
        **_verdict(result),
        # Most of a mission's scenarios differ only in choices that nobody wrote.
        "scenarios": None if plan.mission and result.feasible else result.scenarios,
        "preferred": result.preferred,
        "safe": result.safe,
        "assumes": list(result.assumes),
        "guarantee": result.guarantee or None,
        "first_safe": result.first_safe,
        "blame": result.blame or None,
        "max_latency_seconds": _latency_data(result.max_latency),
        "slow": result.slow or None,
    }
    if not result.feasible:
        return Result(NO, data, infeasible(result))
    lines = [f"{title(plan)} is feasible" + f": {result.message}" * (not plan.mission)]
    steps = Steps(plan)
    if result.preferred and not plan.mission:
        lines.append(f"consistent scenarios: {_share(result.scenarios, plan)}")
    if preferred := _decisions(result.preferred, steps):
        lines.append(f"preferred: {preferred}")
    if result.slow:
        lines.append(result.slow)
    if result.safe:
        lines.append(f"safe: {result.guarantee}")
        if result.graph and (exposed := exposed_estimates(result.graph.network)):
            lines.append(
                f"not covered: {join(exposed, 3)}. A hang or overrun there can miss the deadline; "
                "`optional` or `reserve: true` covers a step"
            )
        if (first_safe := _decisions(result.first_safe, steps)) != preferred:
            lines.append(f"first safe scenario: {first_safe}")
        if left_out := _left_out(result.first_safe or {}, steps):
            lines.append(f"unless time is gained, it leaves out: {left_out}")
        lines.append(f"latency that it can bear: {_latency_text(result.max_latency)}")
    elif result.safe is False:
        lines += f"not safe: {result.blame}".split("\n")
    elif plan.uncertain:
        return Result(ERROR, {**data, "error": "undecided"}, [*lines, f"safety is {result.blame}"])
    return Result(YES, data, lines)


def compile_command(args: Namespace) -> Result:
    path = destination(args.output, args.plan, args.domain)
    plan, source = read(args)
    result = checked(source, args)
    graph = result.graph
    data = {
        **_verdict(result),
        "values": graph and len(graph.edges),
        "conflicts": graph and len(graph.conflicts),
        "seconds": result.seconds,
    }
    if graph is None:
        return Result(NO, data, infeasible(result))
    save_graph(graph, path)
    lines = [f"{title(plan)}: {result.message}", f"took {result.seconds:.3f} s", f"wrote {path}"]
    return Result(YES, data, lines)


def title(plan: Plan) -> str:
    return plan.name or "the plan"


def infeasible(result: Check) -> list[str]:
    """The verdict and its reason, for a person."""
    return [f"{title(result.plan)} is infeasible", *result.message.split("\n")]


def _decisions(scenario: dict[str, str] | None, steps: Steps) -> str:
    return assignments(pair for pair in (scenario or {}).items() if steps.is_decision(pair[0]))


def _left_out(scenario: dict[str, str], steps: Steps) -> str:
    """The first alternatives and rounds that a scenario has no time for."""
    firsts = [(choice, steps.plan.choices[choice][0]) for choice in filter(steps.holds, scenario)]
    copies = Counter(map(steps.name, firsts))
    left = Counter(steps.name(first) for first in firsts if scenario[first[0]] != first[1])
    names = [name + f" ({n} of {copies[name]})" * (copies[name] > 1) for name, n in left.items()]
    return join(names) if names else ""


def _verdict(result: Check) -> dict[str, Any]:
    return {
        "feasible": result.feasible,
        "message": result.message,
        "method": result.graph and result.graph.method,
    }


def _latency_data(latency: int | float | None) -> float | str | None:
    if latency is None:
        return None
    return "inf" if latency == math.inf else from_nanoseconds(int(latency))


def _latency_text(latency: int | float | None) -> str:
    if not latency:
        return "none"
    return "any" if latency == math.inf else f"{format_time(int(latency))} for each reaction"


def _share(consistent: int | None, plan: Plan) -> str:
    total = math.prod(map(len, plan.choices.values()))
    if consistent is None:
        return f"not counted (of {brief(total)})"
    return f"{brief(consistent)} of {brief(total)}"
