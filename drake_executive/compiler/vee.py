"""A labeled graph that can tell whether it has any need of a value."""

from bisect import bisect_left, insort

Arc = tuple[int, int, int]  # An edge seen from one end: its weight, its label and the other end.
PlainEdge = tuple[int, int, int, int]  # An `Edge` that is quicker to make and to unpack.


class VeeGraph:
    """Edges by source, sorted by weight. `positive` includes zero.

    A search stops after about `patience` steps. `steps` tallies the work done on the graph.
    """

    def __init__(self, size: int, patience: int) -> None:
        self.negative: list[list[Arc]] = [[] for _ in range(size)]
        self.positive: list[list[Arc]] = [[] for _ in range(size)]
        self.steps = 0
        self._patience = patience

    def add(self, source: int, target: int, weight: int, label: int) -> None:
        insort((self.negative if weight < 0 else self.positive)[source], (weight, label, target))

    def remove(self, source: int, target: int, weight: int, label: int) -> None:
        arcs = (self.negative if weight < 0 else self.positive)[source]
        del arcs[bisect_left(arcs, (weight, label, target))]

    def matches(self, source: int, goal: int, limit: int, environment: int) -> bool:
        """Whether a vee-path of at most `limit` was found, on labels that subsume `environment`."""
        negative, positive = self.negative, self.positive
        outside = ~environment
        distance = {source: 0}
        left = self._patience
        reached = [source]
        for event in reached:
            arcs = negative[event]
            if len(arcs) >= left:
                break
            left -= len(arcs) + 1
            here = distance[event]
            for weight, label, target in arcs:
                if not label & outside:
                    weight += here
                    if target not in distance or weight < distance[target]:
                        if target == goal and weight <= limit:
                            self.steps += self._patience - left
                            return True
                        distance[target] = weight
                        reached.append(target)
        left += self._patience
        reached = list(distance)
        for event in reached:
            arcs = positive[event]
            if len(arcs) >= left:
                continue
            left -= len(arcs) + 1
            here = distance[event]
            for weight, label, target in arcs:
                if not label & outside:
                    weight += here
                    if weight > limit:
                        break
                    if target == goal:
                        self.steps += 2 * self._patience - left
                        return True
                    if target not in distance or weight < distance[target]:
                        distance[target] = weight
                        reached.append(target)
        self.steps += 2 * self._patience - left
        return False
