"""What the command line tells a newcomer about a mission."""

import pytest
from command_line import command, write_plan

HOME = {"name": "home", "duration": [10, 30], "uncertain": True}
GRASP = {"name": "grasp", "estimate": 10}


@pytest.fixture
def run(tmp_path):
    def run(verb, plan, *flags, script=None):
        if script:
            flags = (*flags, "--script", write_plan(tmp_path, script, "script.json"))
        return command(verb, write_plan(tmp_path, plan), *flags)

    return run


def errand(*steps, deadline=100, **keys):
    return {"bounds": [0, deadline], "sequence": [*steps, HOME], **keys}


def test_check_says_which_hangs_would_miss_the_deadline(run):
    lines = run("check", errand(GRASP, {"name": "beep"})).out.splitlines()
    assert lines[0] == "the plan is feasible"
    assert lines[2].startswith("not covered: grasp and beep. A hang or overrun there can miss")
    assert "not covered" not in run("check", errand(GRASP | {"optional": True})).out
    assert "not covered" not in run("check", {"sequence": [GRASP, HOME]}).out


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ("repeat: forever", "beside repeat holds for each round"),
        ("retry: 2", "beside retry holds for each try"),
        ("for_each: {room: [lab, hall]}", "beside for_each holds for each round"),
        ("repeat: 1", None),
    ],
)
def test_bounds_on_a_repeated_plan_are_no_deadline(keys, warning, tmp_path):
    path = tmp_path / "plan.yaml"
    path.write_text(f"{keys}\nbounds: [0, 25]\nsequence: [{{name: sweep, estimate: 10}}]\n")
    answer = command("check", path)
    assert answer.status == 0
    assert f"{path}:2: bounds {warning}" in answer.err if warning else not answer.err


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ("estimate: 5, retry: 2", "its estimate of 5 s"),
        ("duration: [3, 9], unless: {name: alarm, then: {name: hide}}", "its lower bound of 3 s"),
        ("estimate: 2, while: {name: lamp, estimate: 9}", None),
    ],
)
def test_a_timeout_that_is_too_short_gets_one_warning(keys, warning, tmp_path):
    path = tmp_path / "plan.yaml"
    path.write_text(f"sequence:\n- name: go\n- {{name: f, timeout: 2, {keys}}}\n")
    lines = command("check", path).err.splitlines()
    start = f"warning: {path}:3: the timeout of 'f', 2 s, is shorter than {warning}"
    assert [line.startswith(start) for line in lines] == [True] * bool(warning)
