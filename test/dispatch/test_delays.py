"""What a late report, a slow command or a pause may and may not change."""

import pickle
from dataclasses import replace
from math import inf

import pytest
from slow_world import drive

from drake_executive import (
    Activity,
    Constraint,
    Dispatcher,
    InputError,
    Plan,
    Report,
    State,
    check,
    compile_plan,
    load_plan,
    simulate,
)
from drake_executive.dispatch.log import Command, Lost, Safety

TOLERANCE = 100


def start(plan, method="default", **settings):
    return Dispatcher(compile_plan(plan, method=method), tolerance=TOLERANCE, **settings)


def reports(**times):
    """Each named activity has this stamp and arrival. The others end on time."""
    return lambda command, now: times.get(command.activity.name, (now + command.shortest,) * 2)


def two_ways(*, fallback=False):
    """`direct` starts with the end of `move`, and `tied` within 2000 of it."""
    activities = [
        Activity("move", 1000, 20_000, "go", "there"),
        Activity("direct", 1000, 1000, "there", when={"way": "direct"}),
        Activity("tied", 1000, 1000, when={"way": "tied"}),
    ]
    constraints = [
        Constraint("go", "direct.end", 0, 8000, {"way": "direct"}),
        Constraint("there", "tied.start", 0, 2000, {"way": "tied"}, "soon after"),
    ]
    ways = ["direct", "tied", *["rest"] * fallback]
    return Plan("", "ms", "go", {"way": ways}, activities, constraints)


@pytest.mark.parametrize("method", ["default", "search"])
def test_a_late_report_that_changes_the_target_stretches_no_bound(method):
    dispatcher = start(two_ways(), method)
    dispatcher.step(0)
    entries = dispatcher.step(11_000, [Report("move", 3000)])
    assert not any(isinstance(entry, Command) for entry in entries)
    lost = next(entry for entry in entries if isinstance(entry, Lost))
    assert (lost.time, lost.options, lost.cause.constraints) == (
        5000,
        (("way", "tied"),),
        ("soon after",),
    )
    assert dispatcher.state is State.FAILED


def overtaking():
    """`a` either ends well after `b`, or is soon followed by `c`."""
    activities = [Activity(name, 1000, 20_000, "go") for name in "ab"]
    activities.append(Activity("c", 0, 0, when={"way": "tied"}))
    constraints = [
        Constraint("b.end", "a.end", 1000, None, {"way": "ordered"}),
        Constraint("a.end", "c.start", 0, 2000, {"way": "tied"}),
    ]
    return Plan("", "ms", "go", {"way": ["ordered", "tied"]}, activities, constraints)


@pytest.mark.parametrize(("arrival", "sent"), [(4000, 4100), (11_000, None)])
def test_waiting_for_an_overtaken_report_stretches_no_bound(arrival, sent):
    trace = drive(start(overtaking()), reports(a=(3000, arrival), b=(15_000, 15_000)))
    assert (trace.sent.get("c"), trace.run.state) == (
        sent,
        State.SUCCEEDED if sent else State.FAILED,
    )


def test_a_report_is_still_waited_for_while_the_target_is_replaced():
    plan = overtaking()
    plan = replace(plan, choices={"way": ["tied", "rest"]}, constraints=plan.constraints[1:])
    run = drive(start(plan), reports(a=(10_000, 20_010), b=(20_000, 20_050))).run
    assert (run.state, run.choices) == (State.SUCCEEDED, {"way": "rest"})


@pytest.mark.parametrize("method", ["default", "search"])
@pytest.mark.parametrize(("arrival", "way"), [(7900, "tied"), (11_000, "rest")])
def test_a_late_report_leaves_the_ways_whose_bounds_still_hold(method, arrival, way):
    run = drive(start(two_ways(fallback=True), method), reports(move=(6500, arrival))).run
    assert (run.state, run.choices) == (State.SUCCEEDED, {"way": way})


def test_a_bound_from_a_shared_end_counts_from_the_report():
    activities = [
        Activity("a", 0, 20_000, "go", "x"),
        Activity("b", 1, 9, "x"),
        Activity("c", 0, 0),
    ]
    plan = Plan("", "s", "go", {}, activities, [Constraint("x", "c.start", 0, 2000)])
    trace = drive(start(plan), reports(a=(3000, 8000)))
    assert (trace.run.state, list(trace.sent)) == (State.FAILED, ["a"])


def pair(low, *, uncertain=True, hold=False):
    first = Activity("a", 1000, 5000, "go", "x", uncertain=uncertain, hold=hold)
    return Plan(start="go", activities=[first, Activity("b", low, 5000, "x", uncertain=uncertain)])


@pytest.mark.parametrize("low", [0, 1000])
@pytest.mark.parametrize("uncertain", [True, False])
@pytest.mark.parametrize("hold", [False, True])
@pytest.mark.parametrize(
    ("arrival", "pauses", "sent"),
    [(3500, (), 3500), (3000, (2000, 4000), 4000), (3000, (2000, 60_000), 60_000)],
)
def test_a_plan_with_no_deadline_outlasts_a_pause_or_a_late_report(
    low, uncertain, hold, arrival, pauses, sent
):
    dispatcher = start(pair(low, uncertain=uncertain, hold=hold))
    trace = drive(dispatcher, reports(a=(3000, arrival)), pauses=pauses)
    assert (trace.run.state, trace.sent["b"]) == (State.SUCCEEDED, sent)
    assert all(entry.safe for entry in trace.run.log if isinstance(entry, Safety))


def test_a_pause_does_not_trade_a_safe_target_for_one_that_needs_a_command_at_once():
    plan = two_ways()
    move, direct, tied = (replace(a, uncertain=True) for a in plan.activities)
    early = Constraint("go", "tied.end", 0, 9000, {"way": "tied"})
    activities, constraints = [move, direct, tied], [plan.constraints[1], early]
    plan = Plan("", "s", "go", {"way": ["tied", "direct"]}, activities, constraints)
    assert drive(start(plan), reports()).run.choices == {"way": "tied"}
    run = drive(start(plan), reports(), pauses=(500, 30_000)).run
    assert (run.state, run.choices) == (State.SUCCEEDED, {"way": "direct"})


def test_an_event_that_needs_no_command_moves_with_a_late_report():
    activities = [Activity("a", 0, 9000, "go"), Activity("b", 0, 9000, "go")]
    plan = Plan("", "s", "go", {}, activities, [Constraint("a.end", "done", 0, 0)])
    run = drive(start(plan), reports(a=(1000, 3000), b=(2000, 2000))).run
    assert (run.state, run.schedule["done"]) == (State.SUCCEEDED, 2000)


def row(link, *, low=5000, uncertain=True, deadline=None, steps=30):
    """Steps of up to 5000 that share their events, or are linked by these bounds."""
    activities, constraints, last = [], [], "go"
    for index in range(steps):
        step = Activity(f"s{index}", low, 5000, "" if link else last, uncertain=uncertain)
        constraints += [Constraint(last, step.start, *link)] if link else []
        activities.append(step)
        last = step.end
    constraints.append(Constraint("go", last, 0, deadline, name="deadline"))
    return Plan("", "s", "go", {}, activities, constraints)


def slow(outward, back=0):
    return lambda command, now: (now + outward + 5000, now + outward + 5000 + back)


LINKS = [None, (0, 0), (0, None)]


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize(("low", "uncertain"), [(1000, True), (5000, False)])
@pytest.mark.parametrize("delays", [(20, 0), (50, 0), (25, 25), (0, 50), (TOLERANCE, 0)])
def test_delays_within_the_tolerance_never_add_up_to_an_overrun(link, low, uncertain, delays):
    trace = drive(start(row(link, low=low, uncertain=uncertain)), slow(*delays))
    assert trace.run.state is State.SUCCEEDED
    assert all(entry.safe for entry in trace.run.log if isinstance(entry, Safety))
    assert 0 <= trace.ended["s29"] - trace.run.time <= TOLERANCE


@pytest.mark.parametrize("link", LINKS)
def test_branches_that_are_delayed_side_by_side_do_not_upset_each_other(link):
    one = row(link, low=1000, steps=15)

    def other(name):
        return name if name == "go" else f"other {name}"

    twins = [Activity(other(a.name), 5000, 5000, other(a.start)) for a in one.activities]
    ties = [replace(c, source=other(c.source), target=other(c.target)) for c in one.constraints]
    plan = Plan("", "s", "go", {}, [*one.activities, *twins], [*one.constraints, *ties])

    def finish(command, now):
        return slow(*((20, 25) if "other" in command.activity.name else (45, 5)))(command, now)

    assert drive(start(plan), finish).run.state is State.SUCCEEDED


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("uncertain", [True, False])
@pytest.mark.parametrize(("spare", "state"), [(1400, State.SUCCEEDED), (1399, State.FAILED)])
def test_delays_do_add_up_against_a_deadline(link, uncertain, spare, state):
    plan = row(link, uncertain=uncertain, deadline=30 * 5000 + spare)
    run = drive(start(plan), slow(50)).run
    assert run.state is state
    assert state is State.SUCCEEDED or "deadline" in run.log[-1].message


def test_an_overrun_of_more_than_the_tolerance_still_fails_late_in_a_row():
    def finish(command, now):
        return slow(TOLERANCE + 1 if command.activity.name == "s7" else 40)(command, now)

    trace = drive(start(row(None, uncertain=False)), finish)
    assert (trace.run.state, len(trace.sent)) == (State.FAILED, 8)


def test_a_compiled_run_searches_only_once_a_delay_has_moved_a_bound():
    for delay, searches in (0, False), (3, False), (50, True):
        dispatcher = start(row(None, uncertain=False))
        drive(dispatcher, slow(delay))
        assert dispatcher.may_search is searches


@pytest.mark.parametrize(
    ("link", "deadline", "most"),
    [
        (None, 4 * 5000 + 1000, 250),
        ((0, None), 4 * 5000 + 1000, 250),
        ((0, None), 4 * 5000, 0),
        ((0, None), 4 * 5000 - 1, None),
        ((0, None), 4 * 5000 + 49_380, 12_300),
        ((0, None), None, inf),
        ((0, 700), None, 700),
        ((0, 0), None, 0),
    ],
)
def test_how_much_latency_a_plan_can_bear(link, deadline, most):
    plan = row(link, low=1000, deadline=deadline, steps=4)
    assert check(plan).max_latency == most
    if most is not None and most < 1000:
        assert check(plan, latency=most).safe
        assert "with a latency of" in check(plan, latency=most + 1).blame


def errand(deadline):
    work = [
        Activity(name, 1000, high, "x", "done", {"work": name}, uncertain=True)
        for name, high in [("thorough", 9000), ("quick", 4000), ("endless", 90_000)]
    ]
    activities = [Activity("drive", 1000, 5000, "go", "x", uncertain=True), *work]
    limit = Constraint("go", "done", 0, deadline, name="deadline")
    return Plan("", "s", "go", {"work": [a.name for a in work]}, activities, [limit])


@pytest.mark.parametrize(("latency", "work"), [(0, "thorough"), (500, "quick")])
def test_the_latency_is_reserved_when_the_target_is_chosen(latency, work):
    result = check(errand(14_400), latency=latency)
    assert (result.first_safe, result.max_latency) == ({"work": work}, 2700)
    assert simulate(result.graph, {"drive": 5000}, latency=latency).choices == {"work": work}


@pytest.mark.parametrize(("low", "window"), [(1000, (1000, 3500)), (3000, (3000, 3000))])
def test_a_command_does_not_offer_the_latency_to_the_robot(low, window):
    first = Activity("a", 1000, 5000, "go", "x", uncertain=True)
    activities = [first, Activity("b", low, 3000 if low == 3000 else 9000, "x")]
    plan = Plan("", "s", "go", {}, activities, [Constraint("go", "b.end", 0, 9000)])
    run = simulate(compile_plan(plan), {"a": 5000}, latency=500)
    commands = [(e.shortest, e.longest) for e in run.log if isinstance(e, Command)]
    assert commands == [(1000, 5000), window]


def test_a_negative_latency_is_refused():
    graph = compile_plan(pair(0, uncertain=False))
    for call in Dispatcher, check, simulate:
        with pytest.raises(InputError, match="latency must be 0 or more"):
            call(graph, latency=-1)


def notices(entries):
    return [entry for entry in entries if isinstance(entry, Safety)]


def test_a_request_that_leaves_no_safe_scenario_says_so_itself():
    dispatcher = start(errand(14_400))
    dispatcher.step(0)
    assert not notices(dispatcher.forbid(1, "work", "thorough"))
    (notice,) = notices(dispatcher.forbid(2, "work", "quick"))
    assert not notice.safe and dispatcher.status().safe is False
    assert all(word in notice.message for word in ("quick was forbidden", "endless", "deadline"))
    assert not notices(dispatcher.step(2))
    assert [entry.safe for entry in notices(dispatcher.require(3, "work", "endless"))] == [False]


@pytest.mark.parametrize("example", ["rover", "inspection", "survey", "warehouse"])
def test_a_run_can_be_pickled(example):
    run = simulate(compile_plan(load_plan(f"example:{example}")))
    copy = pickle.loads(pickle.dumps(run))
    assert copy == run
    causes = [[entry.cause for entry in one.log if isinstance(entry, Lost)] for one in (run, copy)]
    assert causes[0] == causes[1] != []


@pytest.mark.parametrize("method", ["default", "search"])
@pytest.mark.parametrize("plan", [errand(14_400), two_ways(fallback=True)])
def test_a_dispatcher_that_is_pickled_before_each_call_runs_the_same(plan, method):
    trace = drive(start(plan, method), reports(move=(6500, 7900)), pauses=(10, 2000))
    dispatcher, log = start(plan, method), []
    for name, now, due, _ in trace.calls:
        dispatcher = pickle.loads(pickle.dumps(dispatcher))
        log += dispatcher.step(now, due) if name == "step" else getattr(dispatcher, name)(now)
    assert log == trace.run.log


@pytest.mark.parametrize(
    ("source", "target", "bounds", "goes"),
    [
        ("go", "open.start", (0, 1000), False),
        ("go", "open.start", (0, 60_000), True),
        ("open.start", "close.start", (3000, 4000), False),
        ("close.start", "open.start", (-4000, -3000), False),
        ("open.end", "close.start", (0, 0), True),
    ],
)
def test_held_commands_may_go_only_if_the_constraints_allow(source, target, bounds, goes):
    activities = [Activity("open", 0, 0), Activity("close", 0, 0)]
    rule = Constraint(source, target, *bounds, name="rule")
    dispatcher = start(Plan("", "s", "go", {}, activities, [rule]))
    entries = dispatcher.step(0)
    while dispatcher.next_wake is not None and dispatcher.next_wake < 5000:
        entries += dispatcher.step(dispatcher.next_wake)
    held = [entry.activity.name for entry in entries if isinstance(entry, Command)]
    assert dispatcher.broken_by_sending(held, 5000) == (None if goes else rule)


@pytest.mark.parametrize(("now", "broken"), [(4900, None), (5300, "rule"), (12_300, "b")])
def test_a_held_command_does_not_move_the_end_that_it_shares(now, broken):
    activities = [
        Activity("a", 0, 9000, "go", "x"),
        Activity("b", 0, 9000, "x"),
        Activity("c", 0, 0),
    ]
    dispatcher = start(
        Plan("", "s", "go", {}, activities, [Constraint("x", "c.start", 0, 2000, {}, "rule")])
    )
    dispatcher.step(0)
    with pytest.raises(InputError, match="'b' has been commanded"):
        dispatcher.broken_by_sending(["b"], 0)
    dispatcher.step(3000, [Report("a", 3000)])
    found = dispatcher.broken_by_sending(["b", "c"], now)
    assert (found and found.title) == broken
