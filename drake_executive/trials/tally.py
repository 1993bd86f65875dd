"""What a series of runs came to."""

from collections import Counter, defaultdict

from drake_executive.dispatch import Run
from drake_executive.dispatch.log import Cancel, Command, Lost, Reported, RoundBegan, State
from drake_executive.plan import Plan
from drake_executive.plan.controls import written_name
from drake_executive.trials.attempts import DONE, Steps, attempts


def taken_options(run: Run) -> set[tuple[str, str]]:
    """A run that did not succeed has taken only the options whose activities it started."""
    if run.state is State.SUCCEEDED:
        return set(run.choices.items())
    commands = (entry for entry in run.log if isinstance(entry, Command))
    return {option for command in commands for option in command.activity.when.items()}


class Tally:
    """`example` is the first run to go wrong, or else the first that gave up the most.

    `optional` and `activities` count how each one went, with its copies. `done` counts the runs
    that succeeded by how many optional steps they did, and `complete` those that gave up none.
    """

    def __init__(self, plan: Plan) -> None:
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
        for entry in run.log:
            if isinstance(entry, Lost) and entry.fatal:
                names = entry.cause.constraints
                self.culprits.update(list(dict.fromkeys(map(written_name, names))))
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
