"""Which scenarios are live, which is the target, and what has been lost (rules 2, 3 and 7)."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from drake_executive.budget import Budget
from drake_executive.dispatch import saving
from drake_executive.dispatch.agenda import Agenda
from drake_executive.dispatch.causes import NEVER_POSSIBLE, why_dead
from drake_executive.dispatch.finders import make_finder
from drake_executive.dispatch.log import Cause, Entry, Lost, Retargeted, Safety, known
from drake_executive.dispatch.target import Finder, Target
from drake_executive.dispatch.watch import Watch
from drake_executive.errors import InputError, UndecidedError
from drake_executive.graph import DispatchableGraph
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import bits
from drake_executive.temporal.assumptions import assumptions, guarantee
from drake_executive.temporal.controllability import close
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.snapshots import Snapshots


class Scenarios:
    """Keeps the target up to date as the history grows, and logs each loss.

    `agenda` is the last target's, even after it has died.
    """

    _saved: tuple[str, ...] = ("safe", "_provisional")

    waived = 0  # The last alternatives that an operator has forbidden.
    _assumed: tuple[int | None, tuple[str, ...]] = None, ()  # `assumes`, for that `waived`.

    def __init__(
        self, graph: DispatchableGraph, history: History, budget: Budget, log: list[Entry]
    ) -> None:
        self._history = history
        self._choices = graph.network.choices
        self._log = log
        self._graph, self._budget = graph, budget
        for network in (graph.network, history.network) if graph.plan.uncertain else ():
            network.prepare()
        self._finder, watched = self._finder_for(graph, budget)
        self.allowed = graph.network.allowed(graph.conflicts, budget)
        self._watch = Watch(watched, history, self.allowed)
        self.safe: bool | None = None
        # When and why the target died, until it is replaced.
        self.death: tuple[int, Callable[[], Cause]] | None = None
        self._review = False
        self.kept = False  # Whether the target was kept without a look for a better one.
        self._last_open = 0
        self.idle_until = 0  # Before this, nothing can be done and no report counts.
        self._snapshots = Snapshots(history)

        target = self._finder.target(history, self.allowed)
        if target is None:
            raise InputError("the graph has no consistent scenario; compile the plan again")
        self.agenda = target.agenda
        self._announce(0, self._choices.everything & ~self.allowed.open, known(NEVER_POSSIBLE))
        self._follow(target, 0)
        if graph.network.start is not None:
            self._check(self._watch.record(graph.network.start, 0), 0)

    @property
    def may_search(self) -> bool:
        return not self._finder.labeled

    def use_general_finder(self) -> None:
        """Go on with the same target, on the whole network. Only for a run that has not begun."""
        if (general := self._finder.general(self._history.network)) is not self._finder:
            self._budget.restart()
            self._finder, target = general, general.target(self._history, self.allowed)
            assert target is not None
            self._follow(target, self.agenda.scenario)

    @property
    def assumes(self) -> tuple[str, ...]:
        """The steps that being safe takes on trust."""
        if self._assumed[0] != self.waived and self._graph.plan.uncertain:
            self._assumed = self.waived, tuple(assumptions(self._graph.network, self.waived))
        return self._assumed[1]

    def amend(self, network: Network) -> None:
        """Go on with other bounds, and look for the target afresh."""
        history = self._history
        history.network = network
        self._finder = self._finder.amended(network, self.agenda.scenario)
        self._watch = Watch(network.edges, history, self.allowed)
        for event, time in enumerate(history.times[: history.origin]):
            if time is not None:
                self._check(self._watch.record(event, time), history.now)
        self._mark_target_dead(history.now)

    def earliest_without_waits(self, event: int, floor: int) -> int:
        """The first moment from `floor` at which the target's own bounds let the event happen.

        A safe target's agenda also holds waits, which bind the executive and not the robot.
        """
        earliest = floor if self.death and not self.safe else self.agenda.earliest(event, floor)
        if earliest == floor or not self.safe:
            return earliest
        history, scenario = self._history, self.agenda.scenario
        if not self.death and (plain := self._finder.plain_agenda(history, self.allowed, scenario)):
            return plain.earliest(event, floor)
        edges, culprits = close(history, scenario, self._budget)
        if culprits is not None:
            return floor
        return Agenda(edges, history, scenario).earliest(event, floor)

    def has_live(self, history: History, allowed: AllowedScenarios) -> bool | None:
        """Whether any of these scenarios would be live, or None where only a search can say."""
        return self._finder.has_live(history, allowed)

    def warn_if_unsafe(self, time: int, request: str) -> None:
        """Say at once if an operator's request has left no safe scenario."""
        if self.safe is None or (self.safe and not self.death):
            return
        try:
            blame = self._finder.why_unsafe(self._history, self.allowed)
        except UndecidedError as error:
            blame = str(error)
        if blame:
            self.safe = False
            self._log.append(
                Safety(time, False, f"{request}, and no safe scenario is left: {blame}")
            )

    def save(self) -> saving.Data | None:
        """None while the target is in doubt."""
        if self.death or self._review or self.kept:
            return None
        masks = [self.agenda.scenario, self.allowed.open, *sorted(self.allowed.pending)]
        return saving.save(self, self._saved) | {"options": saving.encode(masks)}

    def load(self, data: saving.Data) -> None:
        """Go on with the saved target. The history has been loaded."""
        history = self._history
        scenario, domain, *conflicts = saving.decode(data["options"])
        self.allowed.reopen(self._choices.everything, domain)
        self.allowed.add(conflicts)
        self._watch.restart()
        if self._finder.labeled:  # Its agenda follows the events one by one, and has missed these.
            self._finder, _ = self._finder_for(self._graph, self._budget)
        target = self._finder.resume(history, self.allowed, scenario)
        if target is None:
            raise InputError("the checkpoint does not fit its plan")
        self.agenda, self.death, self._review, self.kept = target.agenda, None, False, False
        saving.load(self, self._saved, data)

    def record(self, event: int, time: int) -> None:
        """Take an event that has just been added to the history."""
        self._check(self._watch.record(event, time), self._history.now)
        if not self.agenda.record(event, time):
            self._mark_target_dead(self._history.now)

    def review(self) -> None:
        """After a report, look for the target afresh if the finder may now prefer another."""
        self._review = self._provisional

    def next_deadline(self) -> int | None:
        """The last moment of the next scenarios to run out of time, the target's or not."""
        return self._watch.next_deadline()

    def expire(self) -> None:
        """Drop the scenarios whose last moment has passed."""
        now = self._history.now
        while (deadline := self._watch.next_deadline()) is not None and deadline < now:
            self._check(self._watch.expire(deadline), deadline)
        closing = self.agenda.next_closing()
        if closing and closing[0] < now:
            self._mark_target_dead(closing[0])

    def drop_target(self, labels: Sequence[int]) -> None:
        """The target has missed windows, which its agenda holds under these labels."""
        if self._finder.labeled:
            self._check(labels, self._history.now)
        else:
            self._mark_target_dead(self._history.now)

    def rule_out(self, conflicts: Sequence[int], time: int, cause: Cause) -> None:
        """Add conflicts that share one cause."""
        self._add(conflicts, time, lambda _: known(cause))

    def settle(self, *, keep_safe: bool) -> int | None:
        """Replace the target if need be. If no scenario is live, returns since when.

        With `keep_safe`, a target that is still safe is not given up for a better one.
        """
        if not (self.death or self._review or (self.kept and not keep_safe)):
            return None
        old = self.agenda.scenario
        target = self._finder.still_safe(self._history, self.allowed) if keep_safe else None
        self.kept = target is not None
        target = target or self._finder.target(self._history, self.allowed)
        if target is None:
            time, cause = self.death or (self._history.now, self._explainer(old))
            self._last_open = self._last_open or self.allowed.open
            self._log.append(Lost(time, self.shown(self._last_open), True, cause))
            self.allowed.add([0])
            return time
        if self.death:
            time, cause = self.death
            if self.idle_until > self._history.now:
                target = self._finder.outlast(self._history, self.allowed, target, self.idle_until)
            left = old & ~target.agenda.scenario & self.allowed.open
            dead = self._finder.dead(self._history, self.allowed, left)
            self._add([1 << option for option in bits(dead)], time, lambda _: cause)
        self._follow(target, old)
        return None

    def shown_target(self) -> dict[str, str]:
        return self._choices.names(self.agenda.scenario)

    def shown(self, options: int) -> tuple[tuple[str, str], ...]:
        """The (choice, option) pairs, without those that lowering made up."""
        network = self._history.network
        return self._choices.pairs(
            options & ~network.structure.hidden if network.plan.mission else options
        )

    def _finder_for(
        self, graph: DispatchableGraph, budget: Budget
    ) -> tuple[Finder, Sequence[Edge]]:
        return make_finder(graph, self._history.network, budget)

    def _promise(self) -> str:
        return guarantee(self._history.network, self.waived)

    def _changes(self, old: int) -> int:
        """The target's options that are news."""
        return self.agenda.scenario & ~old

    def _follow(self, target: Target, old: int) -> None:
        now = self._history.now
        self.agenda = target.agenda
        self.death, self._review, self._provisional = None, False, target.provisional
        if changed := self._changes(old):
            self._log.append(Retargeted(now, self._choices.pairs(changed)))
        if target.safe is not None and target.safe != self.safe:
            message = self._promise() if target.safe else target.blame
            self._log.append(Safety(now, target.safe, message))
        self.safe = target.safe

    def _check(self, conflicts: Sequence[int], time: int) -> None:
        """Add conflicts that come from missed windows."""
        self._add(conflicts, time, self._explainer)

    def _add(
        self, conflicts: Sequence[int], time: int, explainer: Callable[[int], Callable[[], Cause]]
    ) -> None:
        if not conflicts or self.allowed.first is None:
            return
        domain, scenario = self.allowed.open, self.agenda.scenario
        conflicts = [conflict for conflict in conflicts if conflict & domain == conflict]
        after = self.allowed.add(conflicts)
        hits = [conflict for conflict in conflicts if conflict & scenario == conflict]
        if self.allowed.first is None:
            # Leave the options for the fatal notice, which comes once the reports are in.
            self.death = (time, explainer(min(hits or conflicts, key=int.bit_count)))
            self._last_open = domain
            return
        if hits:
            self.death = (time, explainer(min(hits, key=int.bit_count)))
        blamed: dict[int, int] = defaultdict(int)
        for option in bits(after):
            involving = [conflict for conflict in conflicts if conflict >> option & 1]
            blamed[min(involving or conflicts, key=int.bit_count)] |= 1 << option
        for conflict, options in blamed.items():
            self._announce(time, options, explainer(conflict))

    def _mark_target_dead(self, time: int) -> None:
        """The target's agenda cannot be kept. The finder will say what is still live."""
        if self.death is None:
            self.death = (time, self._explainer(self.agenda.scenario))

    def _explainer(self, environment: int) -> Callable[[], Cause]:
        return partial(self._snapshots.take().read, why_dead, environment)

    def _announce(self, time: int, options: int, cause: Callable[[], Cause]) -> None:
        if options:
            self._log.append(Lost(time, self._choices.pairs(options), False, cause))
