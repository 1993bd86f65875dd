"""Small plans full of simultaneous events, rigid pairs and conditional events."""

from drake_executive.errors import InputError
from drake_executive.plan import Activity, Constraint, Plan


def random_plan(rng, *, uncertain=False, most_events=7, most_choices=3):
    """A valid plan with whole-number times, drawn from `rng`."""
    while True:
        try:
            return _draw(rng, uncertain, most_events, most_choices)
        except InputError:
            continue


def random_durations(rng, plan):
    """Mostly within the bounds, and often on them or just outside."""
    durations = {}
    for activity in plan.activities:
        high = activity.low + 4 if activity.high is None else activity.high
        inside = rng.randint(activity.low, high)
        options = [activity.low, high, inside, inside, inside, inside, rng.randint(0, high + 1)]
        durations[activity.name] = rng.choice(options)
    return durations


def larger_plan(rng):
    """Too large for brute force. Most bounds fit one hidden schedule, so that it is feasible."""
    times = sorted(rng.randint(0, 12) for _ in range(rng.randint(10, 24)))
    events = [f"e{index}" for index in range(len(times))]
    choices = {f"c{index}": ["a", "b", "c"][: rng.randint(2, 3)] for index in range(6)}

    def item(first, second):
        names = rng.sample(list(choices), rng.choice([0, 0, 1, 1, 2]))
        when = {name: rng.choice(choices[name]) for name in names}
        gap = times[second] - times[first] + (rng.randint(0, 3) if "a" in when.values() else 0)
        high = rng.choice([None, None, gap, gap + 2, gap + 6])
        return events[first], events[second], rng.choice([0, gap, max(0, gap - 2)]), high, when

    activities = []
    for end in rng.sample(range(1, len(events)), len(events) // 4):
        start, name, low, high, when = item(rng.randrange(end), end)
        activities.append(Activity(name, low, high, start, name, when, hold=rng.random() < 0.3))
    pairs = (sorted(rng.sample(range(len(events)), 2)) for _ in range(len(events) * 3 // 2))
    constraints = [Constraint(*item(*pair)) for pair in pairs]
    return Plan("larger", "s", rng.choice([None, "e0"]), choices, activities, constraints, events)


def random_mission(rng):
    """One or two robots, each with a few steps of two ways, under one tight deadline."""
    choices, activities, constraints, quickest = {}, [], [], 0
    robots = rng.randint(1, 2)
    for robot in range(robots):
        before, total = "launch", 0
        for step in range(4 // robots):
            name, low = f"r{robot}s{step}", rng.randint(0, 2)
            choices[name] = ["thorough", "quick"]
            for option, least in zip(choices[name], (low + rng.randint(1, 5), low), strict=True):
                ends = (f"{name}.begin", f"{name}.done")
                activities.append(Activity(name + option, least, least + 9, *ends, {name: option}))
            constraints.append(Constraint(before, f"{name}.begin", 0))
            before, total = f"{name}.done", total + low
        constraints.append(Constraint(before, "home", 0))
        quickest = max(quickest, total)
    constraints.append(Constraint("launch", "home", 0, quickest + rng.randint(4, 14)))
    return Plan("mission", "s", "launch", choices, activities, constraints)


def _draw(rng, uncertain, most_events, most_choices):
    events = [f"e{index}" for index in range(rng.randint(2, most_events))]
    choices = {
        f"c{index}": ["a", "b", "c"][: rng.choice([1, 2, 2, 2, 2, 3])]
        for index in range(rng.randint(0, most_choices))
    }

    def when():
        names = rng.sample(list(choices), min(len(choices), rng.choice([0, 0, 1, 1, 1, 2])))
        return {name: rng.choice(choices[name]) for name in names}

    activities = []
    for index in range(rng.randint(1 if uncertain else 0, 4)):
        start, end = sorted(rng.sample(events, 2))
        low = rng.choice([0, 0, 1, 2, 3])
        spread = rng.choice([0, 1, 2, 3, 5] if uncertain else [0, 1, 3, 5, 8, None])
        high = None if spread is None else low + spread
        hold = rng.random() < 0.2
        activities.append(
            Activity(f"a{index}", low, high, start, end, when(), hold=hold, uncertain=uncertain)
        )
    constraints = []
    for _ in range(rng.randint(0, len(events) + 1)):
        pair = rng.sample(events, 2)
        source, target = sorted(pair) if rng.random() < 0.85 else pair
        low = rng.randint(-3, 4)
        low, high = rng.choice(
            [
                (0, 0),
                (0, None),
                (0, None),
                (low, low),
                (low, None),
                (None, low + 4),
                (0, rng.randint(1, 9)),
                (low, low + rng.randint(1, 8)),
            ]
        )
        constraints.append(Constraint(source, target, low, high, when()))
    start = events[0] if rng.random() < 0.7 else None
    return Plan("random", "s", start, choices, activities, constraints, events)
