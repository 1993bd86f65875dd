"""Seeded random problems with the structure of the paper's section 8.2.

Tasks are laid out on a timeline, one for each choice, each in a random lane. Every constraint
joins a task to an event that is near it in that picture, and has bounds around their distance in
it. The picture is therefore a schedule for the unconditional constraints. An option's bounds are
shifted away from it, so that some options exclude each other.
"""

import math
import random

from drake_executive.plan import Constraint, Plan
from drake_executive.times import UNITS

SECONDS_PER_TASK = 40  # The timeline grows with the tasks, so that their density stays the same.
LANE_SPREAD = 60
NEIGHBOURS = 4
OPTION_SHIFT = 15


def structured_plan(choices: int, options: int, seed: int) -> Plan:
    """A problem with `choices` choices of `options` options each, and twice as many events."""
    rng = random.Random(f"{choices}x{options}:{seed}")
    times: list[int] = []
    lanes: list[int] = []
    for _ in range(choices):
        start = rng.randint(0, SECONDS_PER_TASK * choices)
        times += start, start + rng.randint(10, 60)
        lanes += [rng.randint(0, LANE_SPREAD)] * 2

    def around(source: int, target: int, slack: tuple[int, int], when: dict) -> Constraint:
        middle = times[target] - times[source]
        if when:
            middle += rng.randint(-OPTION_SHIFT, OPTION_SHIFT)
        low, high = middle - rng.randint(*slack), middle + rng.randint(*slack)
        return Constraint(f"e{source}", f"e{target}", low * UNITS["s"], high * UNITS["s"], when)

    def link(task: int, when: dict) -> Constraint:
        event = 2 * task + rng.randrange(2)
        others = [other for other in range(len(times)) if other // 2 != task]
        place = times[event], lanes[event]
        others.sort(key=lambda other: math.dist(place, (times[other], lanes[other])))
        pair = event, rng.choice(others[:NEIGHBOURS])
        source, target = sorted(pair, key=times.__getitem__)
        return around(source, target, (5, 25), when)

    names = {f"c{task}": [f"o{option}" for option in range(options)] for task in range(choices)}
    constraints = [around(2 * task, 2 * task + 1, (0, 15), {}) for task in range(choices)]
    for task, choice in enumerate(names):
        constraints.append(link(task, {}))
        constraints += [link(task, {choice: option}) for option in names[choice]]
    return Plan(f"structured_{choices}x{options}_{seed}", choices=names, constraints=constraints)
