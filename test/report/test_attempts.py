"""What became of each step that can be given up."""

from mission_samples import PATROL, PATROL_SCRIPT

from drake_executive import compile_plan, plan_from_data, simulate
from drake_executive.formats.script import script_from_data
from drake_executive.report.log_lines import summary
from drake_executive.trials.attempts import Steps, attempts


def told(data, script, **options):
    plan = plan_from_data(data)
    run = simulate(compile_plan(plan), script=script_from_data(script), **options)
    steps = Steps(plan)
    return [
        (steps.name(a.option), a.start / 1e9, a.end / 1e9, a.state) for a in attempts(run, steps)
    ]


def test_tries_rounds_and_interrupts():
    assert told(PATROL, PATROL_SCRIPT, until=29 * 10**9) == [
        ("rounds of lap", 0, 6, "done"),
        ("lap", 0, 6, "done"),
        ("try 1 of go", 0, 1, "given up"),
        ("another try of go", 1.5, 5, "done"),
        ("rounds of lap", 6, 28.5, "done"),
        ("lap", 6, 8, "given up"),
        ("try 1 of go", 6, 8, "cut short"),
        ("instead of lap", 8.5, 28.5, "done"),
        ("rounds of lap", 28.5, 29, "cut short"),
        ("lap", 28.5, 29, "cut short"),
        ("try 1 of go", 28.5, 29, "cut short"),
    ]


def test_a_step_that_was_over_stays_done_when_the_one_around_it_fails():
    inner = [{"name": "a", "estimate": 1, "optional": True}, {"name": "b", "estimate": 1}]
    plan = {"sequence": [{"name": "both", "optional": True, "sequence": inner}]}
    assert told(plan, {"b": {"fails": True}}) == [("both", 0, 2, "given up"), ("a", 0, 1, "done")]


def test_a_last_try_that_fails_is_given_up_with_its_step():
    plan = {"sequence": [{"name": "go", "estimate": 1, "retry": 1, "optional": True}]}
    assert told(plan, {"go": {"fails": True}}) == [
        ("go", 0, 2, "given up"),
        ("try 1 of go", 0, 1, "given up"),
        ("try 2 of go", 1, 2, "given up"),
    ]


def test_a_step_under_an_outcome_that_never_fits_is_passed_over():
    mop = {"name": "mop", "duration": 50, "optional": True}
    look = {"name": "look", "estimate": 1, "outcomes": {"fine": [], "leak": mop}}
    plan = {"bounds": [0, 20], "sequence": [look]}
    found = told(plan, {"look": {"outcome": "leak"}})
    assert [(name, state) for name, _, _, state in found] == [("mop", "passed over")]


def test_the_summary_counts_over_a_long_log():
    steps = [{"name": "go", "estimate": 1, "optional": True}, {"name": "look", "estimate": 1}]
    steps[1]["outcomes"] = ["nothing", "found"]
    plan = plan_from_data({"repeat": {"until": {"look": "found"}}, "sequence": steps})
    script = {
        "go": [{"fails": True}, {}, {}] * 50,
        "look": [{"outcome": "nothing"}] * 149 + [{"outcome": "found"}],
    }
    run = simulate(compile_plan(plan), script=script_from_data(script), max_rounds=200)
    assert summary(run, Steps(plan)) == ", having given up go (50 of 150)"
