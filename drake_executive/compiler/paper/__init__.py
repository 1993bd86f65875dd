"""The compiler of the paper's section 7. docs/paper.md lists where it departs from the text."""

from collections import defaultdict

from drake_executive.budget import Budget
from drake_executive.compiler.default import Compiled
from drake_executive.compiler.paper.bellman_ford import labeled_bellman_ford
from drake_executive.compiler.paper.distance_graph import DistanceGraph
from drake_executive.compiler.paper.pruning import undominated_edges
from drake_executive.compiler.paper.rigid import contract, find_rigid_components
from drake_executive.graph import ZeroRelated
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.values import ValueSet
from drake_executive.temporal.network import Network

__all__ = ["compile_network"]


def compile_network(network: Network, budget: Budget) -> Compiled:
    """The dispatchable edges, the conflicts and the zero-related sets."""
    graph = DistanceGraph(network.size, network.choices, budget, network.edges)
    # The added vertex of section 7.5 reaches every event, and so every negative cycle.
    potentials = labeled_bellman_ford(graph, range(graph.size))
    if network.start is not None:
        for values in labeled_bellman_ford(graph, [network.start]):
            for distance, label in values:
                if distance < 0:
                    graph.add_conflict(label)
    if AllowedScenarios(network.choices, graph.conflicts, budget).first is None:
        return [], graph.conflicts, []

    compiled = DistanceGraph(network.size, network.choices, budget)
    together: dict[tuple[int, ...], ValueSet] = defaultdict(ValueSet)
    for component in find_rigid_components(graph, potentials):
        contract(graph, component)
        compiled.extend(component.edges())
        for events, label in component.zero_related():
            together[events].add(0, label)
    for source in range(graph.size):
        graph.other_values = compiled.values
        compiled.extend(undominated_edges(graph, source))
    zero_related = [
        ZeroRelated(events, label) for events, labels in together.items() for _, label in labels
    ]
    return compiled.edges(), graph.conflicts, zero_related
