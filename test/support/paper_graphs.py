"""Four events and two binary choices, as in the figures of the paper's section 7."""

from drake_executive.budget import Budget
from drake_executive.compiler.paper.bellman_ford import labeled_bellman_ford
from drake_executive.compiler.paper.distance_graph import DistanceGraph
from drake_executive.compiler.paper.rigid import find_rigid_components
from drake_executive.labels.environments import Choices
from drake_executive.temporal.network import Edge

CHOICES = Choices({"x": ["1", "2"], "y": ["1", "2"]})
X1, X2, Y1, Y2 = 1, 2, 4, 8
A, B, C, D = range(4)


def graph_of(edges):
    return DistanceGraph(4, CHOICES, Budget(), [Edge(*edge) for edge in edges])


def rigid(source, target, gap, label):
    return [(source, target, gap, label), (target, source, -gap, label)]


def components_of(graph):
    return find_rigid_components(graph, labeled_bellman_ford(graph, range(graph.size)))
