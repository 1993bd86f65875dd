"""What happens when several things fall in one instant, and other corners of the rules."""

import pytest
import yaml
from mission_runs import simulated

from drake_executive import Dispatcher, Report, compile_plan, plan_from_data, simulate
from drake_executive.formats.script import script_from_data


def run(steps, script="{}", **keys):
    """The run as text: `2+go` is a command at 2, and `3-go` a cancel at 3."""
    plan = {"uncertain": True, "stop_within": 1, "sequence": yaml.safe_load(steps), **keys}
    found = simulated(plan, yaml.safe_load(script))
    signs = {"command": "+", "cancel": "-"}
    words = [f"{time:g}{signs[kind]}{name}" for time, kind, name, *_ in sorted(found["trace"])]
    return " ".join([*words, f"{found['outcome']} at {found['time']:g}"])


@pytest.mark.parametrize("report", ["{after: 3}", "{after: 3, fails: true}"])
def test_a_watcher_that_ends_with_the_work_fails_neither_this_round_nor_the_next(report):
    steps = "[{name: go, estimate: 3, unless: {name: bump}, repeat: forever}]"
    assert run(steps, f"bump: {report}", bounds=[0, 8]) == "0+bump 0+go 3+bump 3+go succeeded at 6"


def test_a_watcher_that_reaches_its_bound_as_the_work_ends_is_only_stopped():
    steps = "[{name: go, estimate: 3, while: {name: lamp, duration: [0, 3]}}]"
    assert run(steps, "lamp: {after: 9}") == "0+go 0+lamp 3-lamp succeeded at 3"


def test_no_outcome_is_followed_when_other_steps_ran_in_the_activitys_place():
    steps = """
    - name: look
      estimate: 3
      unless: {name: alarm, then: [{name: hide, estimate: 2}]}
      outcomes: {fine: [], leak: [{name: report, estimate: 1}]}
    - {name: mop, estimate: 1, when: {look: leak}}
    """
    assert run(steps, "alarm: {after: 1}") == "0+alarm 0+look 1-look 1+hide succeeded at 3"
    assert run(steps, "look: {outcome: leak}") == (
        "0+alarm 0+look 3-alarm 3+report 4+mop succeeded at 5"
    )


def test_no_time_is_kept_to_stop_a_command_that_was_never_given():
    steps = """
    - name: way
      fallback:
        - name: first
          timeout: 2
          sequence: [{name: open, estimate: 2}, {name: walk, estimate: 1}]
        - {name: climb, estimate: 4}
        - {name: call, estimate: 1}
    """
    assert run(steps, bounds=[0, 6]) == "0+open 2+climb succeeded at 6"


def test_copies_of_a_step_may_each_ask_about_an_outcome():
    steps = """
    - repeat: 2
      sequence:
        - {name: look, estimate: 1, optional: true, outcomes: [fine, leak]}
        - {name: mop, estimate: 1, when: {look: leak}}
        - {name: report, estimate: 1, when: {look: leak}}
    """
    assert run(steps, "look: [{}, {outcome: leak}]") == (
        "0+look 1+look 2+mop 3+report succeeded at 4"
    )


def test_an_instant_activity_that_lacks_its_input_fails_only_its_own_step():
    steps = """
    - {name: look, estimate: 1}
    - {name: show, duration: 0, inputs: {picture: look.photo}, optional: true}
    - {name: home, estimate: 1}
    """
    assert run(steps) == "0+look 1+home succeeded at 2"
    assert run(steps, "look: {results: {photo: a}}") == "0+look 1+home 1+show succeeded at 2"


def test_an_instant_activity_that_ends_a_round_is_commanded_in_each():
    steps = "[{repeat: forever, sequence: [{name: go, estimate: 3}, {name: beep, duration: 0}]}]"
    assert run(steps, bounds=[0, 8]) == "0+go 3+beep 3+go 6+beep succeeded at 6"


def test_with_no_time_to_spare_a_step_still_waits_for_the_one_before():
    steps = "[{name: tell}, {name: home, duration: [10, 10]}]"
    assert run(steps, bounds=[0, 10]) == "0+home 0+tell succeeded at 10"
    assert run(steps, "tell: {after: 1}", bounds=[0, 10]) == "0-tell 0+tell failed at 0"


def test_a_step_that_is_given_up_says_why_its_next_alternative_was_not_tried():
    ways = [{"name": "near", "estimate": 3, "retry": 1}, {"name": "far", "estimate": 12}]
    steps = [
        {"name": "errand", "optional": True, "fallback": ways},
        {"name": "dock", "estimate": 10},
    ]
    graph = compile_plan(plan_from_data({"bounds": [0, 30], "sequence": steps}))
    log = simulate(graph, script=script_from_data({"near": {"fails": True}}, "s")).log
    said = [entry.describe("s") for entry in log if entry.kind == "lost"]
    assert said[-1].startswith("gave up errand: near#2 failed, and far does not fit: far and dock")


def test_no_try_is_commanded_at_a_moment_that_leaves_it_no_time():
    steps = """
    - fallback: [{name: grasp, estimate: 10, retry: 2}, {name: ask, estimate: 20}]
    - {name: home, duration: [10, 30]}
    """
    assert run(steps, "grasp: {after: 999}", bounds=[0, 100]) == "0+grasp 90-grasp failed at 90"


@pytest.mark.parametrize("said", [{"failed": True}, {"outcome": "found"}], ids=["given up", "over"])
def test_the_status_has_only_the_loops_that_are_under_way(said):
    look = {
        "name": "look",
        "outcomes": ["nothing", "found"],
        "repeat": {"until": {"look": "found"}},
    }
    steps = [{"optional": True, "sequence": [look]}, {"name": "home"}]
    dispatcher = Dispatcher(compile_plan(plan_from_data({"sequence": steps})))
    dispatcher.step(0)
    dispatcher.step(1, [Report("look", 1, outcome="nothing")])
    assert dispatcher.status().rounds == {"look": 2}
    dispatcher.step(2, [Report("look#2", 2, **said)])
    assert dispatcher.status().rounds == {}
