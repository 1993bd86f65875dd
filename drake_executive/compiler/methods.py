"""Chooses how to compile a plan, and finishes the graph."""

from drake_executive.budget import Budget
from drake_executive.compiler import default
from drake_executive.errors import InfeasibleError, InputError, LimitError, expect
from drake_executive.garbage import collected_afterwards
from drake_executive.graph import GRAPH_METHODS, DispatchableGraph
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.plan import Plan
from drake_executive.temporal.network import Network

METHODS = ("auto", *GRAPH_METHODS)


def compile_plan(
    plan: Plan, *, method: str = "auto", budget: Budget | None = None
) -> DispatchableGraph:
    """Make the plan ready to run.

    "default" and "paper" compile every scenario at once. "search" finds only the first consistent
    one, and leaves the dispatcher to find others on demand. "auto" is "default" where that is
    cheap and "search" elsewhere; the graph's `method` says which. A plan that recovers or reacts
    is always searched, since its choices open again as it runs.

    Raises `InfeasibleError` if no scenario is consistent, and `LimitError` on passing `budget`:
    from a search, that is an `UndecidedError`.
    """
    expect(plan, Plan, "load_plan")
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; use one of {', '.join(METHODS)}")
    with collected_afterwards():
        return _compile(Network(plan), method, budget or Budget())


def _compile(network: Network, method: str, budget: Budget) -> DispatchableGraph:
    if method == "search" or network.plan.mission:
        return _on_demand(network, budget)
    if method == "paper":
        from drake_executive.compiler import paper

        return _finish(network, method, paper.compile_network(network, budget), budget)
    try:
        compiled = default.compile_network(network, budget, if_cheap=method == "auto")
        return _finish(network, "default", compiled, budget)
    except LimitError:
        if method == "default":
            raise
    return _on_demand(network, budget)


def _on_demand(network: Network, budget: Budget) -> DispatchableGraph:
    from drake_executive.temporal.search import first_consistent

    budget.check_search()
    return DispatchableGraph(network.plan, "search", _feasible(first_consistent(network, budget)))


def _finish(
    network: Network, method: str, compiled: default.Compiled, budget: Budget
) -> DispatchableGraph:
    edges, conflicts, zero_related = compiled
    preferred = _feasible(AllowedScenarios(network.choices, conflicts, budget).first)
    budget.check_compile(len(edges))
    return DispatchableGraph(
        network.plan,
        method,
        preferred,
        tuple(sorted(edges)),
        tuple(sorted(conflicts)),
        tuple(sorted(zero_related)),
    )


def _feasible(scenario: int | None) -> int:
    if scenario is None:
        raise InfeasibleError("the plan is infeasible: no scenario can meet its constraints")
    return scenario
