"""Random plans whose steps wait for each other in any pattern, as a planner's do."""

from drake_executive.plan import Activity, Constraint, Plan


def ordered_plan(rng):
    """A few also have a deadline, an upper bound between steps, or a choice."""
    activities, constraints, events = [], [], ["start"]
    for step in range(rng.randint(4, 12)):
        start, end, low = f"s{step}.start", f"s{step}.end", rng.choice([0, 1, 2])
        for source in rng.sample(events[-7:], min(len(events), rng.randint(1, 3))):
            constraints.append(Constraint(source, start, rng.choice([0, 0, 1, 2]), None))
        kind = rng.choice(["uncertain", "uncertain", "estimate", "hold", "plain"]) if step else ""
        if kind == "estimate":
            activities.append(Activity(f"s{step}", 0, None, start, end, estimate=3))
        else:
            flags = {"uncertain": kind in ("", "uncertain"), "hold": kind == "hold"}
            activities.append(Activity(f"s{step}", low, low + 3, start, end, **flags))
        if rng.random() < 0.1:
            constraints.append(Constraint(rng.choice(events), end, 0, None))
        events += start, end
    for _ in range(rng.choice([0, 0, 1, 2])):
        first, second = sorted(rng.sample(range(len(events)), 2))
        source = rng.choice(["start", events[first]])
        constraints.append(Constraint(source, events[second], None, rng.randint(3, 25)))
    choices = {"pace": ("quick", "slow")} if rng.random() < 0.3 else {}
    if choices:
        limit = rng.randint(3, 20)
        constraints.append(
            Constraint("start", rng.choice(events[1:]), 0, limit, when={"pace": "quick"})
        )
    return Plan(start="start", activities=activities, constraints=constraints, choices=choices)
