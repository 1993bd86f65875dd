"""A counter-example for each departure from the text that docs/paper.md lists."""

from paper_graphs import X1, Y1, A, B, C, D, components_of, graph_of, rigid

from drake_executive.compiler.paper.bellman_ford import improvements, labeled_bellman_ford
from drake_executive.compiler.paper.pruning import undominated_edges
from drake_executive.compiler.paper.rigid import contract
from drake_executive.labels.values import ValueSet


def test_a_conflict_is_cut_down_to_its_cycle():
    graph = graph_of([(A, B, 0, Y1), (B, C, 1, 0), (C, B, -2, X1)])
    assert list(improvements(graph, ValueSet.of([(0, Y1)]), -1, X1 | Y1)) == [X1 | Y1]
    labeled_bellman_ford(graph, [A])
    assert graph.conflicts == [X1]


def test_a_negative_edge_is_dominated_by_one_with_a_more_general_label():
    graph = graph_of([(A, B, -1, 0), (B, C, -1, X1)])
    assert labeled_bellman_ford(graph, [A])[C] == [(-2, X1)]
    assert undominated_edges(graph, A) == [(A, B, -1, 0)]


def test_a_star_is_one_component_though_its_loop_passes_the_centre_three_times():
    graph = graph_of(rigid(B, A, 0, 0) + rigid(B, C, 0, 0) + rigid(B, D, 0, 0))
    (component,) = components_of(graph)
    assert list(component.zero_related()) == [((A, B, C, D), 0)]


def test_a_component_does_not_take_the_label_of_the_way_to_it():
    graph = graph_of([(C, A, -5, Y1), *rigid(A, B, 1, X1)])
    assert components_of(graph) == [(((0, A), (1, B)), X1)]


def test_a_moved_edge_is_shifted_by_the_offset_from_the_leader():
    graph = graph_of([*rigid(A, B, 1, 0), (B, C, 4, 0), (C, B, 2, 0)])
    potentials = labeled_bellman_ford(graph, range(graph.size))
    assert potentials[B] == potentials[C]  # So the text would shift both edges by 0.
    contract(graph, *components_of(graph))
    assert set(graph.edges()) == {(A, C, 5, 0), (C, A, 1, 0)}


def test_overlapping_components_leave_the_edges_with_the_leader_of_the_whole():
    edges = [*rigid(B, A, 0, X1), *rigid(C, B, 0, Y1), (C, D, -1, 0)]
    for order in (list, reversed):
        graph = graph_of(edges)
        for component in order(components_of(graph)):
            contract(graph, component)
        in_force = [edge[:3] for edge in graph.edges() if not edge.label & ~(X1 | Y1)]
        assert in_force == [(A, D, -1)]
