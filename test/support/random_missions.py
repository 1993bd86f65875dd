"""Small missions as plan data, with whole-number times so that much happens in one instant."""

from itertools import count

from drake_executive import InputError, plan_from_data

KEYS = [
    "optional",
    "retry",
    "recover",
    "timeout",
    "while",
    "unless",
    "then",
    "outcomes",
    "when",
    "inputs",
    "bounds",
    "sleep",
    "repeat",
    "forever",
    "until",
    "endless",
    "every",
    "on_failure",
    "instant",
]


def parts(data):
    """Every map in plan data."""
    if isinstance(data, dict):
        yield data
        data = list(data.values())
    for inner in data if isinstance(data, list) else ():
        yield from parts(inner)


def activities(data):
    return [part for part in parts(data) if "action" in part]


def random_mission(rng, keys=KEYS, size=5):
    """Each plan draws on only some of the `keys`, so that those few meet each other often."""
    chosen = set(rng.sample(keys, min(len(keys), rng.randint(3, 9))))
    while True:
        plan = _draw(rng, chosen, size)
        try:
            if len(plan_from_data(plan).activities) <= 4 * size:
                return plan
        except InputError as error:
            if "can never run" not in str(error) and "cannot have run" not in str(error):
                raise


def _draw(rng, keys, size):
    draw = _Draw(rng, keys)
    plan = {"uncertain": True, "stop_within": rng.choice([1, 1, 2])}
    plan["sequence"] = draw.steps(rng.randint(2, size), [])
    # Any plan with an estimate follows the rules for missions.
    plan["sequence"].append(draw.activity(estimate=1))
    plan["bounds"] = [0, rng.randint(5, 15) + rng.randint(0, 3 * len(activities(plan)))]
    if "on_failure" in draw.keys:
        plan["on_failure"] = [draw.activity(), draw.activity() | {"optional": True}]
    return plan


def random_script(rng, plan, trouble=0.25):
    """A world in which that share of the activities fail, end too soon or run over."""
    watchers = [p[key].get("name") for p in parts(plan) for key in ("while", "unless") if key in p]

    def entry(activity):
        low, high = activity.get("duration", [0, activity.get("estimate", 0)])
        said = {"after": rng.choice([low, high, rng.randint(low, high)])}
        said["stops_after"] = rng.randint(0, plan["stop_within"]) + (rng.random() < trouble / 10)
        if activity["name"] in watchers:
            said["after"] = rng.choice([999, 999, rng.randint(0, 5)])
        if "outcomes" in activity:
            said["outcome"] = rng.choice(list(activity["outcomes"]))
        if rng.random() >= trouble:
            return said | {"results": {"value": str(rng.randrange(100))}}
        if activity.get("duration") == [0, 0]:
            return said
        faults = [{"after": rng.randint(0, high + 3)}, {"after": 999}, {"fails": True}]
        return said | rng.choice([*faults, {"after": rng.randint(0, high), "fails": True}])

    return {one["name"]: [entry(one) for _ in range(3)] for one in activities(plan)}


class _Draw:
    """`known` lists the (choice, options) that a `when` may name."""

    def __init__(self, rng, keys):
        self.rng, self.keys, self.numbers, self.sources = rng, keys, count(1), []

    def has(self, key, chance=0.3):
        return key in self.keys and self.rng.random() < chance

    def activity(self, **keys):
        rng, name = self.rng, f"a{next(self.numbers)}"
        low = rng.randint(0 if self.has("instant") else 1, 2)
        timing = {"duration": [low, low + rng.randint(0, 3)]}
        if rng.random() < 0.15:
            timing["uncertain"] = False
        if rng.random() < 0.4:
            timing = {"estimate": rng.randint(low, 4)}
        return {"name": name, "action": name, **(keys or timing)}

    def lone_watcher(self):
        name = f"w{next(self.numbers)}"
        return {"name": name, "action": name}

    def steps(self, size, known):
        steps = []
        while size > 0:
            share = self.rng.randint(1, size)
            steps.append(self.step(share, known))
            size -= share
        return steps

    def step(self, size, known):
        rng, before = self.rng, list(known)
        step = self.block(size, known) if size > 1 else self.leaf(known)
        self.guard(step)
        if self.has("optional", 0.4):
            step["optional"] = True
            known.append((f"{step['name']}.optional", ["do", "skip"]))
        self.repeat(step)
        if "repeat" in step or "retry" in step:
            names = {one["name"] for one in activities(step)}
            known[len(before) :] = [pair for pair in known[len(before) :] if pair[0] in names]
        if before and self.has("when", 0.5):
            choice, options = rng.choice(before)
            step["when"] = {choice: rng.choice(options)}
        return step

    def leaf(self, known):
        if self.has("sleep"):
            return {"name": f"s{next(self.numbers)}", "sleep": self.rng.randint(1, 3)}
        step = self.activity()
        if self.sources and self.has("inputs"):
            step["inputs"] = {"given": f"{self.rng.choice(self.sources)}.value"}
        if step.get("duration") == [0, 0]:
            return step
        self.sources.append(step["name"])
        if self.has("outcomes") or self.has("until"):
            sizes = {outcome: self.rng.choice([0, 0, 1]) for outcome in "xy"}
            step["outcomes"] = {key: self.steps(size, list(known)) for key, size in sizes.items()}
            known.append((step["name"], list(sizes)))
        return step

    def block(self, size, known):
        rng, name = self.rng, f"b{next(self.numbers)}"
        kind = rng.choice(["sequence", "parallel", "choose", "fallback", "fallback"])
        sizes = [first := rng.randint(1, size - 1), size - first]
        if kind == "sequence":
            return {"name": name, kind: [self.step(one, known) for one in sizes]}
        lanes, sources, steps, found = [list(known), list(known)], self.sources, [], []
        for one, lane in zip(sizes, lanes, strict=True):
            self.sources = list(sources)
            steps.append(self.step(one, lane))
            found += self.sources[len(sources) :]
        self.sources = sources + found
        known += [pair for lane in lanes for pair in lane[len(known) :]]
        if kind == "parallel":
            return {"name": name, kind: steps}
        known.append((name, [step["name"] for step in steps]))
        reserve = {"reserve": True} if kind == "fallback" and rng.random() < 0.5 else {}
        return {"name": name, kind: steps, **reserve}

    def guard(self, step):
        rng = self.rng
        if not step.keys() & {"action", "sleep"} and self.has("bounds"):
            step["bounds"] = [0, rng.randint(3, 12)]
        if self.has("while"):
            blink = {
                "name": f"b{next(self.numbers)}",
                "sequence": [self.activity(), self.activity()],
            }
            blink |= rng.choice([{}, {"repeat": "forever"}, {"optional": True}, {"retry": 1}])
            step["while"] = rng.choice([self.lone_watcher(), blink])
        if self.has("unless"):
            step["unless"] = self.lone_watcher()
        elif self.has("then"):
            step["unless"] = self.lone_watcher() | {"then": [self.activity()]}
        if self.has("timeout"):
            step["timeout"] = rng.randint(1, 6)

    def repeat(self, step):
        rng = self.rng
        if self.has("retry") or self.has("recover") or self.has("endless"):
            step["retry"] = "forever" if self.has("endless", 0.8) else rng.randint(1, 2)
            if self.has("recover", 0.7):
                step["recover"] = [self.activity()]
        seen = [one["name"] for one in activities(step) if "outcomes" in one]
        if seen and self.has("until", 0.5):
            step["repeat"] = {"until": {rng.choice(seen): "y"}}
        elif self.has("forever"):
            step["repeat"] = "forever"
        elif self.has("repeat"):
            step["repeat"] = 2
        if ("repeat" in step) != ("retry" in step) and self.has("every", 0.8):
            step["every"] = rng.randint(1, 5)
