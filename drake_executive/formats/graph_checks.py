"""What makes a compiled graph well formed, whether it came from a file or a message."""

from drake_executive.graph import GRAPH_METHODS, DispatchableGraph
from drake_executive.labels.environments import Choices, subsumes
from drake_executive.plan.problems import Problems, quote
from drake_executive.times import MAX_TIME


def check_graph(graph: DispatchableGraph) -> None:
    """Raise `InputError` with every mistake in the graph's structure.

    Its plan is valid already. Only compiling again could show that the edges follow from it.
    """
    problems = Problems()
    choices = Choices(graph.plan.choices)
    size = len(graph.plan.events)
    longest = MAX_TIME * max(size, 1)  # An edge stands for a path, so may exceed any one bound.
    labels = {0}

    def is_label(mask: object) -> bool:
        if type(mask) is not int or not (mask in labels or choices.is_environment(mask)):
            return False
        labels.add(mask)
        return True

    def is_event(index: object) -> bool:
        return type(index) is int and 0 <= index < size

    if graph.method not in GRAPH_METHODS:
        hint = problems.hint(graph.method, GRAPH_METHODS)
        problems.add(("method",), f"unknown method {quote(graph.method)}{hint}")
    if graph.on_demand and (graph.edges or graph.conflicts or graph.zero_related):
        problems.add(("method",), "a graph searched on demand has no edges, conflicts or sets")
    if graph.plan.mission and not graph.on_demand:
        problems.add(("method",), "a plan that recovers or reacts is searched on demand")
    whole = is_label(graph.preferred) and graph.preferred.bit_count() == len(choices.groups)
    if not whole:
        problems.add(("preferred",), "the preferred scenario must take one option of each choice")
    for index, (source, target, weight, label) in enumerate(graph.edges):
        if not (is_event(source) and is_event(target)):
            problems.add(("edges", index), f"edge {index} names an event that the plan lacks")
        if type(weight) is not int or abs(weight) > longest:
            problems.add(("edges", index), f"edge {index} has a weight that no path could have")
        if not is_label(label):
            problems.add(("edges", index), f"edge {index} has {_BAD_LABEL}")
    for index, conflict in enumerate(graph.conflicts):
        if not is_label(conflict):
            problems.add(("conflicts", index), f"conflict {index} has {_BAD_LABEL}")
        elif whole and subsumes(conflict, graph.preferred):
            problems.add(("conflicts", index), f"conflict {index} rules out the preferred scenario")
    for index, (events, label) in enumerate(graph.zero_related):
        here = ("zero_related", index)
        if not all(map(is_event, events)) or not 2 <= len(set(events)) == len(events):
            problems.add(here, f"zero-related set {index} needs two or more of the plan's events")
        if not is_label(label):
            problems.add(here, f"zero-related set {index} has {_BAD_LABEL}")
    problems.raise_any()


_BAD_LABEL = "a label with an unknown option, or two options of one choice"
