"""Missions whose durations the world draws from the lower half of their bounds.

Each mission runs with the same durations under three rules: with `uncertain: true`, without it,
and without it but with only the quick options.
"""

import random
from collections.abc import Callable, Mapping
from dataclasses import replace
from statistics import mean

from tqdm import tqdm

from benchmarks.measure import duration, find, parser, table
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate
from drake_executive.formats import load_plan
from drake_executive.plan import Plan

RUNS = {20: 200, 60: 20, 200: 3}


def uncertain(mission: Plan) -> Plan:
    return replace(mission, activities=[replace(a, uncertain=True) for a in mission.activities])


def quick_only(mission: Plan) -> Plan:
    quick = [activity for activity in mission.activities if "quick" in activity.when.values()]
    return replace(mission, activities=quick, choices=dict.fromkeys(mission.choices, ("quick",)))


RULES: Mapping[str, Callable[[Plan], Plan]] = {
    "first safe scenario": uncertain,
    "first live scenario": lambda mission: mission,
    "always quick": quick_only,
}


def measure(mission: Plan, rule: str, runs: int) -> tuple[object, ...]:
    plan = RULES[rule](mission)
    graph, names = compile_plan(plan), {activity.name for activity in plan.activities}
    thorough, slowest = [], 0.0
    for seed in tqdm(range(runs), desc=f"{len(plan.choices)} steps, {rule}", leave=False):
        rng = random.Random(seed)
        drawn = {
            a.name: rng.randint(a.low, (a.low + (a.high or 0)) // 2) for a in mission.activities
        }
        run = simulate(graph, {name: drawn[name] for name in names})
        slowest = max(slowest, run.slowest_decision_seconds)
        if run.state is State.SUCCEEDED:
            thorough.append(list(run.choices.values()).count("thorough"))
    steps = mean(thorough) if thorough else ""
    return len(plan.choices), rule, f"{len(thorough)} of {runs}", steps, duration(slowest)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--steps", type=int, nargs="+", choices=RUNS, default=RUNS)
    options = arguments.parse_args()
    rows = []
    for steps in options.steps:
        (path,) = find(options.shared, f"plans/missions/mission_{steps}x1_0.json")
        rows += (measure(load_plan(path), rule, RUNS[steps]) for rule in RULES)
    print(table(("Steps", "Rule", "Finished", "Thorough steps", "Slowest decision"), rows))


if __name__ == "__main__":
    main()
