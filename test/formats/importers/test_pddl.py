import math
import random
from contextlib import nullcontext

import pytest
from foreign_samples import SECOND, read
from pddl_runs import check_delays, happenings

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate
from drake_executive.dispatch.log import Command
from drake_executive.errors import InputError, PlanWarning

pytestmark = pytest.mark.filterwarnings("error")
MS = SECOND // 1000
PLAIN = "0.000: (move r1 dock)  [8.000]\n8.001: (charge r1)  [4.000]\n"


def run(text, slack=0.25, **seconds):
    durations = {name: round(time * SECOND) for name, time in seconds.items()}
    return simulate(compile_plan(read(text, slack=slack)), durations)


def test_the_robot_gets_the_action_and_its_arguments():
    first, _, again = read(PLAIN + "12.002: (move r1 dock) [1]").activities
    assert (first.name, again.name) == ("move r1 dock", "move r1 dock#2")
    assert (again.action, again.parameters) == ("move", {"arg1": "r1", "arg2": "dock"})
    assert (first.low, first.high, first.hold) == (8 * SECOND, 10 * SECOND, True)


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.upper(),
        PLAIN.replace("\n", "\r\n"),
        "8.00100000: (charge r1) [4.00000000]\n0.00000000: (move r1 dock) [8.00000000]",
        "plan: \n0\t(move r1 dock)\t8\n8.001\t(charge r1)\t4\n",
        " 0:\t(move r1 dock)\t[8]\n; then\n\n8.001:\t(charge r1)\t[4] ; slowly\n",
        " 0.0000: (MOVE R1 DOCK) [D:8.00; C:0.10]\n 8.0010: (CHARGE R1) [D:4.00; C:0.10]\n",
        f"\x1b[01;34m(a b)\x1b[00m\n; Plan found\n{PLAIN}\nb (1.000 | 3.000)Problem Unsolvable\n",
        f"; Plan found\n{PLAIN}\nProblem Unsolvable\n;;;; Solution Found\n{PLAIN}2 (of 2) goals\n",
        f"{PLAIN}\n{PLAIN}",
        f"\x1b[32m{PLAIN}\x1b[0m",
    ],
)
def test_planners_spellings_read_the_same(text):
    assert read(text) == read(PLAIN)


@pytest.mark.parametrize("between", [";;;; Solution Found", "Searching on"])
def test_the_last_of_several_plans_is_used(between):
    with pytest.warns(PlanWarning, match="sample:4: of 2 plans"):
        assert read(f"0: (fly) [50]\n50: (land) [1]\n{between}\n{PLAIN}") == read(PLAIN)


def test_noise_within_a_plan_loses_no_step():
    with pytest.warns(PlanWarning, match="sample:2: a line within the plan"):
        assert read(PLAIN.replace("\n", "\nlow on memory\n", 1)) == read(PLAIN)


def test_a_step_listed_twice_gets_a_warning():
    with pytest.warns(PlanWarning, match="will run twice"):
        assert len(read("0: (a) [1]\n0: (a) [1]").activities) == 2


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("; x\n(define (domain d))", ":2: this is a PDDL domain file"),
        ("(DEFINE\n (PROBLEM p))", ":1: this is a PDDL problem file"),
        ("Number of literals: 3\n;; Problem unsolvable!", ": this planner output holds no plan"),
        (PLAIN + "(stop r1)", ":3: .*has no start time"),
        (PLAIN + "12.002: (stop r1) [4.0", ":3: .*is not of the form"),
        (PLAIN + "12.002: (stop r", ":3: .*is not of the form"),
        (PLAIN + "12.002 (stop r1)", ":3: .*is not of the form"),
        (PLAIN + "[INFO] 12.002: (stop r1) [4]", ":3: .*is not of the form"),
        (PLAIN + "12,5: (stop r1) [4]", ":3: '12,5'"),
        (PLAIN + "13: (stop r1) [nan]", ":3: 'nan'"),
        (PLAIN + "13: (stop r1) [-4]", ":3: .*cannot be negative"),
    ],
)
def test_refusals_name_the_line_and_the_cause(text, error):
    with pytest.raises(InputError, match=f"^sample{error}"):
        read(text)


@pytest.mark.parametrize("slack", [-0.1, math.nan])
def test_a_bad_slack_is_refused(slack):
    with pytest.raises(InputError, match="slack is a fraction"):
        read(PLAIN, slack=slack)


@pytest.mark.parametrize(
    ("slack", "takes", "state", "ends"),
    [
        (0.25, 3, State.SUCCEEDED, 12001),
        (0.25, 10, State.SUCCEEDED, 14001),
        (0.25, 10.001, State.FAILED, 10000),
        (0, 8.001, State.FAILED, 8000),
        (math.inf, 100, State.SUCCEEDED, 104001),
    ],
)
def test_early_finishes_are_held_and_the_slack_is_the_limit(slack, takes, state, ends):
    result = run("0: (a) [8]\n8.001: (b) [4]", slack, a=takes)
    assert (result.state, result.time) == (state, ends * MS)


def test_waits_and_instantaneous_actions_are_kept():
    result = run("5.001: (land) [2]\n7.002: (note)\n50.001: (leave) [2]")
    assert (result.schedule["note.start"], result.time) == (7002 * MS, 52001 * MS)


def test_an_action_with_a_placeholder_duration_is_awaited_for_as_long_as_it_takes():
    result = run("0.000: (load) [0.001]\n0.000: (walk) [0.001]\n0.001: (go) [0.001]", walk=90)
    assert (result.state, result.schedule["go.start"]) == (State.SUCCEEDED, 90 * SECOND)


def test_a_rounding_overlap_becomes_an_order():
    with pytest.warns(PlanWarning, match="sample:2: .*taken as rounding"):
        result = run("0.000: (charge) [40.001]\n40.000: (undock) [3]", charge=45)
    assert result.schedule["undock.start"] == 45 * SECOND


def test_an_action_is_held_open_around_one_that_it_contains():
    result = run("0.000: (light) [8]\n0.001: (mend) [7.998]", mend=9)
    assert (result.schedule["mend.end"], result.schedule["light.end"]) == (9001 * MS, 9002 * MS)


@pytest.mark.parametrize("seed", range(60))
def test_random_plans_keep_their_times_and_survive_delays(seed):
    rng = random.Random(seed)
    steps = [(rng.randrange(20), rng.choice([0, 1, 2, 5, 16])) for _ in range(rng.randint(1, 7))]
    steps.append((rng.randrange(20), 3))
    slack = rng.choice([0, 0.25, 1])
    plan = read("\n".join(f"{t}: (a{i}) [{d}]" for i, (t, d) in enumerate(steps)), slack=slack)
    planned = {"start": 0}
    for index, (start, duration) in enumerate(steps):
        planned[f"a{index}.start"] = start * SECOND
        planned[f"a{index}.end"] = (start + duration) * SECOND
    assert happenings(simulate(compile_plan(plan)).schedule) == planned
    check_delays(plan, planned, rng, slack)


def commands(result):
    return [entry for entry in result.log if isinstance(entry, Command)]


def test_a_step_may_use_the_window_that_it_was_told():
    text = "0: (build) [800]\n780.001: (drive) [20]\n799: (look) [22]"
    drive = next(entry for entry in commands(run(text)) if entry.activity.name == "drive")
    longest = drive.longest / SECOND
    assert longest > 200
    assert run(text, drive=longest).state is State.SUCCEEDED
    assert run(text, drive=longest + 0.001).state is State.FAILED


@pytest.mark.parametrize("seed", range(30))
def test_no_run_fails_while_every_step_keeps_to_its_window(seed):
    rng = random.Random(seed)
    steps = [(rng.randrange(30), rng.choice([1, 2, 5, 16, 40])) for _ in range(rng.randint(2, 8))]
    plan = read("\n".join(f"{t}: (a{i}) [{d}]" for i, (t, d) in enumerate(steps)))
    graph = compile_plan(plan)
    windows = {a.name: (a.low, a.high) for a in plan.activities}
    for _ in range(8):
        result = simulate(graph, {name: rng.choice(window) for name, window in windows.items()})
        assert result.state is State.SUCCEEDED
        assert {c.activity.name: (c.shortest, c.longest) for c in commands(result)} == windows


@pytest.mark.parametrize(
    ("first", "second", "waits"),
    [
        ("900.003: (a) [300]", "1200: (b) [300]", True),
        ("900.03: (a) [300]", "1200: (b) [300]", False),
        ("12000.3: (a) [300.04]", "12300.3: (b) [3]", True),
        ("999999: (a) [304]", "1.0003e+06: (b) [30]", True),
        ("900.003: (a) [300.000]", "1200.000: (b) [300.000]", False),
        ("900.0030001: (a) [300]", "1200: (b) [300]", False),
        ("0.0003: (a) [D:3.34; C:1.00]", "3.3373: (b) [D:2.00; C:1.00]", True),
        ("0.0003: (a) [3.3400]", "3.3373: (b) [2.0000]", False),
        ("0.00: (a) [3.34]", "3.33: (b) [2.00]", True),
        ("0.00000: (a) [3.00100]", "3.00000: (b) [2.00000]", True),
        ("0.0: (a) [5.0]", "4.9: (b) [2.0]", False),
        ("0: (a) [6]", "5: (b) [2]", False),
    ],
)
def test_rounding_is_judged_by_the_printed_digits(first, second, waits):
    with pytest.warns(PlanWarning, match="taken as rounding") if waits else nullcontext():
        times = run(f"{first}\n{second}").schedule
    assert (times["b.start"] >= times["a.end"]) == waits


@pytest.mark.parametrize(
    "text", ["(a)\n(b)\n(c)", "0: (a)\n0: (b)\n0: (c)", "0: (a) [0] 0: (b) 0: (c)"]
)
def test_a_plan_with_no_durations_is_a_sequence(text):
    times = run(text, a=500, b=2).schedule
    assert [times[f"{name}.start"] for name in "abc"] == [0, 500 * SECOND, 502 * SECOND]


def test_a_step_of_a_sequence_also_waits_for_its_planned_time():
    times = run("1: (a)\n4: (b)\n5: (c)", a=1, b=7).schedule
    assert [times[f"{name}.start"] / SECOND for name in "abc"] == [1, 4, 11]


def test_durations_without_times_are_a_sequence_with_limits():
    assert run("(a) [8]\n(b)\n(c) [4]", a=10, b=50).time == 64 * SECOND
    assert run("(a) [8]\n(b)", a=11).state is State.FAILED
