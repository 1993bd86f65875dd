"""A counter-example for each departure from the text that docs/paper.md lists."""

from paper_graphs import X1, Y1, A, B, C, D, components_of, graph_of, rigid

from drake_executive.compiler import compile_plan
from drake_executive.compiler.paper.bellman_ford import labeled_bellman_ford
from drake_executive.compiler.paper.pruning import undominated_edges
from drake_executive.compiler.paper.rigid import RigidComponent, contract
from drake_executive.dispatch import simulate
from drake_executive.plan import Constraint, Plan


def test_a_conflict_is_cut_down_to_its_cycle():
    graph = graph_of([(A, B, 0, Y1), (B, C, 1, 0), (C, B, -2, X1)])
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


def test_a_moved_edge_is_shifted_by_the_offset_from_the_leader():
    graph = graph_of([*rigid(A, B, 1, 0), (B, C, 4, 0), (C, B, 2, 0)])
    potentials = labeled_bellman_ford(graph, range(graph.size))
    assert potentials[B] == potentials[C]  # So the text would shift both edges by 0.
    contract(graph, *components_of(graph))
    assert set(graph.edges()) == {(A, C, 5, 0), (C, A, 1, 0)}


def test_overlapping_components_must_break_ties_for_leader_alike():
    edges = [*rigid(B, A, 0, X1), *rigid(C, B, 0, Y1), (C, D, -1, 0)]

    def left_where_all_hold(components):
        graph = graph_of(edges)
        for component in components:
            contract(graph, component)
        return [edge[:3] for edge in graph.edges() if not edge.label & ~(X1 | Y1)]

    found = components_of(graph_of(edges))
    assert left_where_all_hold(found) == left_where_all_hold(reversed(found)) == [(A, D, -1)]
    led_by_b = RigidComponent(((0, B), (0, A)), X1)
    assert left_where_all_hold([*found, led_by_b]) == [(B, D, -1)]


def test_a_set_that_only_overlaps_another_may_not_break_it_up():
    """Rule 4 of Theorem 6.5 would let {A, B} go at 0 with x = 2 and y = 1 still live."""
    constraints = [
        Constraint("D", "A", 0, None),
        Constraint("D", "C", 5, None),
        Constraint("A", "B", 0, 0, {"x": "1"}),
        Constraint("C", "B", 0, 0, {"y": "1"}),
    ]
    plan = Plan(choices={"x": ["2", "1"], "y": ["1", "2"]}, constraints=constraints)
    graph = compile_plan(plan, method="paper")
    sets = {"".join(plan.events[event] for event in events) for events, _ in graph.zero_related}
    assert sets == {"AB", "CB", "ACB"}
    assert simulate(graph).schedule == {"D": 0, "A": 0, "B": 5, "C": 5}
