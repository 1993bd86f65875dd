"""Plans beside behaviour trees, in the same seeded worlds of delays, failures and hangs."""

import argparse
import ast
import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

import yaml

from benchmarks import tree_guarded, tree_usual
from benchmarks.tree_guarded import UNTUNED, Limits, Tuning
from benchmarks.tree_robot import Robot
from benchmarks.tree_worlds import ESTIMATES, MINUTE, Success, World
from drake_executive import DispatchableGraph, check, plan_from_data, simulate
from drake_executive.dispatch.log import Command, Reported
from drake_executive.formats.script import Behaviour

USUAL, GUARDED, PLAN = "usual tree", "guarded tree", "plan"
TUNED_TREE, TUNED_PLAN = "tuned tree", "tuned plan"
_RIVALS = {PLAN: GUARDED, TUNED_PLAN: TUNED_TREE}
# Multiples of an action's estimate.
_CANDIDATES = {"needed": (0, 0.5, 0.75, 1, 1.5), "timeout": (1.5, 1.75, 2, 2.5, 3)}
_PLANS = Path(__file__).parent / "tree_missions"
_SECOND = 10**9
_NEVER = 10**6  # Seconds: far beyond every deadline.

Runner = Callable[[World], list[Success]]


class Mission(NamedTuple):
    """`due` has the minute by which one of some actions must have succeeded at a place."""

    name: str
    work: str
    counts: Callable[[Success], bool]
    due: Mapping[tuple[tuple[str, ...], str], int]

    def is_on_time(self, successes: Sequence[Success]) -> bool:
        return all(
            any(
                s.action in actions and s.place == place and s.time <= due * MINUTE
                for s in successes
            )
            for (actions, place), due in self.due.items()
        )


_DELIVERY = "hand_over", "locker"
MISSIONS = [
    Mission(
        "rooms",
        "rooms checked",
        lambda success: success.outcome == "fine" or success.action == "report",
        {(("dock",), ""): 60},
    ),
    Mission(
        "boxes", "boxes moved", lambda success: success.action == "carry", {(("park",), ""): 45}
    ),
    Mission(
        "courier",
        "hand-overs and returns",
        lambda success: success.action in ("hand_over", "collect"),
        {
            (_DELIVERY, "mill"): 18,
            (_DELIVERY, "farm"): 36,
            (_DELIVERY, "inn"): 54,
            (("home",), ""): 66,
        },
    ),
]


class Score(NamedTuple):
    """By world: whether the run met every deadline, and the work that it did."""

    on_time: list[bool]
    work: list[int]
    lines: int = 0


def score(mission: Mission, runner: Runner, seeds: Iterable[int], lines: int = 0) -> Score:
    runs = [runner(World(seed)) for seed in seeds]
    work = [sum(map(mission.counts, run)) for run in runs]
    return Score([mission.is_on_time(run) for run in runs], work, lines)


def tree_runner(build: Callable[..., Any], *tuning: Tuning, every_second: bool = False) -> Runner:
    robot = Robot()
    return partial(robot.run, build(robot, *tuning), every_second=every_second)


def plan_runner(graph: DispatchableGraph) -> Runner:
    def run(world: World) -> list[Success]:
        def behave(command: Command) -> Behaviour:
            fate = world.fate(command.activity.action, command.activity.parameters.get("at", ""))
            after, stop = (fate.after or _NEVER) * _SECOND, fate.stops_after * _SECOND
            return Behaviour(after, fate.fails, fate.outcome, {}, stop)

        reports = (e for e in simulate(graph, script=behave).log if isinstance(e, Reported))
        return [
            Success(
                e.activity.action,
                e.activity.parameters.get("at", ""),
                e.outcome,
                math.ceil(e.time / _SECOND),
            )
            for e in reports
            if not e.failed
        ]

    return run


def safe_graph(mission: Mission, tuning: Tuning | None = None) -> DispatchableGraph:
    """The mission's plan as written, or with the numbers of a tuned tree."""

    def tuned(data: Any) -> Any:
        if isinstance(data, list):
            return [tuned(item) for item in data]
        if not isinstance(data, dict):
            return data
        step = {key: tuned(value) for key, value in data.items()}
        if tuning and "estimate" in step:
            step["estimate"], step["timeout"] = tuning[step["name"]]
        return step

    result = check(plan_from_data(tuned(yaml.safe_load(_plan_text(mission)))))
    assert result.graph and result.safe and not result.assumes, "the guarantee must apply"
    return result.graph


def best_tuning(mission: Mission, seeds: Sequence[int]) -> Tuning:
    """Changes one number at a time, for as long as the guarded tree does more work."""
    build = getattr(tree_guarded, mission.name)
    actions = [action for action in UNTUNED if f"name: {action}" in _plan_text(mission)]

    @cache
    def work(limits: tuple[Limits, ...]) -> int:
        tuning = dict(zip(actions, limits, strict=True))
        return sum(score(mission, tree_runner(build, tuning), seeds).work)

    best, before = {action: UNTUNED[action] for action in actions}, None
    while best != before:
        before = best
        for (key, multiples), action in product(_CANDIDATES.items(), actions):
            values = (best[action]._replace(**{key: m * ESTIMATES[action]}) for m in multiples)
            others = (best | {action: limits} for limits in values)
            best = max([best, *others], key=lambda tuning: work(tuple(tuning.values())))
    return best


def compare(mission: Mission, tuning: Tuning, seeds: Sequence[int]) -> dict[str, Score]:
    usual, guarded = getattr(tree_usual, mission.name), getattr(tree_guarded, mission.name)
    plan_lines = _count_lines(_plan_text(mission))
    guarded_lines = _code_lines(guarded, tree_guarded.attempt)
    contenders = {
        USUAL: (tree_runner(usual), _code_lines(usual, tree_usual.attempt)),
        GUARDED: (tree_runner(guarded, UNTUNED), guarded_lines),
        PLAN: (plan_runner(safe_graph(mission)), plan_lines),
        TUNED_TREE: (tree_runner(guarded, tuning), guarded_lines),
        TUNED_PLAN: (plan_runner(safe_graph(mission, tuning)), plan_lines),
    }
    return {name: score(mission, run, seeds, lines) for name, (run, lines) in contenders.items()}


def table(results: Mapping[str, Mapping[str, Score]]) -> str:
    """Each plan is compared, world by world, with the tree that has the same numbers."""
    lines = [
        "| Mission | Run by | On time | Work | Worlds won / lost | Lines |",
        "|---|---|---|---|---|---|",
    ]
    for mission, scores in results.items():
        for name, one in scores.items():
            worlds = ""
            if name in _RIVALS:
                gains = [a - b for a, b in zip(one.work, scores[_RIVALS[name]].work, strict=True)]
                worlds = f"{sum(gain > 0 for gain in gains)} / {sum(gain < 0 for gain in gains)}"
            cells = [mission, name, f"{fmean(one.on_time):.1%}", f"{fmean(one.work):.3f}", worlds]
            lines.append(f"| {' | '.join(cells)} | {one.lines} |")
    return "\n".join(lines)


def _plan_text(mission: Mission) -> str:
    return (_PLANS / f"{mission.name}.yaml").read_text("utf-8")


def _count_lines(text: str) -> int:
    return sum(bool(line.strip()) and not line.strip().startswith("#") for line in text.split("\n"))


def _code_lines(*functions: Callable[..., Any]) -> int:
    sources = [inspect.getsource(function) for function in functions]
    notes = (ast.get_docstring(ast.parse(source).body[0]) or "" for source in sources)
    return sum(map(_count_lines, sources)) - sum(map(_count_lines, notes))


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worlds", type=int, default=1000)
    parser.add_argument("--practice", type=int, default=500, help="other worlds, to tune in")
    parser.add_argument("--plot", type=Path, metavar="FILE.png")
    args = parser.parse_args(argv)
    if min(args.worlds, args.practice) < 1:
        parser.error("it takes at least one world, and one to practise in")
    results = {}
    for mission in MISSIONS:
        tuning = best_tuning(mission, range(-args.practice, 0))
        limits = (f"{action} {one.needed:g} / {one.timeout:g}" for action, one in tuning.items())
        print(f"{mission.name}, minutes needed / time-out: {', '.join(limits)}", flush=True)
        results[mission.name] = compare(mission, tuning, range(args.worlds))
    print(table(results))
    if args.plot:
        from benchmarks.tree_plot import draw

        draw(results, {mission.name: mission.work for mission in MISSIONS}, args.plot)


if __name__ == "__main__":
    main()
