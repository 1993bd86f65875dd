"""The examples of section 7, with each figure rebuilt from what the text says of it."""

from paper_graphs import X1, X2, Y1, Y2, A, B, C, D, components_of, graph_of, rigid

from drake_executive.compiler.paper.bellman_ford import improvements, labeled_bellman_ford
from drake_executive.compiler.paper.predecessors import Path, traverse
from drake_executive.compiler.paper.pruning import undominated_edges
from drake_executive.compiler.paper.rigid import RigidComponent, contract
from drake_executive.labels.values import ValueSet

FIGURE_7_4 = [(A, B, 2, X1 | Y1), (A, C, 1, X1), (A, C, 3, 0), (C, B, 4, Y1), (C, D, 5, Y1)]


def test_example_7_3_one_step_of_the_fast_algorithm():
    graph = graph_of([(B, A, -4, 0), (B, C, -1, 0), (A, C, 3, 0), (B, D, 0, 0)])
    assert labeled_bellman_ford(graph, [B]) == [[(-4, 0)], [(0, 0)], [(-1, 0)], [(0, 0)]]
    assert undominated_edges(graph, B) == [(B, A, -4, 0), (B, D, 0, 0)]


def test_example_7_4_a_labeled_relaxation():
    distance = labeled_bellman_ford(graph_of([(A, B, 8, X1)]), [A])[B]
    assert distance == [(8, X1)]
    assert distance.query(X2) is None


def test_example_7_5_a_conflict_avoids_the_shorter_value():
    known = ValueSet.of([(2, Y1), (4, 0)])
    assert list(improvements(graph_of([]), known, 3, X1)) == [X1 | Y2]
    assert list(improvements(graph_of([]), known, 5, 0)) == []


def test_example_7_6_the_predecessor_graph_of_one_scenario():
    graph = graph_of(FIGURE_7_4)
    distances = labeled_bellman_ford(graph, [A])
    assert [values.query(X1 | Y1) for values in distances] == [0, 2, 1, 6]
    paths = traverse(graph, distances, A, (0, X1 | Y1))
    assert {(path.end, after.end) for path in paths for after in paths[path]} == {
        (A, B),
        (A, C),
        (C, D),
    }


def test_example_7_7_every_valid_path():
    graph = graph_of(FIGURE_7_4)
    paths = traverse(graph, labeled_bellman_ford(graph, [A]), A)
    assert {path: set(longer) for path, longer in paths.items() if longer} == {
        Path(A, 0, 0): {Path(B, 2, X1 | Y1), Path(C, 1, X1), Path(C, 3, 0)},
        Path(C, 1, X1): {Path(D, 6, X1 | Y1)},
        Path(C, 3, 0): {Path(B, 7, Y1), Path(D, 8, Y1)},
    }


def test_example_7_10_lower_and_upper_dominance():
    lower = graph_of([(A, B, -5, 0), (B, C, 2, 0), (A, C, -3, 0)])
    upper = graph_of([(A, B, 2, 0), (B, C, 3, 0), (A, C, 5, 0)])
    assert undominated_edges(lower, A) == [(A, B, -5, 0)]
    assert undominated_edges(upper, A) == [(A, B, 2, 0)]


def test_example_7_13_labeled_pruning():
    edges = undominated_edges(graph_of(FIGURE_7_4), A)
    assert set(edges) == {(A, B, 2, X1 | Y1), (A, C, 1, X1), (A, C, 3, 0)}


def test_example_7_14_mutual_dominance_until_the_component_is_contracted():
    graph = graph_of([(A, B, 1, 0), (A, C, 1, 0), *rigid(B, C, 0, 0)])
    assert undominated_edges(graph, A) == []
    (component,) = components_of(graph)
    contract(graph, component)
    assert undominated_edges(graph, A) == [(A, B, 1, 0)]
    assert list(component.zero_related()) == [((B, C), 0)]


def test_example_7_15_maximal_components_with_minimal_labels():
    assert set(components_of(graph_of(rigid(A, B, 1, X1) + rigid(B, C, 2, Y1)))) == {
        (((0, A), (1, B)), X1),
        (((0, B), (2, C)), Y1),
        (((0, A), (1, B), (3, C)), X1 | Y1),
    }
    assert components_of(graph_of(rigid(A, B, 1, X1) + rigid(B, C, 2, X1))) == [
        (((0, A), (1, B), (3, C)), X1)
    ]


def test_example_7_16_contracting_a_component():
    others = [(A, B, 2, X2), (A, C, 5, X1), (B, C, 4, X1), (C, B, 2, Y1)]
    graph = graph_of(rigid(A, B, 1, X1) + others)
    (component,) = components_of(graph)
    assert component == RigidComponent(((0, A), (1, B)), X1)
    assert list(component.edges()) == rigid(A, B, 1, X1)
    contract(graph, component)
    assert set(graph.edges()) == {
        (A, B, 2, X2),
        (A, C, 5, X1),
        (C, A, 1, X1 | Y1),
        (C, B, 2, X2 | Y1),
    }


def test_events_at_the_same_offset_from_the_leader_are_zero_related():
    (component,) = components_of(graph_of(rigid(A, B, 3, X1) + rigid(A, C, 3, X1)))
    assert list(component.zero_related()) == [((B, C), X1)]
