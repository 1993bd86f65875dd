"""Which scenarios avoid a growing set of conflicts, found without listing scenarios."""

import copy
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import or_

from drake_executive.budget import Budget
from drake_executive.labels.environments import Choices, bits

# Options still allowed; those that are alone in their choice; conflicts not yet avoided.
_State = tuple[int, int, list[int]]
_COUNTING_EFFORT = 2_000_000


class AllowedScenarios:
    """The scenarios that no conflict subsumes (Definition 5.4).

    `open` holds exactly the options of those scenarios, and `first` is the most preferred one, or
    None. Choices that share no conflict are solved apart, so an addition costs what it touches.

    >>> choices = Choices({"x": ["1", "2"], "y": ["1", "2"]})
    >>> conflicts = AllowedScenarios(choices, [choices.mask({"x": "1", "y": "1"})])
    >>> choices.names(conflicts.first), conflicts.count()
    ({'x': '1', 'y': '2'}, 3)
    """

    def __init__(
        self, choices: Choices, conflicts: Iterable[int] = (), budget: Budget | None = None
    ) -> None:
        self._choices = choices
        self._budget = budget
        self._lowest = sum(group & -group for group in choices.groups)
        self._clusters: dict[int, list[int]] = {}  # By choice: the conflicts linked to it.
        self.open = choices.everything
        self.settled = sum(group for group in choices.groups if not group & (group - 1))
        self.first: int | None = self._lowest
        self.add(conflicts)

    @property
    def pending(self) -> list[int]:
        """The conflicts among open options, without their settled ones."""
        clusters = {id(cluster): cluster for cluster in self._clusters.values()}
        return [conflict for cluster in clusters.values() for conflict in cluster]

    def with_more(self, conflicts: Iterable[int]) -> "AllowedScenarios":
        """A copy that also has these conflicts."""
        other = copy.copy(self)
        other._clusters = dict(self._clusters)
        other.add(conflicts)
        return other

    def with_options(self, options: int) -> "AllowedScenarios":
        """A copy whose scenarios all have these options."""
        return self.with_more(self._choices.kernels(options))

    def reopen(self, span: int, options: int) -> None:
        """Leave exactly `options` open of the choices in `span`, and drop their conflicts."""
        touched = {}
        for group in self._groups(span):
            cluster = self._clusters.get(self._choices.choice_of[group.bit_length() - 1], [])
            touched[id(cluster)] = cluster
            left = options & group
            self.settled = self.settled & ~group | (0 if left & (left - 1) else left)
        conflicts = [conflict for cluster in touched.values() for conflict in cluster]
        linked = self._choices.span(reduce(or_, conflicts, span))
        for position in bits(linked) if conflicts else ():
            self._clusters.pop(self._choices.choice_of[position], None)
        self.open = self.open & ~span | options
        self.first = (self.first or 0) & ~linked | self.preferred(self.open) & linked
        self.add(conflict for conflict in conflicts if not conflict & span)

    def add(self, conflicts: Iterable[int]) -> int:
        """Take more conflicts. Returns the options that are no longer open."""
        before = self.open
        pool = {conflict & ~self.settled for conflict in conflicts if conflict & before == conflict}
        if pool and self.first is not None:
            self.first = self._absorb(pool, self.first)
            if self.first is None:
                self.open = 0
        return before & ~self.open

    def count(self) -> int | None:
        """How many scenarios there are, or None where counting them is too much work."""
        if self.first is None:
            return 0
        known: dict[tuple[int, frozenset[int]], int] = {}
        effort = 0

        def count_in(span: int, state: _State | None) -> int:
            nonlocal effort
            if state is None or effort > _COUNTING_EFFORT:
                return 0
            domain, settled, conflicts = state
            effort += 20 + len(conflicts)
            total = 1
            for linked, cluster in self._split(conflicts):
                key = (domain & linked, frozenset(cluster))
                if key not in known:
                    branches = self._branch((domain, settled, cluster))
                    known[key] = sum(count_in(linked, self._propagate(*one)) for one in branches)
                total *= known[key]
                span &= ~linked
            for group in self._groups(span):
                total *= (domain & group).bit_count()
            return total

        try:
            total = count_in(self._choices.everything, (self.open, self.settled, self.pending))
        except RecursionError:
            return None
        return None if effort > _COUNTING_EFFORT else total

    def _absorb(self, pool: set[int], first: int) -> int | None:
        """Solve the new conflicts with those linked to them. Returns the new first scenario."""
        choice_of = self._choices.choice_of
        linked = {}
        for position in bits(reduce(or_, pool)):
            cluster = self._clusters.get(choice_of[position], [])
            linked[id(cluster)] = cluster
        pool.update(*linked.values())
        touched = reduce(or_, pool)
        for position in bits(touched):
            self._clusters.pop(choice_of[position], None)

        state = self._propagate(self.open, self.settled, pool)
        if state is None:
            return None
        self.open, self.settled, conflicts = state
        span = self._choices.span(touched)
        first = first & ~span | self.preferred(self.open) & span
        for span, cluster in self._split(conflicts):
            best = self._solve((self.open, self.settled, cluster))
            if best is None:
                return None
            first = first & ~span | best & span
            cluster = self._close_impossible(span, cluster, best)
            for position in bits(reduce(or_, cluster, 0)):
                self._clusters[choice_of[position]] = cluster
        return first

    def _close_impossible(self, span: int, cluster: list[int], witness: int | None) -> list[int]:
        """Close each option in `span` that no scenario has. Returns the conflicts that remain."""
        doubtful = self.open & span
        while True:
            if witness is not None:
                # One change to a witness is a witness, unless it completes a conflict.
                missing = (conflict & ~witness for conflict in cluster)
                doubtful &= reduce(or_, (one for one in missing if not one & (one - 1)), 0)
            doubtful &= self.open
            if not doubtful:
                return cluster
            option = doubtful & -doubtful
            domain = self.open & ~self._choices.rivals(option)
            witness = self._solve((domain, self.settled | option, cluster))
            if witness is None:
                state = self._propagate(self.open, self.settled, [option, *cluster])
                assert state is not None, "the cluster has a scenario without this option"
                self.open, self.settled, cluster = state

    def _solve(self, start: _State) -> int | None:
        """The first scenario of `start` that avoids its conflicts."""
        stack = [start]
        while stack:
            if state := self._propagate(*stack.pop()):
                scenario = self.preferred(state[0])
                if not any(conflict & scenario == conflict for conflict in state[2]):
                    return scenario
                stack += reversed(self._branch(state))
            elif self._budget:
                self._budget.check_search()
        return None

    def _branch(self, state: _State) -> tuple[_State, _State]:
        """Take, or refuse, the best option of the first choice in any conflict."""
        domain, settled, conflicts = state
        mentioned = reduce(or_, conflicts)
        options = domain & self._choices.span(mentioned & -mentioned)
        best = options & -options
        taken = (domain ^ options | best, settled | best, conflicts)
        return taken, (domain, settled, [best, *conflicts])

    def _propagate(self, domain: int, settled: int, conflicts: Iterable[int]) -> _State | None:
        """Remove each option that would complete a conflict. None if a choice is left empty."""
        while True:
            kept, doomed, unsettled = [], 0, ~settled
            for conflict in conflicts:
                if conflict & domain == conflict:
                    conflict &= unsettled
                    if conflict & (conflict - 1):
                        kept.append(conflict)
                    elif conflict:
                        doomed |= conflict
                    else:
                        return None
            if not doomed:
                return domain, settled, kept
            domain &= ~doomed
            for group in self._groups(doomed):
                left = domain & group
                if not left:
                    return None
                if not left & (left - 1):
                    settled |= left
            conflicts = kept

    def preferred(self, domain: int) -> int:
        """The first option of each choice in `domain`."""
        # Subtracting each choice's lowest bit borrows up to its first option, and no further.
        return domain & ~(domain - self._lowest)

    def _groups(self, mask: int) -> Iterator[int]:
        while mask:
            group = self._choices.groups[self._choices.choice_of[mask.bit_length() - 1]]
            yield group
            mask &= ~group

    def _split(self, conflicts: list[int]) -> Iterator[tuple[int, list[int]]]:
        """Clusters of conflicts linked by shared choices, each with those choices' options."""
        while conflicts:
            span, cluster, joining = 0, [], conflicts[:1]
            while joining:
                span |= self._choices.span(reduce(or_, joining) & ~span)
                joining = [conflict for conflict in conflicts if conflict & span]
                conflicts = [conflict for conflict in conflicts if not conflict & span]
                cluster += joining
            yield span, cluster
