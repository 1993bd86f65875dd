import math
import random
import re
import warnings
from dataclasses import replace

import pytest
from foreign_samples import SAMPLE_FILES, SECOND, read
from pddl_domains import PROBLEM, domain, valid_plan
from pddl_runs import delayed_runs, planned_duration
from pddl_validator import InvalidError, World
from shared_data import shared

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate
from drake_executive.errors import InputError, PlanWarning
from drake_executive.formats import load_plan

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(will run twice|taken as rounding)")
CARTS = SAMPLE_FILES / "carts.pddl"
TWO_CARTS = """0.000: (move c1 dock shelf) [5.000]
0.000: (move c2 dock yard) [5.000]
5.001: (load c1 b1 shelf) [3.000]
5.001: (load c2 b2 yard) [3.000]
8.002: (move c1 shelf dock) [5.000]
8.002: (move c2 yard dock) [5.000]
"""
# The problem that comes with PlanSys2's plan is another one.
FLAT = """(define (problem flat) (:objects) (:goal (robot_at leia bathroom)) (:init
 (robot_at leia entrance) (charging_point_at chargingroom) (connected chargingroom kitchen)
 (connected kitchen dinning) (connected dinning bedroom) (connected bedroom bathroom)))"""
MODES = [{"slack": math.inf}, {"estimates": True}]


def starts(text, durations, slack=math.inf, **options):
    plan = read(text, slack=slack, **options)
    run = simulate(compile_plan(plan), {name: t * SECOND for name, t in durations.items()})
    assert run.state is State.SUCCEEDED
    return [run.schedule[activity.start] / SECOND for activity in plan.activities]


def small_domain(*effects, more=""):
    """Actions a, b, ..., each with one part such as `:effect (at end (p))`."""
    actions = (f"(:durative-action {n} {part})" for n, part in zip("abc", effects, strict=False))
    return f"(define (domain d) {more} {' '.join(actions)})"


def test_one_robots_delay_does_not_hold_up_another():
    late = {"move c1 dock shelf": 50}
    assert starts(TWO_CARTS, late) == [0, 0, 50.001, 50.001, 53.002, 53.002]
    assert starts(TWO_CARTS, late, domain=CARTS) == [0, 0, 50.001, 5.001, 53.002, 8.002]


def test_a_sequence_keeps_only_the_order_that_matters():
    text = re.sub(r"[\d.]+: | \[.*", "", TWO_CARTS)
    durations = {"move c1 dock shelf": 50, "move c2 dock yard": 4, "load c2 b2 yard": 1}
    assert starts(text, durations, domain=CARTS) == [0, 0, 50, 4, 50, 5]


def test_an_over_all_condition_is_protected():
    assert starts(TWO_CARTS, {"load c2 b2 yard": 30}, domain=CARTS)[4:] == [8.002, 35.002]


def test_the_domain_is_a_path_or_text():
    text = CARTS.read_text()
    given = [str(CARTS), text, " ".join(text.upper().split())]
    assert all(read(TWO_CARTS, domain=each) == read(TWO_CARTS, domain=CARTS) for each in given)
    assert read(TWO_CARTS, domain="") == read(TWO_CARTS)


@pytest.mark.parametrize(
    ("first", "second", "waits"),
    [
        (":effect (at end (p))", ":condition (at start (p))", True),
        (":effect (at end (p))", ":condition (at end (p))", True),
        (":effect (at end (p))", ":effect (at start (not (p)))", True),
        (":effect (at end (p))", ":effect (at start (p))", False),
        (":effect (at end (p x))", ":condition (over all (p y))", False),
        (":effect (at end (forall (?o - t) (p ?o)))", ":condition (over all (p y))", True),
        (":condition (over all (p))", ":condition (over all (p))", False),
        (":effect (at end (increase (f) 1))", ":effect (at start (decrease (f) 2))", False),
        (":effect (at end (increase f 1))", ":duration (= ?duration (* 2 (f)))", True),
        (":effect (at end (assign (f) 1))", ":effect (at start (assign (f) 2))", True),
        (":effect (at end (scale-up (f) 2))", ":effect (at end (increase (g) (f)))", True),
        (":effect (at end (p))", ":effect (when (at start (p)) (at end (q)))", True),
        (":effect (at end (at start end))", ":condition (at start (at start end))", True),
    ],
)
def test_what_interferes(first, second, waits):
    times = starts("0: (a) [1]\n1.001: (b) [1]", {"a": 9}, domain=small_domain(first, second))
    assert times[1] == (9.001 if waits else 1.001)


@pytest.mark.parametrize(
    ("needs", "takes", "gives"),
    [("(or (p) (q))", "(not (p))", "(q)"), ("(>= (f) 0)", "(decrease (f) 1)", "(increase (f) 1)")],
)
def test_changes_under_a_condition_keep_their_order(needs, takes, gives):
    rules = small_domain(
        f":condition (over all {needs})", f":effect (at start {takes})", f":effect (at end {gives})"
    )
    assert starts("0: (a) [9]\n1: (c) [2]\n3.001: (b) [1]", {"c": 20}, domain=rules)[2] == 21.001


def test_changes_that_keep_a_condition_true_only_together_stay_together():
    rules = small_domain(
        ":condition (over all (or (p) (q)))", ":effect (at end (not (p)))", ":effect (at end (q))"
    )
    plan = read("0: (a) [9]\n1: (c) [2]\n2: (b) [1]", domain=rules, slack=math.inf)
    times = simulate(compile_plan(plan), {"c": 20 * SECOND}).schedule
    assert times["b.end"] == times["c.end"] == 21 * SECOND < times["a.end"]


@pytest.mark.parametrize(
    ("part", "more", "named"),
    [
        (":effect (increase (f) (* #t 2))", "", "increase"),
        (":effect (at end (oneof (p) (q)))", "", "oneof"),
        (":condition (at start (safe))", "(:derived (safe) (p))", "safe"),
        (":condition (at start (p (f)))", "", r"\(p "),
        (":condition (at start (p ?nobody))", "", "nobody"),
        (":observe (p)", "", ":observe"),
        ("", "(:process flow :effect (increase (f) #t))", ":process"),
    ],
)
def test_what_is_not_understood_keeps_its_order(part, more, named):
    text, rules = "0: (a) [1]\n2: (b) [1]\n4: (c) [1]", small_domain("", part, "", more=more)
    with pytest.warns(PlanWarning, match=f"sample:[12]: .*{named}.*not understood"):
        first, second, third = starts(text, {"a": 10, "b": 10}, domain=rules)
    assert (first + 10 < second, second + 10 < third) == (True, True)


@pytest.mark.parametrize(
    ("text", "rules", "error"),
    [
        ("\n(mvoe c a b)", CARTS, "sample:2: unknown action in this domain: 'mvoe'.*move"),
        ("(move c a)", CARTS, "sample:1: .*takes 3 arguments, not 2"),
        ("(a)", "absent.pddl", "absent.pddl: cannot read the file"),
        ("(a)", "(define (problem p))", "domain: this is a PDDL problem file"),
        ("(a)", "name: x\n", "domain: a PDDL domain is one"),
        ("(a)", "(define (domain d)\n(:action a", "domain:2: .*never closed"),
        ("(a)", "(define (domain d))\n)", "domain:2: .*closes nothing"),
        ("(a)", "(define (domain d) (:action a)\n(:action A))", "domain:2: .*defined twice"),
        ("(a)", "(define" + "(" * 500, "domain:1: .*nested deeper"),
        ("(a)", 7, "sample: domain is a path or"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_wrong_domain_is_refused(text, rules, error):
    with pytest.raises(InputError, match=f"^{error}"):
        read(text, domain=rules)


def test_a_damaged_domain_gives_a_plan_or_an_input_error():
    rng = random.Random(0)
    outcomes = set()
    for _ in range(400):
        pieces = re.findall(r"\([^()]*\)|[()]|[^\s()]+", domain(rng))
        for _ in range(rng.randint(1, 3)):
            pieces[rng.randrange(len(pieces))] = rng.choice([*rng.sample(pieces, 3), "", "()", "?"])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", PlanWarning)
                plan = read("0: (d0 a b) [2]\n1: (d1 a c) [2]\n2: (i b a)", domain=" ".join(pieces))
            outcomes.add(len(plan.activities))
        except InputError:
            outcomes.add(None)
    assert outcomes == {3, None}


def random_case(seed):
    rng = random.Random(seed)
    rules = domain(rng)
    world = World(rules, PROBLEM)
    return rng, rules, world, *valid_plan(world, rng)


@pytest.mark.parametrize("options", MODES, ids=str)
@pytest.mark.parametrize("seed", range(50))
def test_random_plans_stay_valid_under_delays(seed, options):
    """1,000 delayed runs in all, for each way of reading durations."""
    rng, rules, world, text, final = random_case(seed)
    for schedule in delayed_runs(read(text, domain=rules, **options), rng, 20):
        assert world.run(schedule) == final


def test_the_validator_notices_when_order_is_dropped():
    noticed = 0
    for seed in range(20):
        rng, rules, world, text, final = random_case(seed)
        plan = read(text, domain=rules, slack=math.inf)
        loose = replace(plan, constraints=[c for c in plan.constraints if c.source == "start"])
        try:
            noticed += any(world.run(each) != final for each in delayed_runs(loose, rng, 20))
        except InvalidError:
            noticed += 1
    assert noticed >= 5


@pytest.mark.parametrize("options", MODES, ids=str)
@pytest.mark.parametrize(
    ("folder", "rules", "problem", "plan"),
    [
        ("optic_drones", "domain.pddl", "instance-2.pddl", "drones_instance-2_plan.pddl"),
        ("optic_rovers", "domain.pddl", "instance-2.pddl", "rovers_instance-2_plan.pddl"),
        ("plansys2_terminal", "simple_example.pddl", None, "plan"),
        ("rosplan_amazon", "domain.pddl", "problem.pddl", "test_plan.pddl"),
        (
            "tfd_map_analyzer",
            "domain.pddl",
            "instance-1.pddl",
            "map_analyzer_instance-1_plan.pddl.1",
        ),
        ("turtlebot_popf", "domain.pddl", "problem2.pddl", "out.txt"),
        ("vscode_airport", "domain.pddl", "1plane.pddl", "1plane-expected.plan"),
    ],
)
def test_published_plans_stay_valid_under_delays(folder, rules, problem, plan, options, runs=10):
    path = shared(f"outside/pddl_plans/{folder}")
    world = World((path / rules).read_text(), (path / problem).read_text() if problem else FLAT)
    loaded = load_plan(path / plan, domain=path / rules, **options)
    for schedule in delayed_runs(loaded, random.Random(0), runs):
        world.run(schedule)
    plain = simulate(compile_plan(load_plan(path / plan))).time
    on_time = {a.name: planned_duration(a) for a in loaded.activities if a.awaited}
    assert simulate(compile_plan(loaded), on_time).time == pytest.approx(plain, abs=SECOND // 100)
