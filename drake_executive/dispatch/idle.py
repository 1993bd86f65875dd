"""Skips the safe targets that would come and go while nothing can be commanded.

In a long pause the far end of a plan is given up bit by bit, and thousands of targets may die in
turn. A caller that was away meanwhile needs only the last of them.
"""

from collections.abc import Callable

# Targets that die in one wait before a later one is looked for.
_DEATHS = 2
_PROBES = 16


class IdleSkip:
    def __init__(self) -> None:
        self._situation: object = None
        self._deaths = self._since = self._lifetime = 0
        self._too_late: int | None = None

    def last_target(
        self, situation: object, now: int, until: int, target_at: Callable[[int], int | None]
    ) -> int | None:
        """The target of some time up to `until`, if it is worth skipping to.

        `situation` changes whenever anything happens. `target_at` gives None from the time when the
        target would differ in more than its far end.
        """
        if situation != self._situation or (self._too_late or until) < now:
            self._situation, self._deaths, self._since, self._too_late = situation, 0, now, None
        self._deaths += 1
        if self._deaths <= _DEATHS:
            self._lifetime = (now - self._since) // _DEATHS
            return None
        if self._too_late is None or until < self._too_late:
            if (scenario := target_at(until)) is not None:
                return scenario
            self._too_late = until
        scenario = None
        for _ in range(_PROBES):
            if self._too_late - now <= 2 * self._lifetime + 1:
                break
            middle = (now + self._too_late) // 2
            if (found := target_at(middle)) is None:
                self._too_late = middle
            else:
                now, scenario = middle, found
        return scenario
