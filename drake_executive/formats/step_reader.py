"""Turns the checked data of a step into a tree, with each key as a wrapper and copies numbered."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from drake_executive.errors import InputError
from drake_executive.formats.grammar import BLOCK_KINDS, FOREVER
from drake_executive.formats.variables import check_size
from drake_executive.plan import Activity, limits, steps
from drake_executive.plan.controls import GENERATED, NO_OUTCOME, written_name
from drake_executive.plan.dotted import flatten
from drake_executive.plan.problems import Location, Problems, quote
from drake_executive.plan.steps import Step

Data = dict[str, Any]

_HOLD_STEPS = (*BLOCK_KINDS, "copies", "body", "recover", "while", "unless", "then", "outcomes")


def sound(mapping: Data) -> Data:
    return {key: value for key, value in mapping.items() if value is not None}


def read_activity(
    data: Data, name: str, defaults: Data, location: Location, problems: Problems
) -> Activity:
    """`defaults` has the `early` and `uncertain` of what lies around it."""
    low, high = data.get("duration", (0, None))
    try:
        parameters = flatten(sound(data.get("parameters", {})))
    except InputError as error:
        problems.add((*location, "parameters"), f"activity {quote(name)}: parameters: {error}")
        parameters = {}
    return Activity(
        name,
        low or 0,
        high,
        data.get("start", ""),
        data.get("end", ""),
        sound(data.get("when", {})),
        data.get("action") or data.get("name", ""),
        parameters,
        hold=data.get("early", defaults.get("early")) == "hold",
        uncertain=bool(data.get("uncertain", defaults.get("uncertain"))),
        estimate=data.get("estimate", None if "duration" in data else 0),
        outcomes=[outcome for outcome in data.get("outcomes", ()) if outcome],
        inputs=sound(data.get("inputs", {})),
    )


class StepReader:
    """`taken` are the names of flat activities, and `reserved` those that defaults must avoid."""

    def __init__(self, problems: Problems, taken: set[str], reserved: set[str]) -> None:
        self._problems = problems
        self._reserved = reserved | taken
        self._written_at: dict[str, Location] = dict.fromkeys(taken, ("activities",))
        self._activities = set(taken)
        self._copies = Counter(taken)
        self._defaults = {kind: count(1) for kind in (*BLOCK_KINDS, "sleep")}
        self._outcomes: list[str] = []  # The activities with outcomes, as they are made.

    def reserve(self, data: Any) -> None:
        """Note the names written in a step, before any is read."""
        for step in _steps_in(data):
            self._reserved.add(step.get("name", ""))
            if not _has_steps(step):
                self._activities.add(step.get("name", ""))

    def read(self, data: Any, location: Location, defaults: Data) -> Step:
        check_size(_size(data, location), location, limits.MAX_STEPS)
        return self._step(data, location, defaults)

    def _step(self, data: Any, location: Location, defaults: Data) -> Step:
        if isinstance(data, list):
            inner = [self._step(item, (*location, n), defaults) for n, item in enumerate(data)]
            wait = defaults.get("wait", True)
            name = self._default_name("sequence") if inner or "option" in defaults else "nothing"
            named = name != "nothing"
            return steps.InOrder(location=location, name=name, named=named, steps=inner, wait=wait)
        if not data:  # Its mistake has been noted.
            return steps.InOrder(location=location, name=self._default_name("sequence"))
        location = data.get("at", location)
        if "copies" in data:
            return self._for_each(data["copies"], location, defaults)
        self._check_keys(data, location)
        defaults = {key: defaults.get(key) for key in ("early", "uncertain")}
        if "uncertain" in data and _has_steps(data):
            defaults["uncertain"] = data["uncertain"]
        step = self._repeated(data, location, defaults)
        step.when = sound(data.get("when", {}))
        return step

    def _for_each(self, copies: list[Data | None], location: Location, defaults: Data) -> Step:
        rounds = [self._step(data, location, defaults) for data in copies]
        names = {data.get("name", data.get("action")) for data in copies if data}
        if len(names) == 1 and None not in names and len(rounds) > 1:
            return _wrap(steps.InOrder, rounds, own_events=True)
        return steps.InOrder(location=location, name=self._default_name("sequence"), steps=rounds)

    def _repeated(self, data: Data, location: Location, defaults: Data) -> Step:
        repeat, every = data.get("repeat", 1), data.get("every", 0)
        if repeat == 0:
            return steps.InOrder(location=location, name=self._name(data, "sequence", location))
        first = self._optional(data, location, defaults)
        if repeat == 1:
            return first
        if isinstance(repeat, int):
            rest = (self._optional(data, location, defaults) for _ in range(repeat - 1))
            return _wrap(steps.InOrder, [first, *rest], every=every, own_events=True)
        until = {} if repeat == FOREVER else sound(repeat.get("until", {}))
        choice = self._choice(first, "repeat", hidden=bool(until))
        options = ["again"] if until else ["again", "done"]
        return _wrap(steps.Rounds, [first], **choice, options=options, until=until, every=every)

    def _optional(self, data: Data, location: Location, defaults: Data) -> Step:
        step = self._with_outcomes(data, location, defaults)
        if not data.get("optional"):
            return step
        skip = steps.InOrder(location=location, name=step.name, named=False)
        choice = self._choice(step, "optional")
        return _wrap(
            steps.Alternatives, [step, skip], **choice, options=["do", "skip"], reserve=True
        )

    def _with_outcomes(self, data: Data, location: Location, defaults: Data) -> Step:
        before = len(self._outcomes)
        tries = self._retried(data, location, defaults)
        outcomes = data.get("outcomes")
        if not (outcomes and all(outcomes) and len(set(outcomes)) == len(outcomes)):
            return tries
        written = written_name(tries.name)
        activities = [name for name in self._outcomes[before:] if written_name(name) == written]
        outcomes = dict(outcomes) if isinstance(outcomes, dict) else dict.fromkeys(outcomes)
        if isinstance(data.get("unless"), dict) and "then" in data["unless"]:
            outcomes[NO_OUTCOME] = None  # Other steps may run in the activity's place.
        branches = []
        if any(outcomes.values()):
            here = (*location, "outcomes")
            branches = [self._step(one or [], (*here, k), defaults) for k, one in outcomes.items()]
        choice = {"choice": tries.name, "written": written, "options": list(outcomes)}
        return _wrap(steps.Outcomes, [tries, *branches], **choice, activities=activities)

    def _retried(self, data: Data, location: Location, defaults: Data) -> Step:
        retry, tries = data.get("retry", 0), [self._watched(data, location, defaults)]
        if retry == 0:
            return tries[0]
        for _ in range(2 if retry == FOREVER else retry):
            recovery = data.get("recover")
            parts = [self._step(recovery, (*location, "recover"), defaults)] if recovery else []
            parts.append(step := self._watched(data, location, defaults))
            both = steps.InOrder(location=location, name=step.name, named=False, steps=parts)
            tries.append(both if recovery else step)
        options = ["1", "again", "next"] if retry == FOREVER else [*map(str, range(1, retry + 2))]
        every = 0 if "repeat" in data else data.get("every", 0)
        choice = {**self._choice(tries[0], "try"), "options": options}
        return _wrap(steps.Alternatives, tries, **choice, every=every, endless=retry == FOREVER)

    def _watched(self, data: Data, location: Location, defaults: Data) -> Step:
        step = self._core(data, location, defaults)
        for key in "while", "unless":
            if not data.get(key):
                continue
            here, watching = (*location, key), data[key]
            then = watching.get("then") if key == "unless" and isinstance(watching, dict) else None
            if then is not None:
                watching = {name: item for name, item in watching.items() if name != "then"}
            watcher = self._step(watching, here, defaults)
            if then is not None:
                instead = self._step(then, (*here, "then"), defaults)
                choice = {**self._choice(step, "then", hidden=True), "options": ["work", "then"]}
                step = _wrap(steps.Alternatives, [step, instead], **choice, reserve=True)
            choice = {**self._choice(step, key, hidden=True), "options": ["on", "off"]}
            step = _wrap(steps.Watched, [step], **choice, unless=key == "unless")
            step.steps, step.then = [watcher, *step.steps], then is not None
        if "timeout" in data:
            step.timeout = data["timeout"]
        return step

    def _core(self, data: Data, location: Location, defaults: Data) -> Step:
        if kinds := [kind for kind in BLOCK_KINDS if kind in data]:
            return self._block(data, kinds, location, defaults)
        if "sleep" in data:
            name = self._name(data, "sleep", location)
            return steps.InOrder(location=location, name=name, bounds=(data["sleep"], None))
        if "body" in data:
            name = self._name(data, "sequence", location) if "name" in data else ""
            body, bounds = [self._step(data["body"], location, defaults)], data.get("bounds")
            if name:
                return steps.InOrder(location=location, name=name, steps=body, bounds=bounds)
            return _wrap(steps.InOrder, body, bounds=bounds, own_events=True)
        if not ("name" in data or "action" in data):  # Its mistake has been noted.
            return steps.InOrder(location=location, name=self._default_name("sequence"))
        name = self._name(data, "", location)
        if name != data.get("name", name) and ("start" in data or "end" in data):
            message = "an activity that has copies cannot name its own start or end"
            self._problems.add(location, f"activity {quote(data['name'])}: {message}")
        activity = read_activity(data, name, defaults, location, self._problems)
        self._outcomes += [name] if activity.outcomes else []
        return steps.Leaf(location=location, name=name, activity=activity)

    def _block(self, data: Data, kinds: list[str], location: Location, defaults: Data) -> Step:
        if len(kinds) > 1:
            message = f"{' and '.join(kinds)} cannot share a block; put one inside the other"
            self._problems.add((*location, kinds[1]), message)
        kind, wait = kinds[0], data.get("wait", True)
        name, inside = self._name(data, kind, location), data[kind]
        handed = {**defaults, "wait": wait} | ({"option": True} if kind == "choose" else {})
        keyed = dict(inside.items() if isinstance(inside, dict) else enumerate(inside))
        inner = [self._step(item, (*location, kind, key), handed) for key, item in keyed.items()]
        common: Data = {"location": location, "name": name, "steps": inner}
        common["bounds"] = data.get("bounds")
        if kind in ("sequence", "parallel"):
            return (steps.InOrder if kind == "sequence" else steps.Parallel)(**common, wait=wait)
        options = [
            self._option(kind, *pair, s) for pair, s in zip(keyed.items(), inner, strict=True)
        ]
        common |= {"choice": name, "written": written_name(name), "options": options}
        if kind == "choose":
            return steps.Choose(**common)
        if not inner:
            self._problems.add((*location, kind), "a fallback needs at least one alternative")
            return steps.InOrder(location=location, name=name)
        return steps.Alternatives(**common, reserve=bool(data.get("reserve")))

    def _option(self, kind: str, key: str | int, data: Any, step: Step) -> str:
        if isinstance(key, str):
            return key
        name = data and next((data[k] for k in ("name", "use", "action") if k in data), None)
        noted = (problem.path[: len(step.location)] for problem in self._problems.found)
        if not name and step.location not in noted:  # Or it would be an echo.
            self._problems.add(step.location, f"a step of a {kind} needs a name, for its option")
        return name or f"#{key + 1}"

    def _check_keys(self, data: Data, location: Location) -> None:
        for key, fits, needs in (
            ("recover", "retry" in data, "retry beside it, since it runs before each further try"),
            ("every", "retry" in data or "repeat" in data, "repeat or retry beside it"),
            ("reserve", "fallback" in data, "a fallback beside it"),
            ("then", False, "to be inside the activity of an unless"),
        ):
            if key in data and not fits and not data.get("mistaken"):
                self._problems.add((*location, key), f"{key} needs {needs}")
        for key in "while", "unless":
            if data.get(key) == []:
                self._problems.add((*location, key), f"{key} needs something to run")

    def _name(self, data: Data, kind: str, location: Location) -> str:
        """The name of this copy of a step. An activity has no `kind`."""
        name = data.get("name") or data.get("action") or ""
        if not name:
            value = (data.get("value") or "").strip()  # A round is best called after its value.
            if not (0 < len(value) < 80 and value not in self._reserved and value.isprintable()):
                return self._default_name(kind)
            name = value
        elif "name" in data and location[:1] != ("define",):
            copied = name == data.get("use")  # Each use of a sub-plan has its name by default.
            elsewhere = not copied and self._written_at.setdefault(name, location) != location
            if kind and (elsewhere or name in self._activities):
                message = f"the name {quote(name)} is taken by another step; rename one"
                self._problems.add((*location, "name"), message)
                return self._default_name(kind)
            if elsewhere:
                return name  # The plan itself refuses two activities of one name.
        return self._copy(name, "{}")

    def _choice(self, step: Step, key: str, *, hidden: bool = False) -> Data:
        pattern = f"{GENERATED * hidden}{{}}.{key}"
        name = written_name(step.name)
        return {"choice": self._copy(name, pattern), "written": pattern.format(name)}

    def _copy(self, name: str, pattern: str) -> str:
        key = pattern.format(name)
        while True:
            self._copies[key] += 1
            number = self._copies[key]
            copy = pattern.format(f"{name}#{number}")
            if number == 1 or copy not in self._reserved:
                return key if number == 1 else copy

    def _default_name(self, kind: str) -> str:
        names = (f"{kind}{number}" for number in self._defaults[kind])
        return next(name for name in names if name not in self._reserved)


def _wrap(kind: Callable[..., Any], inner: list[Step], **fields: Any) -> Any:
    """A step around these, which takes over the first one's name."""
    first = inner[0]
    step = kind(location=first.location, name=first.name, named=first.named, steps=inner, **fields)
    first.named = False
    return step


def _has_steps(data: Data) -> bool:
    return any(key in data for key in (*BLOCK_KINDS, "copies", "body", "sleep"))


def _inner(data: Data) -> Iterator[tuple[str, Any, Location]]:
    for key in _HOLD_STEPS:
        value = data.get(key)
        if key in ("choose", "fallback", "outcomes") and isinstance(value, dict):
            yield from ((key, item, (key, option)) for option, item in value.items())
        elif value and key != "outcomes":
            yield key, value, (key,)


def _steps_in(data: Any) -> Iterator[Data]:
    if isinstance(data, list):
        for item in data:
            yield from _steps_in(item)
    elif data:
        yield data
        for _, value, _ in _inner(data):
            yield from _steps_in(value)


def _size(data: Any, location: Location) -> int:
    """How many steps it is once written out. One that is too many is refused at its own line."""
    if isinstance(data, list):
        return sum(_size(item, (*location, index)) for index, item in enumerate(data))
    if not data:
        return 0
    location = data.get("at", location)
    if "copies" in data:
        size = sum(_size(copy, location) for copy in data["copies"])
        check_size(size, (*location, "for_each"))
        return size
    sizes: Counter[str] = Counter()
    for key, value, place in _inner(data):
        sizes[key] += _size(value, (*location, *place))
    after, recovery = sizes.pop("outcomes", 0), sizes.pop("recover", 0)
    size = 1 + sizes.total()
    retries = 2 if data.get("retry") == FOREVER else data.get("retry", 0)
    if retries:
        check_size(size := size + retries * (size + recovery), (*location, "retry"))
    size += after
    if isinstance(rounds := data.get("repeat"), int):
        check_size(size := size * rounds, (*location, "repeat"))
    return size
