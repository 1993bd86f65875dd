"""Finding the first scenario that agrees with a history, without compiling the plan."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.util import find_spec
from itertools import chain

from drake_executive.budget import Budget
from drake_executive.errors import UndecidedError
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.temporal.descent import GaveUpError, Query, descend
from drake_executive.temporal.history import History
from drake_executive.temporal.implied import weakest_bounds
from drake_executive.temporal.network import Edge, Network

# Backtracks before the depth-first search hands over to z3.
_PATIENCE = 300
_PATIENCE_WITHOUT_Z3 = 30_000
# Counting searches once per scenario, so it is only tried on small plans.
_MOST_TO_COUNT = 100_000
_COUNTING_EFFORT = 30_000
_COUNTING_SECONDS = 5.0


class Search:
    """Answers questions about one plan's scenarios. Each may raise `UndecidedError`.

    `assumed` gives, by activity, a further edge that holds until the activity reports. With an
    `effort`, a hard question gets the best scenario found in that many steps, or `GaveUpError`.
    """

    def __init__(
        self, network: Network, budget: Budget, assumed: Mapping[int, Edge] | None = None
    ) -> None:
        self.network = network
        self._budget = budget
        self._assumed = assumed or {}
        self._implied = weakest_bounds(network.choices, network.edges, self._assumed.values())

    def first(
        self,
        history: History,
        allowed: AllowedScenarios,
        avoid: Iterable[int] = (),
        *,
        effort: int | None = None,
    ) -> int | None:
        """The first scenario of `allowed` that is live and has no conflict of `avoid`."""
        return self._find(self._query(history, allowed, avoid), False, effort)

    def some(
        self,
        history: History,
        allowed: AllowedScenarios,
        require: int = 0,
        *,
        effort: int | None = None,
    ) -> int | None:
        """Any live scenario of `allowed` with the options `require`. Cheaper than the first."""
        return self._find(self._query(history, self._narrow(allowed, require)), True, effort)

    def plainly_lost(self, history: History, allowed: AllowedScenarios, options: int) -> int:
        """Those of `options`, one per choice, that a short search shows no live scenario has."""

        def witness(require: int) -> int | None:
            query = self._query(history, self._narrow(allowed, require))
            if query is None:
                return None
            try:
                return descend(query, self._budget, _PATIENCE // 10, reverse=True)
            except (GaveUpError, UndecidedError):
                return require

        lost, batches = 0, [options] if options else []
        while batches:
            batch = batches.pop()
            if witness(batch) is None:
                lowest = batch & -batch
                if batch == lowest:
                    lost |= batch
                else:
                    batches += batch ^ lowest, lowest
        return lost

    def edges(self, history: History, allowed: AllowedScenarios) -> list[Edge]:
        """The edges that still matter, implied ones included, without their settled options."""
        domain, settled = allowed.open, allowed.settled
        groups = self.network.choices.groups
        known = chain(
            self.network.edges,
            (edge for activity, edge in self._assumed.items() if activity not in history.reported),
            # A settled choice's implied edges may rest on an assumption that no longer holds.
            *(found for choice, found in self._implied.items() if not groups[choice] & settled),
        )
        times, edges = history.times, []
        for edge in known:
            source, target, weight, label = edge
            if label & domain == label:
                earlier, later = times[source], times[target]
                if earlier is None or later is None or later - earlier > weight:
                    rest = label & ~settled if label & settled else None
                    edges.append(edge if rest is None else Edge(source, target, weight, rest))
        return edges

    def _narrow(self, allowed: AllowedScenarios, require: int) -> AllowedScenarios:
        return allowed.with_options(require) if require else allowed

    def _find(self, query: Query | None, any_will_do: bool, effort: int | None) -> int | None:
        if query is None:
            return None
        try:
            # Later options tend to be the fallbacks, which fit more easily.
            return descend(query, self._budget, _PATIENCE, reverse=any_will_do)
        except GaveUpError:
            if find_spec("z3") is None:
                if effort is not None:
                    raise
                return _without_z3(query, self._budget, any_will_do)
            from drake_executive.temporal.solver import solve  # z3 is slow to import.

            return solve(query, self._budget, any_will_do=any_will_do, effort=effort)

    def _query(
        self, history: History, allowed: AllowedScenarios, avoid: Iterable[int] = ()
    ) -> Query | None:
        if allowed.first is None:
            return None
        return self._question(
            history, allowed, avoid, self.edges(history, allowed), history.floors()
        )

    def _question(
        self,
        history: History,
        allowed: AllowedScenarios,
        avoid: Iterable[int],
        edges: list[Edge],
        floors: list[int],
    ) -> Query | None:
        if allowed.first is None:
            return None
        domain, settled = allowed.open, allowed.settled
        return Query(
            groups=[group & domain for group in self.network.choices.groups if not group & settled],
            settled=settled,
            edges=edges,
            conflicts=allowed.pending + [c & ~settled for c in avoid if c & domain == c],
            floors=floors,
            ceilings=history.times,
        )


def _without_z3(query: Query, budget: Budget, any_will_do: bool) -> int | None:
    """rosdep cannot install z3, so it may be missing. A longer search often does without it."""
    try:
        return descend(query, budget, _PATIENCE_WITHOUT_Z3, reverse=any_will_do)
    except (GaveUpError, UndecidedError):
        if budget.cancelled:
            raise
        raise UndecidedError(
            "undecided: this plan's choices interact so much that the search needs z3. "
            "Install it with `sudo apt install python3-z3` or `pip install z3-solver`"
        ) from None


def first_consistent(network: Network, budget: Budget) -> int | None:
    """The first consistent scenario, or None."""
    allowed = network.allowed()
    return Search(network, budget).first(History.begin(network), allowed)


def count_consistent(network: Network) -> int | None:
    """How many scenarios are consistent, or None where that is too much work."""
    allowed = network.allowed()
    if network.plan.mission or (allowed.count() or 0) > _MOST_TO_COUNT:
        return None
    search, history = Search(network, Budget(_COUNTING_SECONDS)), History.begin(network)
    found: list[int] = []
    with suppress(UndecidedError):
        while len(found) * (len(found) + len(network.edges)) < _COUNTING_EFFORT:
            if (scenario := search.first(history, allowed, found)) is None:
                return len(found)
            found.append(scenario)
    return None
