"""Random plans of nested blocks, on and just past the edges of what can be reduced."""

import warnings
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from drake_executive.errors import InputError, PlanWarning
from drake_executive.formats import plan_from_data
from drake_executive.plan import Constraint

_TIMES = ("duration", "bounds", "estimate", "timeout", "every", "stop_within")


def tree_plan(rng, *, size=12, crossings=0):
    """Times are whole nanoseconds, and small, so that ties are common."""
    while True:
        with suppress(InputError):
            return _Drawing(rng).plan(size, crossings)


def tree_mission(rng, *, size=6, crossings=0):
    """The same, with every way of recovering and reacting."""
    while True:
        with suppress(InputError):
            if (plan := _MissionDrawing(rng).plan(size, crossings)).mission:
                return plan


def _in_nanoseconds(data, is_time=False):
    """A document whose unit is ms, from one that counts nanoseconds."""
    if isinstance(data, dict):
        return {key: _in_nanoseconds(value, key in _TIMES) for key, value in data.items()}
    if isinstance(data, list):
        return [_in_nanoseconds(value, is_time) for value in data]
    return data / 10**6 if is_time and data else data


class _Drawing:
    def __init__(self, rng):
        self.rng = rng
        self.names = []
        self.settings = {}
        self.odd = rng.choice([0, 0.05, 0.15, 0.3])  # How often something unusual is drawn.

    def plan(self, size, crossings):
        rng = self.rng
        root, low, high = self.block(size, rng.choice(["sequence", "sequence", "parallel"]))
        root.pop("bounds", None)
        self.names.remove(root["name"])
        if rng.random() < 0.9:
            root["bounds"] = [0, rng.randint(low, high + 3)]
        root["constraints"] = [self.crossing(high) for _ in range(crossings)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PlanWarning)
            plan = plan_from_data(_in_nanoseconds({**root, **self.settings, "unit": "ms"}))
        if not plan.uncertain:
            raise InputError("nothing is uncertain")
        if plan.mission:
            return plan
        if self.unusual():
            plan = replace(plan, constraints=list(map(self.turned, plan.constraints)))
        if self.unusual():
            choices = list(plan.choices.items())
            plan = replace(plan, choices=dict(rng.sample(choices, len(choices))))
        elif self.rng.random() < 0.2:
            plan = replace(plan, choices=self.in_turns(plan.choices))
        return replace(plan, start=None) if self.unusual() and self.unusual() else plan

    def unusual(self):
        return self.rng.random() < self.odd

    def in_turns(self, choices):
        """The two halves shuffled together, as when a planner lists lanes' choices by time."""
        pairs = list(choices.items())
        halves = pairs[: len(pairs) // 2], pairs[len(pairs) // 2 :]
        return dict(self.rng.choice([half for half in halves if half]).pop(0) for _ in pairs)

    def turned(self, item):
        if self.rng.random() < 0.5:
            return item
        low, high = (None if time is None else -time for time in (item.high, item.low))
        return Constraint(item.target, item.source, low, high, item.when, item.name)

    def crossing(self, high):
        rng = self.rng
        ends = [f"{name}.{rng.choice(['start', 'end'])}" for name in rng.sample(self.names, 2)]
        far = rng.randint(0, high + 1)
        bounds = rng.choice([[0, None], [0, None], [None, far], [0, far], [-far, far], [1, None]])
        if rng.random() < 0.25:
            ends[0], bounds = "start", rng.choice([[0, far + high // 2], [far // 2, None]])
        return {"from": ends[0], "to": ends[1], "bounds": bounds}

    def name(self):
        self.names.append(f"s{len(self.names)}")
        return self.names[-1]

    def step(self, size):
        rng = self.rng
        if size > 1:
            return self.block(size, rng.choice(["sequence", "sequence", "parallel", "choose"]))
        if self.unusual():
            pause = rng.choice([{}, {"bounds": [1, 2]}, {"bounds": [2, None]}])
            return {"name": self.name(), "sequence": [], **pause}, 0, 2
        low = rng.choice([0, 0, 1, 2, 3])
        high = low + (rng.choice([0, 1]) if self.unusual() else rng.randint(1, 5))
        step = {"name": self.name(), "duration": [low, high], "uncertain": not self.unusual()}
        if self.unusual():
            step["early"] = "hold"
        if not step["uncertain"] and self.unusual():
            step["duration"][1] = None
        return step, low, high

    def block(self, size, kind):
        rng = self.rng
        count = rng.randint(2, min(size, 3 if kind != "sequence" else 12))
        cuts = [0, *sorted(rng.sample(range(1, size), count - 1)), size]
        name = self.name()
        steps, lows, highs = zip(*(self.step(b - a) for a, b in pairwise(cuts)), strict=True)
        total = {"sequence": sum, "parallel": max, "choose": min}[kind]
        low, high = total(lows), sum(highs) if kind == "sequence" else max(highs)
        block = {"name": name, kind: list(steps)}
        if kind != "choose" and self.unusual():
            block["wait"] = False
        if rng.random() < 0.3:
            most = rng.choice([low, high, high + 1, rng.randint(low, high + 1)])
            least = rng.randint(0, most) if self.unusual() or self.unusual() else 0
            block["bounds"] = [least, None if self.unusual() else most]
        return block, low, high


class _MissionDrawing(_Drawing):
    def __init__(self, rng):
        super().__init__(rng)
        self.odd /= 2
        self.settings = {"stop_within": rng.choice([0, 1, 1, 2])}
        self.observed = []

    def step(self, size):
        rng = self.rng
        if size > 1 and rng.random() < 0.3:
            step, low, high = self.block(size, "choose")
            step["fallback"], step["reserve"] = step.pop("choose"), rng.random() < 0.5
        else:
            step, low, high = super().step(size)
        if "duration" in step and rng.random() < 0.4:
            del step["uncertain"]
            step["estimate"] = rng.randint(low, high)
            if rng.random() < 0.7:
                del step["duration"]
        if "estimate" in step and rng.random() < 0.4:
            step["outcomes"] = {name: self.steps() for name in "ab"}
            self.observed.append(step["name"])
        elif self.observed and self.unusual():
            step["when"] = {rng.choice(self.observed): rng.choice("ab")}
        for _ in range(rng.choice([0, 0, 1, 1, 2])):
            step |= self.keys(step)
        return step, low, 2 * high + 2

    def steps(self):
        return [self.step(1)[0]] if self.rng.random() < 0.5 else []

    def keys(self, step):
        rng = self.rng
        paced = {"every": rng.randint(1, 4)} if rng.random() < 0.3 else {}
        until = {"until": {step["name"]: "b"}} if "outcomes" in step else "forever"
        return rng.choice(
            [
                lambda: {"optional": True},
                lambda: {"optional": True},
                lambda: {"retry": rng.choice([1, 2, "forever"]), **paced},
                lambda: {"retry": 1, "recover": [_Drawing.step(self, 1)[0]]},
                lambda: {"timeout": rng.randint(1, 6)},
                lambda: {"while": {"name": self.name()}},
                lambda: {"while": self.step(rng.randint(1, 2))[0]},
                lambda: {"unless": {"name": self.name()}},
                lambda: {"unless": {"name": self.name(), "then": [_Drawing.step(self, 1)[0]]}},
                lambda: {"repeat": rng.choice([2, "forever", until]), **paced},
            ]
        )()

    def plan(self, size, crossings):
        if self.unusual():
            self.settings["on_failure"] = [{"name": "tidy", "estimate": 2, "optional": True}]
        return super().plan(size, crossings)
