import pytest

from drake_executive import Dispatcher, Report, State, compile_plan, plan_from_data
from drake_executive.dispatch.adoption import Adopted, Running, adopt
from drake_executive.dispatch.log import Command

SECOND = 10**9
DRIVE = {"name": "drive", "action": "go", "parameters": {"to": "lab"}, "duration": [6, 10]}


def graph(*steps, **keys):
    return compile_plan(plan_from_data({"sequence": list(steps), **keys}))


def commands(entries):
    return [(e.activity.name, e.shortest, e.longest) for e in entries if isinstance(e, Command)]


@pytest.mark.parametrize(
    ("running", "adopted"),
    [
        (Running("go", {"to": "lab"}, 4 * SECOND), True),
        (Running("go", {"to": "hall"}, 4 * SECOND), False),
        (Running("go", {"to": "lab"}, 10 * SECOND), False),
        (Running("scan", {}, SECOND), False),
    ],
)
def test_only_what_the_plan_begins_with_is_adopted(running, adopted):
    found = adopt(graph(DRIVE, {"name": "scan", "duration": 2}), [Running("x", {}, 0), running])
    assert found == ({1: Adopted("drive", "drive")} if adopted else {})


def test_one_command_adopts_one_of_two_alike():
    twice = [Running("go", {"to": "lab"}, SECOND)] * 2
    assert list(adopt(graph(DRIVE), twice)) == [0]


@pytest.mark.parametrize("uncertain", [False, True])
@pytest.mark.parametrize(
    ("ends", "state"), [(2, State.SUCCEEDED), (1, State.FAILED), (7, State.FAILED)]
)
def test_the_time_so_far_counts_towards_the_duration(uncertain, ends, state):
    dispatcher = Dispatcher(graph(DRIVE, uncertain=uncertain), head_starts={"drive": 4 * SECOND})
    assert commands(dispatcher.step(0)) == [("drive", 2 * SECOND, 6 * SECOND)]
    dispatcher.step(ends * SECOND, [Report("drive", ends * SECOND)])
    assert dispatcher.state is state


def test_the_time_gained_makes_room_for_a_later_step():
    extra = {"name": "extra", "duration": [1, 3], "optional": True}
    plan = graph(DRIVE, extra, uncertain=True, bounds=[0, 11], stop_within=1)
    assert Dispatcher(plan).status().target == {"extra.optional": "skip"}
    assert Dispatcher(plan, head_starts={"drive": 4 * SECOND}).status().target == {
        "extra.optional": "do"
    }


def test_only_the_first_round_has_a_head_start():
    plan = graph(DRIVE | {"repeat": "forever"}, uncertain=True)
    dispatcher = Dispatcher(plan, head_starts={"drive": 4 * SECOND})
    dispatcher.step(0)
    entries = dispatcher.step(3 * SECOND, [Report("drive", 3 * SECOND)])
    assert commands(entries) == [("drive#2", 6 * SECOND, 10 * SECOND)]
