"""Can this plan run? One answer for the command line, the compiler node and the Python API."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from drake_executive.budget import DEFAULT_SECONDS, Budget
from drake_executive.compiler import compile_plan
from drake_executive.errors import InfeasibleError, InputError, LimitError, UndecidedError
from drake_executive.graph import DispatchableGraph
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.plan import Plan
from drake_executive.temporal.assumptions import assumptions, guarantee
from drake_executive.temporal.latency import with_latency
from drake_executive.temporal.search import count_consistent

if TYPE_CHECKING:
    from drake_executive.explain import Explanation


@dataclass(frozen=True)
class Check:
    """What `check` found. `graph` is None for an infeasible plan, and `message` then says why.

    `seconds` is the time spent compiling. `safe` is None without uncertain durations, or when the
    question was not decided. If it is true, a run begins with `first_safe` as its target;
    otherwise `blame` says what stands in the way. `latency` was reserved for each reaction.
    """

    plan: Plan
    graph: DispatchableGraph | None
    message: str
    seconds: float = 0.0
    explanation: Explanation | None = None
    safe: bool | None = None
    first_safe: dict[str, str] | None = None
    blame: str = ""
    latency: int = 0
    _safe_scenario: int = field(default=0, repr=False, compare=False)
    _search_seconds: float = field(default=DEFAULT_SECONDS, repr=False, compare=False)

    @property
    def feasible(self) -> bool:
        return self.graph is not None

    @property
    def preferred(self) -> dict[str, str] | None:
        """The first consistent scenario, as choice to option."""
        if self.graph is None:
            return None
        return self.graph.network.decisions(self.graph.preferred)

    @cached_property
    def assumes(self) -> tuple[str, ...]:
        """The steps that being safe takes on trust, as no reserve covers them."""
        return tuple(assumptions(self.graph.network)) if self.graph and self.plan.uncertain else ()

    @property
    def guarantee(self) -> str:
        """What being safe promises, with what it `assumes`. Empty unless the plan is safe."""
        if not (self.safe and self.graph):
            return ""
        return guarantee(with_latency(self.graph.network, self.latency))

    @cached_property
    def slow(self) -> str:
        """Why a run's decisions will be slow, in the plan's own names. Empty if they will not."""
        if not (self.graph and self.plan.uncertain):
            return ""
        from drake_executive.temporal.reduction.slowness import why_slow

        return why_slow(with_latency(self.graph.network, self.latency))

    @cached_property
    def scenarios(self) -> int | None:
        """How many scenarios are consistent, or None where counting would cost too much."""
        if self.graph is None:
            return 0
        if self.graph.on_demand:
            return count_consistent(self.graph.network)
        return AllowedScenarios(self.graph.network.choices, self.graph.conflicts).count()

    @cached_property
    def max_latency(self) -> int | float | None:
        """The most latency that leaves a safe scenario, rounded down. It may be `math.inf`.

        None unless the plan is `safe`. It takes about fifteen more checks, made when first read.
        """
        from drake_executive.temporal.verdict import max_latency

        if self.graph is None or self.first_safe is None:
            return None
        network, budget = self.graph.network, Budget(self._search_seconds)
        return max_latency(network, budget, self._safe_scenario, self.latency)


def check(
    source: Plan | DispatchableGraph,
    *,
    method: str = "auto",
    budget: Budget | None = None,
    safety: bool = True,
    latency: int = 0,
) -> Check:
    """Compile the plan, or explain why it is infeasible. With `safety`, look for a safe scenario.

    A graph is compiled again only for another `method`. Compiling, explaining and the question of
    safety each get the whole budget. Raises `LimitError` if feasibility stays unknown.
    A safe scenario leaves `latency` nanoseconds for each reaction.
    """
    if latency < 0:
        raise InputError("the latency must be 0 or more")
    budget = budget or Budget()
    if isinstance(source, DispatchableGraph) and (
        method in ("auto", source.method) or source.plan.mission
    ):
        result = Check(source.plan, source, _summary(source))
    else:
        plan = source.plan if isinstance(source, DispatchableGraph) else source
        result = _compile(plan, method, budget)
    result = replace(result, latency=latency, _search_seconds=budget.seconds)
    if not (safety and result.plan.uncertain):
        return result
    if result.graph is None:
        return replace(result, safe=False)
    return _assess(result, result.graph, budget)


def _compile(plan: Plan, method: str, budget: Budget) -> Check:
    began = time.perf_counter()
    try:
        graph = compile_plan(plan, method=method, budget=budget)
    except InfeasibleError as error:
        seconds = time.perf_counter() - began
        explanation = _explain(plan, budget)
        message = explanation.message if explanation else str(error)
        return Check(plan, None, message, seconds, explanation)
    return Check(plan, graph, _summary(graph), time.perf_counter() - began)


def _explain(plan: Plan, budget: Budget) -> Explanation | None:
    from drake_executive.explain import explain

    budget.restart()
    try:
        return explain(plan, budget=budget)
    except LimitError:
        return None  # The verdict stands without its reason.


def _assess(result: Check, graph: DispatchableGraph, budget: Budget) -> Check:
    from drake_executive.temporal.verdict import assess

    budget.restart()
    try:
        verdict = assess(with_latency(graph.network, result.latency), budget)
    except UndecidedError as error:
        return replace(result, blame=str(error))
    if not verdict.safe:
        return replace(result, safe=False, blame=verdict.blame)
    first_safe = graph.network.decisions(verdict.scenario)
    return replace(result, safe=True, first_safe=first_safe, _safe_scenario=verdict.scenario)


def _summary(graph: DispatchableGraph) -> str:
    if graph.on_demand:
        return "scenarios are searched on demand"
    return (
        f"compiled by the {graph.method} method "
        f"(labeled values: {len(graph.edges)}, conflicts: {len(graph.conflicts)})"
    )
