import pytest
from foreign_samples import (
    MINUTE,
    SECOND,
    cctp,
    cctp_link,
    read,
    tpn,
    tpn_guard,
    tpn_link,
    tpn_variable,
)

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import State, simulate
from drake_executive.errors import InfeasibleError, InputError, PlanWarning
from drake_executive.plan import Activity, Constraint

pytestmark = pytest.mark.filterwarnings("error")
UNCERTAIN = "set-bounded-uncertain-duration"
DRIVE = tpn_link("drive", "A", "B", 1, 2)


def test_episodes_are_activities_and_options_go_by_utility():
    plan = read(
        tpn(
            tpn_link("drive", "A", "B", 1.5, "249.29999999999998", kind=UNCERTAIN),
            tpn_link(
                "dig", "B", "C", 0, "INF", tpn_guard(site="far") + "<dispatch>drill</dispatch>"
            ),
            constraints=[tpn_link("day", "A", "C", "-INF", 300, tag="temporal-constraint")],
            variables=[tpn_variable("site", near=-1, far=20, home=3)],
        )
    )
    assert (plan.start, plan.unit, plan.choices) == ("A", "min", {"site": ("far", "home", "near")})
    assert plan.activities == (
        Activity("drive", 90 * SECOND, 14958 * SECOND, "A", "B", uncertain=True),
        Activity("dig", 0, None, "B", "C", {"site": "far"}, "drill"),
    )
    assert plan.constraints == (Constraint("A", "C", None, 300 * MINUTE, name="day"),)


def test_repeated_names_stay_distinct_and_keep_their_action():
    events = [f"<event><id>{key}</id><name>stop</name></event>" for key in "ABC"]
    plan = read(tpn(DRIVE, tpn_link("drive", "B", "C", 1, 2), events=events))
    assert [(a.name, a.action, a.start, a.end) for a in plan.activities] == [
        ("drive", "drive", "stop", "stop#2"),
        ("drive#2", "drive", "stop#2", "stop#3"),
    ]


def test_guards_of_variables_and_events_are_inherited():
    variables = [
        tpn_variable("bus", tpn_guard(way="ride"), early=1),
        tpn_variable("way", ride=1, walk=0),
    ]
    plan = read(
        tpn(
            tpn_link("board", "A", "B", 1, 2, tpn_guard(bus="early")),
            tpn_link("never", "A", "B", 1, 2, tpn_guard(bus="early", way="walk")),
            tpn_link(
                "off", "A", "B", 1, 2, "<guard><boolean-constant>false</boolean-constant></guard>"
            ),
            tpn_link("stroll", "A", "C", 1, 2),
            events=["A", "B", f"<event><id>C</id>{tpn_guard(way='walk')}</event>"],
            variables=variables,
        )
    )
    assert list(plan.choices) == ["way", "bus"]
    assert {a.name: a.when for a in plan.activities} == {
        "board": {"way": "ride", "bus": "early"},
        "stroll": {"way": "walk"},
    }


def test_an_events_dispatch_is_commanded():
    plan = read(tpn(events=["<event><id>A</id><dispatch>beep</dispatch></event>"]))
    assert [(a.action, a.start, a.awaited) for a in plan.activities] == [("beep", "A", False)]


def test_an_uncertain_constraint_becomes_an_activity():
    link = tpn_link("tide", "A", "B", 1, 2, tag="temporal-constraint", kind=UNCERTAIN)
    assert [(a.name, a.uncertain) for a in read(tpn(constraints=[link])).activities] == [
        ("tide", True)
    ]


def test_episodes_with_one_end_are_joined_and_keep_their_bounds():
    def both(low):
        return read(tpn(tpn_link("heat", "A", "B", 5, 10), tpn_link("stir", "A", "B", low, 20)))

    run = simulate(compile_plan(both(8)))
    assert run.state is State.SUCCEEDED
    assert (run.schedule["heat.end"], run.schedule["B"]) == (5 * MINUTE, 8 * MINUTE)
    with pytest.raises(InfeasibleError):
        compile_plan(both(11))


def test_alternatives_keep_their_shared_end():
    links = [tpn_link(way, "A", "B", 1, 2, tpn_guard(way=way)) for way in ("ride", "walk")]
    plan = read(tpn(*links, variables=[tpn_variable("way", ride=1, walk=0)]))
    assert [activity.end for activity in plan.activities] == ["B", "B"]


def test_cctp_types_units_and_guards():
    values = "<VALUE><VALUE-NAME>x</VALUE-NAME></VALUE>"
    guard = "<GUARD><GUARD-VARIABLE>{}</GUARD-VARIABLE><GUARD-VALUE>x</GUARD-VALUE></GUARD>"
    plan = read(
        cctp(
            f"<DECISION-VARIABLE><ID>7</ID><DECISION-NAME>way</DECISION-NAME>{values}</DECISION-VARIABLE>",
            cctp_link("sail", "A", "B", 1, 2, "Uncontrollable;Activity", guard.format(7)),
            cctp_link("moor", "B", "C", 3, "Infinity", more=guard.format("way")),
            cctp_link("day", "A", "C", 0, 9, "Constraint"),
            "<EVENT><ID>D</ID><EARLIEST-TIME>0.0</EARLIEST-TIME><LATEST-TIME>0.0</LATEST-TIME></EVENT>",
            unit="second",
        )
    )
    assert (plan.start, plan.unit) == ("A", "s")
    assert plan.activities == (
        Activity("sail", SECOND, 2 * SECOND, "A", "B", {"way": "x"}, uncertain=True),
        Activity("moor", 3 * SECOND, None, "B", "C", {"way": "x"}),
    )
    assert plan.constraints == (Constraint("A", "C", 0, 9 * SECOND, name="day"),)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            tpn(DRIVE, more="<chance-constraints><c/></chance-constraints>"),
            ":4: <chance-constraints>",
        ),
        (tpn(tpn_link("a", "A", "B", 1, 2, "<period>3</period>")), ":2: <period> in <episode>"),
        (
            tpn(
                tpn_link(
                    "a", "A", "B", 1, 2, "<state-constraint><wff><or/></wff></state-constraint>"
                )
            ),
            ":2: a state constraint is not checked",
        ),
        (
            tpn(DRIVE, tpn_link("a", "A", "B", 1, 2, kind=UNCERTAIN)),
            ":3: an uncertain episode shares",
        ),
        (cctp(cctp_link("a", "A", "B", 1, 2, more="<VARIANCE>3</VARIANCE>")), ":2: a distribution"),
        (cctp(cctp_link("a", "A", "B", 1, 2, "Periodic")), ":2: the TYPE 'periodic'"),
        (cctp("<EVENT><ID>D</ID><LATEST-TIME>5</LATEST-TIME></EVENT>"), ":2: EARLIEST-TIME and"),
    ],
)
def test_what_is_not_honoured_gets_a_warning(text, warning):
    with pytest.warns(PlanWarning, match=f"^sample{warning}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (tpn(tpn_link("a", "A", "B", 1, 2, kind="normal")), ":2: <duration> holds <normal>"),
        (tpn(tpn_link("a", "A", "B", 1, "INF", kind=UNCERTAIN)), ":2: .*finite upper bound"),
        (tpn(tpn_link("a", "A", "B", "INF", "INF")), ":2: INF cannot be a lower bound"),
        (
            tpn(tpn_link("a", "A", "B", 1, 2, "<guard><or/></guard>")),
            ":2: this <or> is not supported",
        ),
        (tpn(tpn_link("a", "A", "B", 1, 2, tpn_guard(v="x"))), ":2: unknown variable 'v'"),
        (tpn(variables=[tpn_variable("v", "<type>uncontrollable</type>", x=1)]), ":3: .*observed"),
        (tpn(variables=[tpn_variable("v", tpn_guard(v="x"), x=1)]), ":3: .*depends on itself"),
        (tpn(variables=[tpn_variable("v", x="NaN")]), ":3: the utility 'NaN'"),
        (tpn(variables=[tpn_variable("v")]), ":3: .*at least one option"),
        (tpn(events="AA"), ":1: an event needs an id of its own"),
        ("<tpns><tpn/><tpn/></tpns>", ":1: <tpns> needs one <tpn>, and has 2"),
        ("<CCTP/>", ": the file holds no events"),
        (cctp(unit="fortnight"), ":1: unknown unit 'fortnight'"),
        (cctp("<EVENT><ID>D</ID><EXECUTED>true</EXECUTED></EVENT>"), ":2: .*would repeat"),
        (cctp("<EVENT><ID>D</ID><EXECUTED>1</EXECUTED></EVENT>"), ":2: .*would repeat"),
    ],
)
def test_refusals_name_the_line_and_the_cause(text, error):
    with pytest.raises(InputError, match=f"^sample{error}"):
        read(text)


def test_all_mistakes_are_reported_at_once():
    text = tpn(
        tpn_link("a", "A", "B", 5, 2),
        tpn_link("b", "B", "Gate", 1, 2),
        tpn_link("c", "B", "C", "1,5", 2),
        events=["A", "B", "C", "Gates"],
    )
    with pytest.raises(InputError) as caught:
        read(text)
    assert [problem.line for problem in caught.value.problems] == [2, 3, 4]
    assert "did you mean 'Gates'" in str(caught.value)
