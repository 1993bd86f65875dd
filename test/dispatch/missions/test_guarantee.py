"""A safe mission succeeds in time, and no world makes a run give a wrong command."""

import os
import random

import pytest
from mission_promises import check_commands, check_times, is_covered, steps
from mission_runs import SECOND
from mission_world import drive
from random_missions import KEYS, random_mission, random_script

from drake_executive import (
    Dispatcher,
    InfeasibleError,
    InputError,
    State,
    check,
    compile_plan,
    plan_from_data,
)
from drake_executive.dispatch.log import Lost

PLANS = int(os.environ.get("DRAKE_RANDOM_PLANS", 60))
TENTH = SECOND // 10
pytestmark = pytest.mark.filterwarnings("ignore::drake_executive.PlanWarning")


def with_constraints(rng, plan):
    """Adds lower bounds on blocks, and precedences, bounds and `when`s between any steps."""
    once = [
        step
        for step, path in list(steps(plan))[1:]
        if not any(
            outer.keys() & {"repeat", "retry"} or key == "on_failure" for outer, key, _ in path
        )
        and not any(key in ("while", "unless") for _, key, _ in path)
    ]
    for step in once:
        if not step.keys() & {"action", "sleep"} and rng.random() < 0.2:
            step["bounds"] = [low := rng.randint(1, 5), rng.choice([None, low + rng.randint(0, 9)])]
        if step.keys() & {"sequence", "parallel"} and rng.random() < 0.1:
            step["wait"] = False
        if "duration" in step and rng.random() < 0.05:
            step["early"] = "hold"
        if "parallel" in step and rng.random() < 0.5:
            first, second = step["parallel"]
            if first.get("optional") and not first.keys() & {"repeat", "when"}:
                second["when"] = {f"{first['name']}.optional": rng.choice(["do", "skip"])}
            elif "outcomes" in first:
                second["when"] = {first["name"]: "y"}
    if rng.random() < 0.2:
        plan["choices"] = {"mode": ["full", "short"]}
        for step in rng.sample(once, 2):
            step.setdefault("when", {"mode": rng.choice(["full", "full", "short"])})
    plan["constraints"] = []
    for _ in range(rng.randint(0, 2) if len(once) > 1 else 0):
        first, second = (once[at]["name"] for at in sorted(rng.sample(range(len(once)), 2)))
        source = rng.choice(["start", f"{first}.start", f"{first}.end", f"{first}.end"])
        low, high = rng.randint(1, 6), rng.randint(2, 12)
        bounds = rng.choice([[0, None], [low, None], [None, high], [0, high], [low, low + high]])
        target = f"{second}.{rng.choice(['start', 'start', 'end'])}"
        plan["constraints"].append({"from": source, "to": target, "bounds": bounds})
    return plan


def trusted(plan):
    """Drops what may fail a step that is not covered, however well the robot does."""
    for step, path in steps(plan):
        if not is_covered(step, path):
            step.pop("timeout", None)
            step.pop("inputs", None)
        if isinstance(step.get("repeat"), dict) and not is_covered({}, path):
            step["repeat"] = 2
    return plan


def covered_world(rng, plan):
    """Covered steps do anything. The others succeed, and every stop is confirmed in time."""
    found = {step["name"]: (step, path) for step, path in steps(plan) if "action" in step}
    script, calm = random_script(rng, plan, rng.choice([0.2, 0.6])), random_script(rng, plan, 0)

    def behave(command):
        name = command.activity.name.split("#")[0]
        step, path = found[name]
        covered = is_covered(step, path)
        said = dict(rng.choice((script if covered else calm)[name]))
        said["stops_after"] = min(said["stops_after"], plan["stop_within"])
        if not covered and path[-1][1] == "unless" and "then" not in step:
            said["after"] = 999
        elif not covered and "duration" in step and not command.activity.uncertain:
            said["after"] = command.shortest / SECOND
        return said

    return behave


def read(plan):
    """None where a constraint or a `when` joins two steps that exclude each other."""
    try:
        return plan_from_data(plan)
    except InputError as error:
        assert all("never" in problem.message for problem in error.problems), str(error)
        return None


def keeps_the_guarantee(data, seed, latency=0):
    """Returns whether the plan is safe."""
    plan = read(data)
    if plan is None or not check(plan, latency=latency).safe:
        return False
    graph, rng = compile_plan(plan), random.Random(seed)
    for _ in range(3):
        dispatcher = Dispatcher(graph, latency=latency, tolerance=rng.choice([0, latency]))
        behave = covered_world(rng, data)
        trace = drive(dispatcher, behave, lambda: rng.choice([0, latency]))
        assert trace.run.state is State.SUCCEEDED, trace.run.log[-1].describe("s")
        check_commands(data, trace)
        check_times(data, trace, latency)
    return True


def moments(rng, count):
    return sorted(rng.randint(0, 24) * SECOND // 2 for _ in range(count))


def pauses(rng):
    times = moments(rng, rng.choice([0, 0, 2, 4]))
    return [(time, ("pause", "resume")[at % 2]) for at, time in enumerate(times)]


def unhurried(plan):
    """With no limit on any block, so that a delay costs nothing but time."""
    for step, _ in steps(plan):
        step.pop("bounds", None)
    return plan | {"bounds": [0, 100_000]}


def loses_only_time(data, seed):
    plan, rng = read(data), random.Random(seed)
    if plan is None:
        return False
    times = moments(rng, rng.choice([0, 2, 4]))
    stalls = list(zip(times[::2], times[1::2], strict=True))
    dispatcher = Dispatcher(compile_plan(plan), tolerance=TENTH)
    delays = [0, SECOND // 100, 4 * SECOND // 100]
    world = covered_world(rng, data), lambda: rng.choice(delays), lambda: rng.choice(delays)
    trace = drive(dispatcher, *world, pauses(rng), stalls)
    assert trace.run.state is State.SUCCEEDED, trace.run.log[-1].describe("s")
    check_commands(data, trace)
    return True


def withstands_a_bad_world(data, seed):
    """Returns how the run ended."""
    plan, rng = read(data), random.Random(seed)
    try:
        graph = plan and compile_plan(plan)
    except InfeasibleError:
        graph = None
    if graph is None:
        return None
    world, tolerance = covered_world(rng, data), rng.choice([0, TENTH, TENTH])
    script = random_script(rng, data)

    def behave(command):
        if rng.random() < 0.8:
            return world(command)
        said = rng.choice(script[command.activity.name.split("#")[0]])
        return said | {
            "after": max(0, said["after"] + rng.choice([0, 0, 0, 0.03, 0.09, -0.09, 0.25]))
        }

    def delay():
        return rng.choice([*[0] * 9, 1, 3, 6, 10, 14, 40, rng.randint(0, 200)]) * SECOND // 100

    requests = pauses(rng)
    outcomes = {one.choice for one in plan.observations}
    choices = [name for name in plan.choices if plan.shows(name) and name not in outcomes]
    for choice in rng.sample(choices, min(len(choices), rng.choice([0, 1, 2]))):
        option = rng.choice(plan.choices[choice])
        requests.append((*moments(rng, 1), rng.choice(["forbid", "require"]), choice, option))
    requests.sort(key=lambda request: request[0])
    dispatcher = Dispatcher(graph, tolerance=tolerance, latency=rng.choice([0, 0, 2 * TENTH]))
    trace = drive(dispatcher, behave, delay, lambda: rng.choice([0, 0, delay()]), requests)
    for entry in trace.run.log:
        named = entry.cause.constraints if isinstance(entry, Lost) else ()
        assert "~" not in f"{entry.describe('s')} {named}", "a made-up name is shown"
    check_commands(data, trace)
    if trace.run.state is State.SUCCEEDED:
        assert trace.run.time <= data["bounds"][1] * SECOND
    return trace.run.state


@pytest.mark.parametrize("latency", [0, 2 * TENTH])
@pytest.mark.parametrize("across", [False, True], ids=["blocks", "across blocks"])
def test_a_safe_mission_succeeds_whatever_its_covered_steps_do(across, latency):
    safe = 0
    for seed in range(PLANS // 2):
        rng = random.Random(seed + latency)
        plan = trusted(random_mission(rng))
        safe += keeps_the_guarantee(with_constraints(rng, plan) if across else plan, seed, latency)
    assert safe > PLANS // 8


@pytest.mark.parametrize("across", [False, True], ids=["blocks", "across blocks"])
def test_delays_pauses_and_requests_never_cause_a_wrong_command(across):
    endings = set()
    for seed in range(PLANS):
        rng = random.Random(seed)
        plan = random_mission(rng)
        endings.add(withstands_a_bad_world(with_constraints(rng, plan) if across else plan, seed))
    assert endings - {None} == {State.SUCCEEDED, State.FAILED}


def test_pauses_and_stalls_cost_an_unhurried_mission_only_time():
    keys = [key for key in KEYS if key != "forever"]
    plans = (unhurried(trusted(random_mission(random.Random(n), keys))) for n in range(PLANS))
    assert sum(loses_only_time(plan, seed) for seed, plan in enumerate(plans)) > PLANS // 2


def test_a_margin_that_shrinks_as_an_activity_ends_does_not_make_it_too_short():
    steps = [{"name": name, "duration": [1, 3], "uncertain": True} for name in "ab"]
    data = {"bounds": [0, 2.53], "sequence": [*steps, {"name": "c", "estimate": 40}]}

    def world(command):
        return {"after": command.activity.low / SECOND, "stops_after": 0}

    for late in range(1, 20):
        dispatcher = Dispatcher(compile_plan(plan_from_data(data)), tolerance=TENTH)
        requests = [(SECOND // 2, "pause"), (SECOND + late * SECOND // 100, "resume")]
        assert drive(dispatcher, world, requests=requests).run.state is State.SUCCEEDED
