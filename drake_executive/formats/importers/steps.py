"""A step of a PDDL plan, and what must be settled before steps can be compared."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from drake_executive.formats.importers.intake import Intake
from drake_executive.plan.problems import quote


@dataclass(frozen=True)
class Step:
    """`start` is None if the plan gives no time, and `duration` is 0 if it gives none."""

    start: int | None
    words: tuple[str, ...]  # The action, then its arguments. Empty for waiting.
    duration: int
    line: int = field(compare=False)
    printed: tuple[str, str] = field(default=("", ""), compare=False)  # The two numbers.
    half: str = ""  # `start` or `end`, in a listing that gives them a line each.
    copy: str = ""  # Tells apart the halves of equal steps that overlap.
    form: str = field(default="", compare=False)  # Whose way of printing it, if not PDDL's.

    @property
    def title(self) -> str:
        return " ".join(self.words)


def one_spelling(plans: Sequence[Sequence[Step]]) -> list[list[Step]]:
    """PDDL ignores case and a robot does not, so a name with two spellings goes into lower case.

    So does a step in capitals, which LPG and FF print whatever the domain says.
    """
    spellings = defaultdict(set)  # An action and an object may share a name.
    for plan in plans:
        for step in plan:
            capitals = step.title.isupper()
            for place, word in enumerate(step.words):
                spellings[place > 0, word.lower()].add(word.lower() if capitals else word)
    chosen = {key: min(found) if len(found) == 1 else key[1] for key, found in spellings.items()}

    def respell(step: Step) -> Step:
        words = tuple(chosen[place > 0, word.lower()] for place, word in enumerate(step.words))
        return step if words == step.words else replace(step, words=words)

    return [list(map(respell, plan)) for plan in plans]


def pair_halves(steps: Iterable[Step], intake: Intake) -> list[Step]:
    """Join each `start` to its `end`. Of equal steps, the first to start is the first to end."""
    whole: list[Step] = []
    running: dict[tuple[tuple[str, ...], str], deque[int]] = defaultdict(deque)
    for step in sorted(steps, key=lambda step: step.start or 0):
        started = running[step.words, step.copy]
        if step.half != "end":
            if step.half:
                started.append(len(whole))
            whole.append(step)
        elif started:
            index = started.popleft()
            duration = (step.start or 0) - (whole[index].start or 0)
            whole[index] = replace(whole[index], duration=duration, half="")
        else:
            intake.refuse(f"{quote(step.title)} ends here, but has not started", step.line)
    for step in whole:
        if step.half:
            intake.refuse(f"{quote(step.title)} starts here, and never ends", step.line)
    return whole
