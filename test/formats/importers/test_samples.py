"""Files as other tools write them, each with its right run."""

import pytest
from foreign_samples import MINUTE, SAMPLE_FILES, SECOND

from drake_executive.checking import check
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate
from drake_executive.errors import InputError, PlanWarning
from drake_executive.formats import load_plan
from drake_executive.formats.loading import load_text

pytestmark = pytest.mark.filterwarnings("error")
THREE = ["move cart1 dock shelf", "load cart1 box1 shelf", "move cart1 shelf dock"]


def run(name, durations=None):
    """Each activity's start and end in seconds, and the whole run."""
    plan = load_plan(SAMPLE_FILES / name)
    result = simulate(compile_plan(plan), {k: v * SECOND for k, v in (durations or {}).items()})
    assert result.state is State.SUCCEEDED
    times = result.schedule
    return {
        a.name: (times[a.start] / SECOND, times[a.end] / SECOND) for a in plan.activities
    }, result


@pytest.mark.parametrize(
    ("name", "times", "more"),
    [
        ("cart.happenings", [(5.001, 8.001), (8.002, 13.002)], {"beep cart1": (13.003, 13.003)}),
        ("rosplan_echo.txt", [(5.001, 8.001), (8.002, 13.002)], {}),
        ("up_timed.txt", [(5.01, 8.01), (8.01, 13.01)], {}),
    ],
)
def test_timed_plans(name, times, more):
    assert run(name)[0] == dict(zip(THREE, [(0, 5), *times], strict=True)) | more
    first = load_plan(SAMPLE_FILES / name).activities[0]
    assert (first.action, list(first.parameters.values())) == ("move", ["cart1", "dock", "shelf"])


@pytest.mark.parametrize(
    "name", ["up_sequential.txt", "ff.txt", "sas_plan", "fast_downward_log.txt"]
)
def test_plans_without_times(name):
    assert run(name)[1].time == 0
    times, _ = run(name, dict(zip(THREE, [9000, 2, 3], strict=True)))
    assert times == dict(zip(THREE, [(0, 9000), (9000, 9002), (9002, 9005)], strict=True))


def test_times_without_durations():
    times, _ = run("no_durations.plan", {THREE[0]: 5, THREE[1]: 1})
    assert list(times.values()) == [(0.001, 5.001), (5.001, 6.001), (6.001, 6.001)]


def test_six_printed_digits():
    with pytest.warns(PlanWarning, match=r"txt:6: .*taken as rounding"):
        times, _ = run("plansys2_long.txt", {"move cart1 aisle3 aisle4": 360})
    assert times["move cart1 aisle4 shelf"] == (1260.003, 1560.003)


def test_waiting_is_no_activity():
    assert run("enhsp_waiting.txt")[0] == {"release cart1": (0, 0), "brake cart1": (5, 5)}


def test_a_final_wait_is_kept():
    plan = load_text("0: (release)\n0: -----waiting---- [5.0]\n5.0: -----waiting---- [7.0]")
    assert simulate(compile_plan(plan)).time == 7 * SECOND


def test_an_empty_plan():
    with pytest.warns(PlanWarning, match="empty plan, as the goal already holds"):
        times, result = run("popf_empty.txt")
    assert (times, result.time) == ({}, 0)


@pytest.mark.parametrize(("name", "one"), [("boolean_one.tpn", ">1<"), ("directed_one.stn", '"1"')])
def test_one_is_true(name, one):
    text = (SAMPLE_FILES / name).read_text()
    assert load_text(text) == load_text(text.replace(one, one.replace("1", "true")))
    assert run(name)[1].time == (5 * MINUTE if name.endswith("tpn") else 5 * SECOND)


def test_a_contingent_link_with_one_label():
    plan = load_plan(SAMPLE_FILES / "half_labelled.stnu")
    assert [(a.name, a.start, a.low, a.high, a.uncertain) for a in plan.activities] == [
        ("arrive", "Z", 5 * SECOND, 8 * SECOND, True)
    ]
    assert check(plan).safe
    assert run("half_labelled.stnu")[1].time == 5 * SECOND


@pytest.mark.parametrize(
    ("name", "error"),
    [
        ("pamela.tpn.edn", "looks like a Pamela TPN in EDN. That is not supported: .*GraphML"),
        ("clock_time.yaml", ":6: .*540 min or 540 s.*not times of day"),
    ],
)
def test_refusals(name, error):
    with pytest.raises(InputError, match=error):
        load_plan(SAMPLE_FILES / name)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("; notes\n{:name :cart,\n :steps [1 2]}", "looks like EDN"),
        ('{"network-id": "net-3", "net-3": {"tpn-type": "network"}}', "Pamela TPN in JSON"),
        ("(defpclass cart []\n  :methods [])", "Pamela model"),
        ("(define-control-program main ()\n  (move))", "RMPL"),
        ("(set-logic QF_IDL)\n(assert (< a b))\n(check-sat)", "SMT-LIB"),
        ('{"nodes": [{"node_id": 1}], "constraints": []}', "HEATlab"),
        ('<root BTCPP_format="4">\n<BehaviorTree ID="a"/></root>', "behaviour tree"),
        ('digraph plan {\n a -> b [label="x: 1"];\n}', "Graphviz"),
        ("PartialOrderPlan:\n  actions:\n    0) move(a, b)\n  constraints:", "neither sequential"),
        ("SequentialPlan([move(a, b), stop])", r"repr\(\)"),
        ("==>\n0 (move a b)\nroot 1\n1 (go) -> m 0\n<==", "HDDL"),
        ('data: "0.000: (move a b)  [5.000]\\n"\n---', "echoed as YAML"),
        ('[plan]\nname = "a"', "TOML"),
        ("import os\n\nfor a in b:\n    pass", "Python"),
        ("name,start,duration\nmove,0,5\n", "CSV"),
        ("[Notes] on the mission\nand more", "not a plan in a known format"),
    ],
)
def test_other_formats_are_named(text, name):
    with pytest.raises(InputError, match=name) as caught:
        load_text(text)
    assert "not valid" not in str(caught.value)
