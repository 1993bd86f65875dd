"""A mission's live scenarios: options that open again, and losses in the plan's own words."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

from drake_executive.budget import Budget
from drake_executive.dispatch import saving
from drake_executive.dispatch.causes import NEVER_POSSIBLE, why_dead
from drake_executive.dispatch.finders import safe_finder
from drake_executive.dispatch.log import Cause, Lost, Retargeted
from drake_executive.dispatch.missions.finder import MissionFinder
from drake_executive.dispatch.scenarios import Scenarios
from drake_executive.dispatch.target import Finder
from drake_executive.graph import DispatchableGraph
from drake_executive.labels.allowed import AllowedScenarios
from drake_executive.labels.environments import bits
from drake_executive.plan.controls import written_name
from drake_executive.temporal.assumptions import brief_guarantee
from drake_executive.temporal.history import History
from drake_executive.temporal.network import Edge, Network
from drake_executive.temporal.outlook import Outlook
from drake_executive.temporal.shortfall import shortfall


class MissionScenarios(Scenarios):
    _saved = (*Scenarios._saved, "_shown", "waived")
    _shown = 0  # The target as the log has it.

    @property
    def unsettled(self) -> bool:
        """Whether the target must be chosen again before anything more is done."""
        return self._review or self.death is not None

    def save(self) -> saving.Data | None:
        """A target that is not safe keeps the margin that it was chosen with, which is history."""
        data = super().save()
        closings = {} if self.safe else self.agenda.closings()
        return data and data | {"closings": saving.encode(closings)}

    def load(self, data: saving.Data) -> None:
        super().load(data)
        self.agenda.close_as(saving.decode(data["closings"]))

    def shown_target(self) -> dict[str, str]:
        return self._choices.names(self._relevant(self._shown))

    def decide(self, option: int) -> None:
        """Settle a choice on an option that the run has taken. Nobody needs telling of the rest."""
        self.allowed.add(self._choices.kernels(option))

    def reopen(self, span: int, options: int, events: Collection[int] = ()) -> None:
        """Leave exactly `options` open among those of `span`, and forget these events."""
        self.allowed.reopen(span, options)
        self._watch.forget(events)
        self._review = True

    def reopen_after_failure(self, option: int) -> None:
        """Go on with the one option that a failure unlocks."""
        choices, locked = self._choices, self._history.network.structure.locked
        left = self._last_open & ~choices.span(option) | option
        inside = self._history.network.structure.inside(option).options
        self.reopen(choices.everything, left | inside & ~locked)
        self.death, self._last_open = None, 0

    def give_up(self, options: int, cause: Callable[[], Cause]) -> None:
        """Rule out options that the target has passed over, and say why."""
        closed = self.allowed.add([1 << position for position in bits(options)])
        self._announce(self._history.now, closed & options, cause)

    def why_not(self, options: int, instead: int | None = None) -> Callable[[], Cause]:
        """Why the target lacks options that it would prefer. It is worked out when read.

        `instead` is the event that has just happened in its place.
        """
        scenario = self.agenda.scenario & ~self._choices.span(options) | options
        return partial(self._snapshots.take().read, _why_unfit, scenario, options, instead)

    def _finder_for(
        self, graph: DispatchableGraph, budget: Budget
    ) -> tuple[Finder, Sequence[Edge]]:
        network = self._history.network
        return safe_finder(network, budget, partial(MissionFinder, budget=budget)), network.edges

    def _promise(self) -> str:
        return brief_guarantee(self._history.network, self.waived)

    def _changes(self, old: int) -> int:
        structure, scenario = self._history.network.structure, self.agenda.scenario
        unobserved = self._history.assumed & structure.observed_options
        changed = self._relevant(scenario & ~(self._shown | structure.hidden | unobserved))
        self._shown = self._shown & ~self._choices.span(changed) | changed
        return changed

    def _announce(self, time: int, options: int, cause: Callable[[], Cause]) -> None:
        network = self._history.network
        structure = network.structure
        options &= ~(structure.hidden | structure.observed_options)
        options = self._relevant(options)
        for position in bits(options & structure.steps_to_give_up):
            pairs = self._choices.pairs(1 << position)
            # The reason comes before the new target, whichever was found first.
            at = len(self._log) - (bool(self._log) and isinstance(self._log[-1], Retargeted))
            self._log.insert(at, Lost(time, pairs, False, cause, title(network, 1 << position)))
        super()._announce(time, options & ~structure.steps_to_give_up, cause)

    def _relevant(self, options: int) -> int:
        return self._history.network.structure.relevant(options, self.agenda.scenario)


def title(network: Network, option: int) -> str:
    """What messages call an alternative, or a round. A step's number is not its command's."""
    choice, name = network.choices.options[option.bit_length() - 1]
    step, _, key = choice.rpartition(".")
    step = written_name(step)
    if key == "optional":
        return step if name == "do" else f"skipping {step}"
    if key == "try":
        return f"try {name} of {step}" if name.isdigit() else f"another try of {step}"
    if key == "repeat":
        return f"another round of {step}" if name == "again" else f"ending {step}"
    return step.lstrip("~") if key == "then" else written_name(name)


def _why_unfit(history: History, scenario: int, options: int, instead: int | None) -> Cause:
    if instead is not None:
        history.times[instead] = None
    network = history.network
    structure, choices = network.structure, network.choices
    # What could be left out in its turn is no part of the reason.
    for later, start, last in structure.ways_out:
        if later > options and later & scenario and history.times[start] is None:
            scenario = scenario & ~choices.span(later) | last
    if (cause := why_dead(history, scenario)) is not NEVER_POSSIBLE and cause.kind == "report":
        return cause
    only = AllowedScenarios(choices).with_options(scenario)
    found = shortfall(Outlook(history, only), scenario)
    return Cause("deadline", found.message, found.constraints)
