import random
from math import inf

from brute_force import shortest_paths

from drake_executive.temporal.network import Edge
from drake_executive.temporal.paths import distances, negative_cycle


def test_distances_and_cycles_equal_floyd_warshall():
    for seed in range(500):
        rng = random.Random(seed)
        size = rng.randint(1, 8)
        edges = [
            Edge(rng.randrange(size), rng.randrange(size), rng.randint(-3, 8), 0)
            for _ in range(rng.randint(0, 16))
        ]
        expected = shortest_paths(range(size), [edge[:3] for edge in edges])
        cycle = negative_cycle(size, edges)
        if expected is None:
            walk = [edges[index] for index in cycle]
            assert sum(edge.weight for edge in walk) < 0
            assert [e.target for e in walk] == [e.source for e in walk[1:] + walk[:1]]
            assert len({edge.source for edge in walk}) == len(walk)
        else:
            assert cycle is None
            found = [inf if value is None else value for value in distances(size, edges, 0)]
            assert found == list(expected[0].values())
