"""What a series of runs came to."""

from collections import Counter, defaultdict

from drake_executive.dispatch import Run
from drake_executive.dispatch.log import Cancel, Command, Lost, Reported, RoundBegan, State
from drake_executive.formats.script import Script
from drake_executive.plan import Plan
from drake_executive.plan.controls import split_input, written_name
from drake_executive.plan.dotted import part
from drake_executive.trials.attempts import DONE, Steps, attempts


def taken_options(run: Run) -> set[tuple[str, str]]:
    """A run that did not succeed has taken only the options whose activities it started."""
    if run.state is State.SUCCEEDED:
        return set(run.choices.items())
    commands = (entry for entry in run.log if isinstance(entry, Command))
    return {option for command in commands for option in command.activity.when.items()}


def _unscripted(plan: Plan, script: Script) -> dict[str, str]:
    """By activity: a result that it needs, and that no entry of the script gives."""
    names, found = {written_name(activity.name) for activity in plan.activities}, {}
    for activity in plan.activities:
        for source in activity.inputs.values():
            giver, result = split_input(source, names) or (source, "")
            entries = (
                one for name in script if written_name(name) == giver for one in script[name]
            )
            if not any(part(entry.results, result, result) for entry in entries):
                found[activity.name] = source
    return found


class Tally:
    """`example` is the first run to go wrong, or else the first that gave up the most.

    `optional` and `activities` count how each one went, with its copies. `done` counts the runs
    that succeeded by how many optional steps they did, and `complete` those that gave up none.
    `wanting` has the activities that failed for want of a result that the script never gives.
    """

    def __init__(self, plan: Plan, script: Script) -> None:
        self.steps = Steps(plan)
        self.states: Counter[State] = Counter()
        self.options: Counter[tuple[str, str]] = Counter()
        self.culprits: Counter[str] = Counter()
        self.finishes: list[int] = []
        self.slowest_decision_seconds = 0.0
        self.example: Run | None = None
        self.optional: dict[str, Counter[str]] = {
            self.steps.name(option): Counter() for option in self.steps.optional
        }
        self.activities: dict[str, Counter[str]] = {
            written_name(activity.name): Counter() for activity in plan.activities
        }
        self.outcomes: dict[str, Counter[str]] = defaultdict(Counter)
        self.rounds: Counter[str] = Counter()
        self.done: Counter[int] = Counter()
        self.complete = 0
        self.wanting: dict[str, str] = {}
        self._unscripted = _unscripted(plan, script)
        self._worst = -1.0

    def add(self, run: Run) -> None:
        succeeded = run.state is State.SUCCEEDED
        self.states[run.state] += 1
        self.slowest_decision_seconds = max(
            self.slowest_decision_seconds, run.slowest_decision_seconds
        )
        self.options.update(self.steps.settled(run).items() if succeeded else taken_options(run))
        self._count_entries(run)
        done, missed = self._count_optional(run)
        if succeeded:
            self.finishes.append(run.time)
            self.done[done] += 1
            self.complete += not missed
        badness = {State.SUCCEEDED: missed, State.RUNNING: 1e9}.get(run.state, 2e9)
        if badness > self._worst:
            self.example, self._worst = run, badness

    def _count_optional(self, run: Run) -> tuple[int, int]:
        """How many optional steps the run did, and how many it did not."""
        optional = set(self.steps.optional)
        made = [one for one in attempts(run, self.steps) if one.option in optional]
        for attempt in made:
            self.optional[self.steps.name(attempt.option)][attempt.state] += 1
        done = sum(attempt.state == DONE for attempt in made)
        return done, len(made) - done

    def _count_entries(self, run: Run) -> None:
        # Any later loss is that of `on_failure`, when the run had failed already.
        if fatal := next((e for e in run.log if isinstance(e, Lost) and e.fatal), None):
            self.culprits.update(list(dict.fromkeys(map(written_name, fatal.cause.constraints))))
        for entry in run.log:
            if isinstance(entry, Lost) and self._unscripted and entry.cause.kind == "fault":
                for name in entry.cause.constraints:
                    if source := self._unscripted.pop(name, None):
                        self.wanting[written_name(name)] = source
            elif isinstance(entry, RoundBegan):
                self.rounds[written_name(entry.loop)] += 1
            elif isinstance(entry, Command | Cancel | Reported):
                name = written_name(entry.activity.name)
                if isinstance(entry, Reported):
                    self.activities[name]["failed"] += entry.failed
                    if entry.outcome and not entry.failed:
                        self.outcomes[name][entry.outcome] += 1
                else:
                    self.activities[name][
                        "cancelled" if isinstance(entry, Cancel) else "started"
                    ] += 1
