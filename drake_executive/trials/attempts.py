"""What became of each try, alternative, optional step and round of a run, as its log tells it."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from drake_executive.dispatch import Run
from drake_executive.dispatch.log import Command, Entry, Lost, Reported, RoundBegan, State, Stopped
from drake_executive.dispatch.missions.scenarios import title
from drake_executive.plan import Activity, Plan
from drake_executive.plan.controls import written_name
from drake_executive.temporal.network import Network

Option = tuple[str, str]

DONE, GIVEN_UP, PASSED_OVER, CUT_SHORT = "done", "given up", "passed over", "cut short"
_UNAWAITED = 1000  # Commands of duration 0 that are kept, in case a failure is reported late.


@dataclass
class Attempt:
    """One go at an option, from its first command to its last report.

    It is `GIVEN_UP` once begun, or else `PASSED_OVER`, and `loss` then says why. It is `CUT_SHORT`
    when a step around it is given up, or the run ends.
    """

    option: Option
    start: int
    end: int
    state: str = DONE
    loss: Lost | None = None
    number: int = 0  # Of a round.
    running: set[str] = field(default_factory=set)
    own_commands: int = 0  # Not counting those of the blocks inside it.
    failed: bool = False
    unused: bool = False  # Of a round: nothing has been commanded in it.


class Steps:
    """The options of a plan that stand for steps which can be given up."""

    def __init__(self, plan: Plan, network: Network | None = None) -> None:
        self.plan = plan
        self._network = network = network or Network(plan)
        self._rank = {choice: rank for rank, choice in enumerate(plan.choices)}
        self.loops = {loop.choice: loop for loop in plan.loops}
        self.fallbacks = {fallback.choice: fallback for fallback in plan.fallbacks}
        self.beside = {watcher.choice for watcher in plan.watchers}
        self.optional = [
            (choice, "do") for choice in self.fallbacks if plan.choices[choice] == ("do", "skip")
        ]
        self.optional.sort(key=lambda option: self._rank[option[0]])
        # The work that the `then` of an `unless` can replace.
        self.interruptible = {(w.then, plan.choices[w.then][0]) for w in plan.watchers if w.then}
        contexts = zip(plan.choices, network.structure.contexts, strict=True)
        self.around = {choice: network.choices.names(mask) for choice, mask in contexts}
        self.sizes = Counter(map(self.innermost, plan.activities))

    def holds(self, choice: str) -> bool:
        return choice in self.fallbacks or choice in self.loops

    def is_decision(self, choice: str) -> bool:
        return self.plan.is_decision(choice)

    def is_first(self, option: Option) -> bool:
        return self.plan.choices[option[0]][0] == option[1]

    def innermost(self, activity: Activity) -> Option | None:
        return max(activity.when.items(), key=lambda pair: self._rank[pair[0]], default=None)

    def title(self, option: Option) -> str:
        """What the log calls it."""
        return title(self._network, self._network.choices.mask(dict([option])))

    def name(self, option: Option) -> str:
        """What it is called together with its copies."""
        choice = option[0]
        if choice == self.plan.on_failure:
            return "on_failure"
        if choice in self.loops:
            return f"rounds of {written_name(self.loops[choice].name or choice)}"
        called = written_name(self.title(option))
        if not self.plan.shows(choice):
            return called if self.is_first(option) else f"instead of {called}"
        return f"{written_name(choice)}: {called}" if called == option[1] else called

    def settled(self, run: Run) -> dict[str, str]:
        """The last target, without the choices inside the steps that it leaves out."""
        return self.in_force(run.choices)

    def in_force(self, choices: dict[str, str]) -> dict[str, str]:
        if not self.plan.mission:
            return choices
        return {
            choice: option
            for choice, option in choices.items()
            if all(choices.get(c, o) == o for c, o in self.around[choice].items())
        }


def attempts(run: Run, steps: Steps) -> list[Attempt]:
    """In the order in which they began, outer ones first."""
    tracker = Tracker(steps)
    for entry in run.log:
        tracker.follow(entry)
    if run.state is State.SUCCEEDED:
        return tracker.at_success(steps.settled(run), run.time)
    tracker.pass_over_empty_rounds()
    tracker.cut_short(list(tracker.open), run.time)
    return tracker.found


class Tracker:
    """Follows a log entry by entry. For one with no end, call `take_closed` now and then."""

    def __init__(self, steps: Steps) -> None:
        self._steps = steps
        self.found: list[Attempt] = []
        self.open: dict[Option, Attempt] = {}
        self._serving: dict[str, list[Attempt]] = {}  # By command that runs.
        self._optional = set(steps.optional)
        # What was passed over as a later round began, with that round. It may have been the last.
        self._left_out: list[tuple[Attempt, Attempt]] = []
        self._seen: set[Option] = set()  # By `take_closed`.

    def follow(self, entry: Entry) -> None:
        if isinstance(entry, Command):
            self.command(entry)
        elif isinstance(entry, Reported | Stopped):
            self.report(entry)
        elif isinstance(entry, RoundBegan):
            self.round(entry)
        elif isinstance(entry, Lost) and entry.fatal:
            self.cut_short(list(self.open), entry.time)
        elif isinstance(entry, Lost) and entry.step:
            self.give_up(entry)

    def at_success(self, settled: dict[str, str], time: int) -> list[Attempt]:
        """The log is silent on an option that was lost while the target had no use for it."""
        seen = self._seen | {attempt.option for attempt in self.found}
        self.pass_over_empty_rounds()
        unsaid = (o for o in self._steps.optional if settled.get(o[0]) == "skip" and o not in seen)
        return [*self.found, *(Attempt(o, time, time, PASSED_OVER) for o in unsaid)]

    def take_closed(self) -> list[Attempt]:
        """Remove and return the attempts whose state is final."""
        self._seen.update(one.option for one in self.found)
        pending = [pair for pair in self._left_out if self._is_open(pair[0])]
        self._left_out = [pair for pair in self._left_out if not self._is_open(pair[0])]
        self.pass_over_empty_rounds()
        self._left_out = pending
        kept = {id(one) for one in (*self.open.values(), *(pair[1] for pair in pending))}
        closed = [one for one in self.found if id(one) not in kept]
        self.found = [one for one in self.found if id(one) in kept]
        for name in list(self._serving)[:-_UNAWAITED]:
            if not any(name in attempt.running for attempt in self._serving[name]):
                del self._serving[name]
        return closed

    def command(self, command: Command) -> None:
        activity, steps = command.activity, self._steps
        options = [option for option in activity.when.items() if steps.holds(option[0])]
        serving = [self.open.get(o) or self._begin(o, command.time) for o in options]
        for attempt in serving:
            attempt.end, attempt.failed, attempt.unused = command.time, False, False
            attempt.own_commands += attempt.option == steps.innermost(activity)
            if activity.awaited:
                attempt.running.add(activity.name)
        self._serving[activity.name] = serving

    def report(self, entry: Reported | Stopped) -> None:
        for attempt in self._serving.pop(entry.activity.name, ()):
            attempt.running.discard(entry.activity.name)
            if attempt.state == DONE:  # Or else it ended when it was given up.
                attempt.end = max(attempt.end, entry.time)
            if isinstance(entry, Reported):
                attempt.failed = entry.failed

    def round(self, entry: RoundBegan) -> None:
        for choice, loop in self._steps.loops.items():
            if (loop.name or choice) == entry.loop:
                option = choice, self._steps.plan.choices[choice][0]
                for inner in self._inside(option):
                    del self.open[inner]
                if entry.number > 1 and option in self.open:
                    self.open[option].unused = False  # The loop went on.
                attempt = self._begin(option, entry.time)
                attempt.number, attempt.unused = entry.number, True

    def give_up(self, loss: Lost) -> None:
        steps = self._steps
        options = list(loss.options)
        if not options:  # Work that an interrupt replaces has a choice that the log does not show.
            options = self._latest(steps.interruptible, loss.step)
            for option in self._latest(self._optional, loss.step):
                step = self.open[option]  # It stays open for the steps that run instead.
                step.state, step.loss, step.end = GIVEN_UP, loss, loss.time
        for option in options:
            attempt = self.open.pop(option, None)
            if attempt is None or option[0] in steps.loops:  # A loop only loses its next round.
                self._pass_over(option, loss)
            else:
                attempt.state, attempt.loss, attempt.end = GIVEN_UP, loss, loss.time
            for inner in self._inside(option):
                # A last try has no loss of its own: its failure goes outward.
                if self.open[inner].failed and self.open[inner].end == loss.time:
                    failed = self.open.pop(inner)
                    failed.state, failed.loss = GIVEN_UP, loss
            self.cut_short(self._inside(option), loss.time)

    def pass_over_empty_rounds(self) -> None:
        """A last round in which nothing fitted is only how its loop ends. No step was missed."""
        dropped = set()
        for one, attempt in self._left_out:
            if one.unused and attempt.loss and attempt.loss.cause.kind != "fault":
                one.state, one.loss = PASSED_OVER, attempt.loss
                dropped.add(id(attempt))
        self.found = [attempt for attempt in self.found if id(attempt) not in dropped]

    def cut_short(self, options: list[Option], time: int) -> None:
        """Close these attempts. Those that had nothing left to do stay done."""
        for option in options:
            attempt = self.open.pop(option)
            unbegun = attempt.own_commands < self._steps.sizes[option]
            if attempt.running or attempt.failed or unbegun:
                attempt.state, attempt.end = CUT_SHORT, time

    def _begin(self, option: Option, time: int) -> Attempt:
        self.open[option] = attempt = Attempt(option, time, time)
        steps = self._steps
        if option in steps.interruptible and (
            own := self._latest(self._optional, steps.title(option))
        ):
            # An optional step stands for its own work, which a retry may begin again.
            self.open[own[0]].state, self.open[own[0]].loss = DONE, None
        elif option[0] != steps.plan.on_failure or not steps.is_first(option):
            self.found.append(attempt)
        return attempt

    def _pass_over(self, option: Option, loss: Lost) -> None:
        self.found.append(attempt := Attempt(option, loss.time, loss.time, PASSED_OVER, loss))
        for outer in self._steps.around[option[0]].items():
            one = self.open.get(outer)
            if one and one.unused and one.number > 1 and one.start == loss.time:
                self._left_out.append((one, attempt))

    def _latest(self, options: set[Option], title: str) -> list[Option]:
        """The last of these to begin under that title, if any. Earlier copies are over."""
        begun = (option for option in reversed(self.open) if option in options)
        return list(islice((option for option in begun if self._steps.title(option) == title), 1))

    def _is_open(self, attempt: Attempt) -> bool:
        return self.open.get(attempt.option) is attempt

    def _inside(self, option: Option) -> list[Option]:
        return [o for o in self.open if self._steps.around[o[0]].get(option[0]) == option[1]]
