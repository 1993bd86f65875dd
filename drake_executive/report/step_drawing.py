"""A plan that recovers or repeats itself, as a chart of its steps in DOT."""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import count, pairwise

from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.plan.controls import NO_OUTCOME, written_name
from drake_executive.report.dot import (
    BRANCHES,
    GREY,
    INK,
    attributes,
    box,
    digraph,
    duration,
    label,
    some,
)
from drake_executive.report.outline import Flow, Part, is_link, outline
from drake_executive.report.text import assignments, interval, number
from drake_executive.temporal.network import Network
from drake_executive.trials.attempts import Steps

_KEY = "A box is an activity. Copies are drawn once. A dashed arrow is the way on after a failure."
_MOST_VALUES = 3
_PLAIN = (GREY, "white", "solid", "")
_ELSE = {"style": "dashed", "color": BRANCHES[1][0], "fontcolor": BRANCHES[1][0]}


def has_steps(plan: Plan) -> bool:
    """Whether a drawing of its events would be swamped by made-up ones, or by copies."""
    controls = plan.fallbacks or plan.loops or plan.watchers or plan.observations or plan.timeouts
    return bool(controls) or any(written_name(a.name) != a.name for a in plan.activities)


def steps_dot(plan: Plan, conflicting: Collection[int], note: str) -> str:
    """As `plan_dot`."""
    chart = _Chart(plan, conflicting)
    statements = chart.statements()
    notes = [_KEY, *filter(None, note.split("\n")), *chart.limits()]
    return digraph(plan, notes, statements, rankdir="TB", compound="true")


def _values(values: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(values))
    if len(distinct) > _MOST_VALUES:
        distinct = [*distinct[: _MOST_VALUES - 1], "\N{HORIZONTAL ELLIPSIS}", distinct[-1]]
    return ", ".join(distinct)


def _sole_activity(choice: Part) -> Part | None:
    """What each option holds, if they are all the same one activity. That needs no frame."""
    if choice.kind != "choice" or len(choice.parts) != 1:
        return None
    first, *others = choice.parts[0].parts
    return first if first.activity and not others else None


class _Chart:
    def __init__(self, plan: Plan, conflicting: Collection[int]) -> None:
        self._plan, self._conflicting = plan, set(conflicting)
        self._steps = Steps(plan)
        self._flow = Flow(self._steps)
        self._index = {activity.name: index for index, activity in enumerate(plan.activities)}
        self._drawn: dict[str, str] = {}  # By activity: the node that stands for it.
        self._watchers = {watcher.choice: watcher for watcher in plan.watchers}
        self._used = {option for a in plan.activities for option in a.when.items()}
        self._frames: dict[Part, str] = {}
        self._numbers = count()
        self._edges: dict[tuple[str, str], str] = {}

    def statements(self) -> list[str]:
        plan = self._plan
        nodes = [line for part in outline(self._steps) for line in self._part(part)]
        ends = f"{attributes(label='', shape='circle', width=0.14, height=0.14, fillcolor=INK)}"
        if plan.start is not None:
            self._follow("start", plan.start, {}, -1)
        for index, activity in enumerate(plan.activities):
            self._follow(self._drawn[activity.name], activity.end, dict(activity.when), index)
        used = {node for pair in self._edges for node in pair}
        nodes += [f"start {ends}"] * ("start" in used)
        nodes += [f"end {ends} {attributes(peripheries=2)}"] * ("end" in used)
        return [*nodes, *(f"{a} -> {b} {look}" for (a, b), look in self._edges.items())]

    def limits(self) -> list[str]:
        """The constraints and time-outs that no arrow or box shows, those in conflict first."""
        plan, network = self._plan, Network(self._plan)
        lines = []
        for index, item in enumerate(plan.constraints, len(plan.activities)):
            conflict = index in self._conflicting
            is_sleep = self._flow.sleeps.get((item.source, item.target)) is item
            if is_link(item) or (is_sleep and not conflict):
                continue
            events = (network.event_title(network.index[e]) for e in (item.source, item.target))
            name = written_name(item.name) or " to ".join(events)
            line = f"{name}: {interval(item.low, item.high, plan.unit)}"
            lines.append(f"CONFLICT {line}" if conflict else line)
        lines.sort(key=lambda line: not line.startswith("CONFLICT "))
        lines += [
            f"{written_name(timeout.name)} times out after {number(timeout.limit, plan.unit)}"
            for timeout in plan.timeouts
        ]
        return list(dict.fromkeys(lines))

    def _part(self, part: Part, tries: Iterable[str] = ()) -> list[str]:
        if part.activity:
            copies = [copy.activity for copy in part.copies if copy.activity]
            return [self._activity(part.activity, copies, tries)]
        if part.choice.endswith(".try") and (one := _sole_activity(part)):
            return self._part(one, self._caption(part.parts[0]))
        inside = [line for inner in part.parts for line in self._part(inner)]
        if part.kind == "choice":
            self._add_ways_on(part)
            return inside
        if not (words := self._caption(part)):
            return inside
        place = self._plan.choices[part.choice].index(part.option) if part.choice else 0
        colour, fill, style, _ = BRANCHES[place % len(BRANCHES)] if part.choice else _PLAIN
        look = attributes(
            label=label(*words),
            style=f"rounded,filled,{style}",
            color=colour,
            fontcolor=colour,
            fillcolor=fill,
            fontsize=10,
        )
        self._frames[part] = name = f"cluster_{next(self._numbers)}"
        return [f"subgraph {name} {{", *(f"  {line}" for line in (f"graph {look}", *inside)), "}"]

    def _activity(self, activity: Activity, copies: list[Activity], tries: Iterable[str]) -> str:
        node = f"a{self._index[activity.name]}"
        self._drawn.update(dict.fromkeys((copy.name for copy in copies), node))
        keys = dict.fromkeys(key for copy in copies for key in copy.parameters)
        details = [
            f"{key} = {_values(c.parameters[key] for c in copies if key in c.parameters)}"
            for key in keys
        ]
        details += [f"{key} from {source}" for key, source in activity.inputs.items()]
        if activity.outcomes:
            details.append(" | ".join(activity.outcomes))
        lines = [written_name(activity.name), *duration(activity, self._plan.unit), *some(details)]
        conflict = any(self._index[copy.name] in self._conflicting for copy in copies)
        return f"{node} {box([*lines, *tries], INK, conflict)}"

    def _caption(self, part: Part) -> list[str]:
        """What a frame says. One that says nothing is not drawn."""
        if part.kind == "repeat":
            return [f"{part.times:,} times"]
        steps, unit, option = self._steps, self._plan.unit, (part.choice, part.option)
        if watcher := self._watchers.get(part.choice):
            return ["unless" if watcher.unless else "while"]
        if loop := steps.loops.get(part.choice):
            until = (
                f"until {assignments(loop.until.items())}" if loop.until else "while there is time"
            )
            pace = [f"every {number(loop.every, unit)}"] * bool(loop.every)
            return [f"{written_name(loop.name)}: repeat {until}", *pace]
        if not (fallback := steps.fallbacks.get(part.choice)):
            name = "no outcome" if part.option == NO_OUTCOME else part.option
            return [f"{written_name(part.choice).lstrip('~')}={name}"]
        names = _values(steps.name((copy.choice, copy.option)) for copy in part.copies)
        if option in steps.optional:
            return [f"optional: {names}"]
        if part.choice.endswith(".try"):
            pace = [f"every {number(fallback.every, unit)}"] * bool(fallback.every)
            return [self._tries(part, fallback.endless), *pace]
        if not self._plan.shows(part.choice) and steps.is_first(option):
            return [written_name(steps.title(option))] * (part.choice != self._plan.on_failure)
        options = self._plan.choices[part.choice]
        reserved = fallback.reserve and part.option == options[-1]
        # An alternative that commands nothing has no frame of its own.
        later = options[options.index(part.option) + 1 :]
        empty = [name for name in later[:1] if (part.choice, name) not in self._used]
        return [names + " (time is reserved)" * reserved, *(f"or else {name}" for name in empty)]

    def _tries(self, part: Part, endless: bool) -> str:
        first = self._plan.choices[part.choice].index(part.option) + 1
        last = first + part.times - 1
        if endless and last > 1:
            return f"{'further ' * (first > 1)}tries, while they fit"
        if first == last:
            return f"try {first}"
        return f"up to {last} tries" if first == 1 else f"tries {first} to {last}"

    def _add_ways_on(self, choice: Part) -> None:
        if choice.choice not in self._steps.fallbacks or choice.choice == self._plan.on_failure:
            return
        for before, after in pairwise(choice.parts):
            tail, head = before.activities()[-1], after.activities()[0]
            frames = {"ltail": self._frames[before], "lhead": self._frames[after], "minlen": 2}
            pair = self._drawn[tail.name], self._drawn[head.name]
            self._edges[pair] = attributes(**frames, **_ELSE)

    def _follow(self, node: str, event: str, when: dict[str, str], index: int) -> None:
        for activity, way in self._flow.after(event, when):
            if activity is None and not self._watchers.keys().isdisjoint(when):
                continue  # A watcher leads nowhere.
            target = "end" if activity is None else self._drawn[activity.name]
            is_copy = activity is not None and target != f"a{self._index[activity.name]}"
            if is_copy and index >= 0 and int(target[1:]) <= int(node[1:]):
                continue  # The way from one copy to the next would point backwards.
            framed = activity.when if activity else {}
            words = [
                f"sleep {number(step.low or 0, self._plan.unit)}"
                if isinstance(step, Constraint)
                else step[1]
                for step in way
                if isinstance(step, Constraint) or not (step[0] in framed or step[1] == NO_OUTCOME)
            ]
            said = Counter(words).items()
            padded = (f" {word}{f' ({n} times)' * (n > 1)} " for word, n in said)
            look = attributes(color=INK, label=label(*padded))
            self._edges.setdefault((node, target), look)
