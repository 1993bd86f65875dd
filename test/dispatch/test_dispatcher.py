"""Notices, stray reports, operators and questions, on both kinds of graph."""

import pytest

from drake_executive import (
    Activity,
    Constraint,
    Dispatcher,
    InputError,
    Plan,
    RefusedError,
    Report,
    State,
    compile_plan,
    load_plan,
    simulate,
)
from drake_executive.dispatch.log import Cancel, Command, Ended, Ignored, Lost

MIN = 60 * 10**9
ROVER = load_plan("example:rover")


@pytest.fixture(params=["default", "search"])
def build(request):
    return lambda plan: compile_plan(plan, method=request.param)


@pytest.fixture
def rover(build):
    dispatcher = Dispatcher(build(ROVER))
    dispatcher.step(0)
    return dispatcher


def only(kind, entries):
    return [entry for entry in entries if isinstance(entry, kind)]


def commanded(entries):
    return [command.activity.name for command in only(Command, entries)]


def two_steps(link_high=None, deadline=100):
    return Plan(
        start="go",
        activities=[Activity("first", 1, 50, "go"), Activity("second", 5, 50, end="home")],
        constraints=[
            Constraint("first.end", "second.start", 0, link_high),
            Constraint("go", "home", 0, deadline),
            Constraint("home", "done", 0, 0),
        ],
    )


def test_a_command_carries_the_targets_window(rover):
    (command,) = only(Command, rover.step(45 * MIN, [Report("drive", 45 * MIN)]))
    assert command.describe("min") == "start collect (50 min to 55 min)"


def test_a_loss_is_announced_at_once_with_its_constraints(rover):
    assert (rover.step(49 * MIN), rover.next_wake) == ([], 50 * MIN)
    (lost,) = only(Lost, rover.step(50 * MIN))
    assert (lost.time, lost.options, lost.fatal) == (50 * MIN, (("task", "collect"),), False)
    assert lost.cause.constraints == ("contact", "collect")
    assert lost.cause.message == (
        "drive had not finished by 50 min, the last moment for "
        "contact (at most 100 min) and collect (at least 50 min)"
    )
    assert rover.status().target == {"task": "charge"}


def test_an_early_report_says_by_how_much(build):
    run = simulate(build(ROVER), {"drive": 20 * MIN})
    assert run.log[-1].message == (
        "drive finished at 20 min, 10 min too early for drive (at least 30 min)"
    )


def test_stray_reports_change_nothing(rover):
    before = rover.status()
    entries = rover.step(MIN, [Report("fly", MIN), Report("collect", MIN, failed=True)])
    assert [entry.activity for entry in entries] == ["fly", "collect"]
    assert rover.status() == before
    entries = rover.step(40 * MIN, [Report("drive", 40 * MIN)] * 2)
    entries += rover.step(41 * MIN, [Report("drive", 41 * MIN, failed=True)])
    assert (commanded(entries), len(only(Ignored, entries))) == (["collect"], 2)
    assert (rover.state, rover.schedule["B"]) == (State.RUNNING, 40 * MIN)


def test_a_failed_activity_cancels_only_those_still_running(build):
    plan = Plan(start="go", activities=[Activity(name, 1, 9, "go") for name in "abc"])
    dispatcher = Dispatcher(build(plan))
    dispatcher.step(0)
    entries = dispatcher.step(2, [Report("a", 2), Report("b", 2, True, "jammed")])
    assert [cancel.activity.name for cancel in only(Cancel, entries)] == ["c"]
    assert entries[-1] == Ended(2, State.FAILED, "b failed: jammed")


def test_stopping_twice_cancels_once(rover):
    assert [type(entry) for entry in rover.stop(MIN)] == [Cancel, Ended]
    assert (rover.stop(MIN), rover.state, rover.next_wake) == ([], State.ABORTED, None)


def test_instant_activities_are_commanded_in_written_order(build):
    names = ["c", "a", "b"]
    plan = Plan(
        activities=[Activity(name, 0, 0) for name in sorted(names)],
        constraints=[Constraint("c.end", "a.start", 0, 0), Constraint("a.end", "b.start", 0, 0)],
    )
    assert commanded(simulate(build(plan)).log) == names


def test_activities_that_wait_for_each_other_fail_rather_than_hang(build):
    plan = Plan(activities=[Activity("a", 0, 5, "x", "y"), Activity("b", 0, 5, "y", "x")])
    assert simulate(build(plan)).state is State.FAILED


def test_a_pause_holds_commands_but_takes_reports(build):
    dispatcher = Dispatcher(build(two_steps()))
    dispatcher.step(0)
    dispatcher.pause(1)
    assert not commanded(dispatcher.step(10, [Report("first", 10)]) + dispatcher.step(20))
    dispatcher.resume(30)
    assert [(c.time, c.activity.name) for c in only(Command, dispatcher.step(30))] == [
        (30, "second")
    ]
    dispatcher.pause(31)
    assert dispatcher.step(40, [Report("second", 40)])[-1] == Ended(40, State.SUCCEEDED)


def test_deadlines_run_during_a_pause(build):
    dispatcher = Dispatcher(build(two_steps()))
    dispatcher.step(0)
    dispatcher.pause(1)
    entries = dispatcher.step(10, [Report("first", 10)])
    while dispatcher.next_wake is not None:
        entries += dispatcher.step(dispatcher.next_wake)
    assert (commanded(entries), entries[-1].state, entries[-1].time) == ([], State.FAILED, 95)


@pytest.mark.parametrize(("resumed", "task"), [(48, "collect"), (60, "charge")])
def test_an_end_that_starts_an_activity_waits_out_a_pause(rover, resumed, task):
    rover.pause(MIN)
    entries = rover.step(40 * MIN, [Report("drive", 40 * MIN)]) + rover.step(resumed * MIN)
    assert not commanded(entries)
    assert not rover.status().running
    rover.resume(resumed * MIN)
    assert commanded(rover.step(resumed * MIN)) == [task]
    assert rover.schedule["B"] == resumed * MIN


def test_an_end_that_starts_an_activity_counts_when_its_late_report_arrives(rover):
    (command,) = only(Command, rover.step(47 * MIN, [Report("drive", 45 * MIN)]))
    assert command.describe("min") == "start collect (50 min to 53 min)"


def test_arriving_late_does_not_hide_finishing_early(rover):
    entries = rover.step(47 * MIN, [Report("drive", 20 * MIN)])
    assert (rover.state, commanded(entries)) == (State.FAILED, [])


def test_a_late_report_cannot_stretch_a_written_bound(build):
    dispatcher = Dispatcher(build(two_steps(link_high=2)))
    dispatcher.step(0)
    entries = dispatcher.step(13, [Report("first", 10)])
    assert (dispatcher.state, commanded(entries)) == (State.FAILED, [])


@pytest.mark.parametrize(("verb", "option"), [("forbid", "collect"), ("require", "charge")])
def test_an_operator_can_steer_a_choice(rover, verb, option):
    (lost,) = getattr(rover, verb)(MIN, "task", option)
    assert (lost.options, lost.cause.kind) == ((("task", "collect"),), "operator")
    rover.step(MIN)
    assert commanded(rover.step(40 * MIN, [Report("drive", 40 * MIN)])) == ["charge"]


def test_a_request_that_leaves_no_scenario_changes_nothing(rover):
    rover.step(55 * MIN)
    before = rover.status()
    with pytest.raises(RefusedError, match="every live one has task=charge"):
        rover.forbid(55 * MIN, "task", "charge")
    with pytest.raises(InputError, match="it has collect, charge"):
        rover.require(55 * MIN, "task", "dig")
    assert rover.status() == before


def test_consequences_of_an_event(build):
    plan = Plan(
        start="go",
        choices={"pace": ["slow", "fast"]},
        constraints=[
            Constraint("go", "leave", 5, 9, {"pace": "slow"}),
            Constraint("go", "leave", 2, 6, {"pace": "fast"}),
        ],
    )
    dispatcher = Dispatcher(build(plan))
    dispatcher.step(0)
    assert not dispatcher.consequences(1, "leave").allowed
    assert dispatcher.consequences(3, "leave") == (True, (("pace", "slow"),))
    assert dispatcher.consequences(5, "leave") == (True, ())
    assert dispatcher.schedule == {"go": 0}


def test_an_end_cannot_be_executed_before_its_report(rover):
    assert not rover.consequences(40 * MIN, "B").allowed


def test_a_search_that_runs_out_of_time_is_undecided(monkeypatch):
    dispatcher = Dispatcher(compile_plan(ROVER, method="search"))
    dispatcher.step(0)
    monkeypatch.setattr("drake_executive.budget.Budget.seconds_left", 0)
    entries = dispatcher.step(50 * MIN)
    assert ([type(entry) for entry in entries], dispatcher.state) == (
        [Cancel, Ended],
        State.UNDECIDED,
    )


def test_an_interrupted_search_aborts_the_run():
    dispatcher = Dispatcher(compile_plan(ROVER, method="search"))
    dispatcher.step(0)
    dispatcher.interrupt()
    assert only(Cancel, dispatcher.step(50 * MIN))
    assert dispatcher.state is State.ABORTED
