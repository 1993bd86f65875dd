"""Skips the targets that would come and go while nothing can happen.

The first live scenario under a tight deadline has almost no slack, so one overrun can kill dozens
of targets in turn. If every event must wait for a report in any case, none of them would have
done anything. One that lasts longer takes their place until the report comes.
"""

from collections import defaultdict

from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.temporal.history import History
from drake_executive.temporal.search import Search

# Targets that die in one wait before a later one is looked for.
_DEATHS = 2
_GROWTH = 4


class Lookahead:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._progress = (0, 0)
        self._deaths: list[int] = []  # When each target died, since anything last happened.
        self._reach = 0

    def later_target(self, history: History, allowed: AllowedScenarios, dead: int) -> int | None:
        """A later target to replace `dead`, if it makes no difference to the run.

        It never skips the loss of one of the dead target's options, which is announced on time.
        """
        progress = (len(history.reported), history.times.count(None))
        if progress != self._progress:
            self._progress, self._deaths, self._reach = progress, [], 0
        self._deaths.append(history.now)
        if len(self._deaths) <= _DEATHS or not self._all_wait(history, allowed):
            return None
        ahead = history.copy()
        self._reach = self._reach or (history.now - self._deaths[0] + 1) * _GROWTH
        ahead.now += self._reach
        scenario = self._search.first(ahead, allowed)
        if scenario is None or self._search.plainly_lost(ahead, allowed, dead & ~scenario):
            self._reach = max(1, self._reach // _GROWTH)
            return None
        self._reach *= 2
        return scenario

    def _all_wait(self, history: History, allowed: AllowedScenarios) -> bool:
        """Whether, in every scenario, each future event follows a running activity's end."""
        network, times = history.network, history.times
        following = defaultdict(list)
        for edge in self._search.edges(history, allowed):
            if edge.weight <= 0:
                following[edge.target].append(edge)
        # By event: the labels that make it active, and under which it is not yet known to wait.
        unproven = {
            event: [label for label in labels if label & allowed.open == label]
            for event, labels in enumerate(network.active_under)
            if times[event] is None
        }
        waiting = [network.index[network.items[index].target] for index in history.running]
        for event in waiting:
            unproven[event] = []
        for event in waiting:
            for source, _, _, label in following[event]:
                if labels := unproven.get(source):
                    unproven[source] = [one for one in labels if label & one != label]
                    if not unproven[source]:
                        waiting.append(source)
        return not any(unproven.values())
