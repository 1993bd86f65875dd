"""What the command line tells a newcomer about a mission."""

import pytest
from command_line import command, write_plan

from drake_executive import plan_from_data
from drake_executive.dispatch.log import Reported
from drake_executive.report.log_lines import sentence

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


def test_the_wait_for_every_is_not_put_down_to_a_step(run):
    lap = {"name": "lap", "repeat": "forever", "every": 40, "sequence": [GRASP]}
    reason = "need up to 40 s, plus 30 s to wait for `every`, and 50 s remain"
    assert reason in run("simulate", errand(lap)).out


def test_a_failure_does_not_explain_the_next_round(run):
    lap = GRASP | {"repeat": "forever", "optional": True}
    out = run("simulate", errand(lap, deadline=60), "--fail=grasp").out
    reasons = [line.partition("gave up grasp: ")[2] for line in out.splitlines() if "gave" in line]
    assert reasons == [
        "grasp failed",
        "grasp#2 failed",
        "grasp and home need up to 40 s, plus 5 s to stop, and 40 s remain",
    ]
    assert out.endswith("having given up grasp (2 of 2)\n")


ALARM = {"name": "alarm", "then": {"name": "hide", "estimate": 1}}


@pytest.mark.parametrize("optional", [True, False])
def test_an_interrupted_step_is_not_done(optional, run):
    plan = errand(GRASP | {"unless": ALARM, "optional": optional, "repeat": 2})
    script = {"alarm": [{}, {"after": 2}]}
    assert run("simulate", plan, script=script).out.endswith("having given up grasp (1 of 2)\n")
    if optional:
        data = run("simulate", plan, "--runs=2", "--json", script=script).data
        counts = data["optional"]["grasp"]
        assert (data["complete"], counts["done"], counts["given_up"]) == (0, 2, 2)


def test_a_step_that_is_tried_again_after_an_interrupt_is_done(run):
    plan = errand(GRASP | {"unless": ALARM, "optional": True, "retry": 1})
    script = {"alarm": [{"after": 2}, {}], "hide": {"fails": True}}
    assert run("simulate", plan, script=script).out.endswith("succeeded at 23 s\n")


def test_the_round_that_ends_a_loop_is_no_step_given_up(run):
    lap = GRASP | {"repeat": "forever", "optional": True}
    assert "given up" not in run("simulate", errand(lap)).out
    assert run("simulate", errand(lap), "--runs=2", "--json").data["complete"] == 2
    assert "given up grasp" in run("simulate", errand(lap, deadline=35)).out, "it never fitted"


def test_on_failure_is_not_blamed_for_ending_a_run(run):
    plan = errand(GRASP, on_failure=[{"name": "page"}])
    data = run("simulate", plan, "--runs=2", "--failure-rate=1", "--json").data
    assert data["constraints"] == {"grasp": 2}


def test_runs_warn_of_a_result_that_no_script_gives(run):
    go = {"name": "go", "inputs": {"to": "look.pos"}, "optional": True}
    plan = errand({"name": "look", "outcomes": {"seen": go, "nothing": []}})
    words = "simulate", plan, "--runs=2"
    assert run(*words, "--outcome=look=seen").err == (
        "warning: go fails whenever it is reached: it needs look.pos, which no --script gives\n"
    )
    assert not run(*words, "--outcome=look=nothing").err
    assert not run(*words, script={"look": {"outcome": "seen", "results": {"pos": {"x": 1}}}}).err
    assert "its input 'to' needs look.pos" in run("simulate", plan).out


def test_the_log_is_brief_on_safety_and_says_what_is_overdue(run):
    out = run("simulate", errand(GRASP), "--duration=grasp=80").out
    assert "safe: if every step goes as planned; it counts on grasp\n" in out
    assert "not safe: grasp is overdue, with no time to spare: home needs up to 30 s, and" in out


def test_stops_are_counted(run):
    plan = errand(GRASP | {"optional": True, "while": {"name": "lamp"}}, stop_within=2)
    assert "plus 4 s for 2 stops" in run("simulate", plan, "--duration=grasp=200").out


def test_an_action_is_not_taken_for_a_step(run):
    plan = errand(*({"name": name, "action": "navigate"} for name in ("out", "back")))
    for answer in (
        run("simulate", plan, "--fail=navigate"),
        run("simulate", plan, script={"navigate": {"fails": True}}),
    ):
        assert "that is an action, so name its step: 'out' or 'back'" in answer.err


def test_a_long_pose_keeps_its_position(run):
    pose = {
        "header": {"stamp": {"sec": 1766572800, "nanosec": 123456789}, "frame_id": "map"},
        "pose": {"orientation": dict.fromkeys("xyzw", 0.5), "position": {"x": 1 / 3, "y": 2.5}},
    }
    out = run("simulate", errand(GRASP | {"parameters": {"at": pose}})).out
    assert f"with at.pose.position.x={1 / 3}, at.pose.position.y=2.5, " in out
    assert " more\n" in out and "stamp" not in out


@pytest.mark.parametrize("padding", [3, 60])
def test_a_robots_message_keeps_its_words_whole(padding):
    plan = plan_from_data(errand(GRASP))
    message = "the goal failed " * padding + "with FollowPath.Result.PATIENCE_EXCEEDED (104)"
    text = sentence(Reported(0, plan.activities[0], failed=True, message=message), plan)
    assert len(text) < 220 and "FollowPath.Result.PATIENCE_EXCEEDED" in text
    assert set(text.split()) <= {"grasp", "failed:", "…", *message.split()}


def test_only_a_missions_times_are_rounded(run):
    flags = ("--duration=grasp=1240s",)
    assert "20.67 min  grasp finished" in run("simulate", errand(GRASP, unit="min"), *flags).out
    plain = errand({"name": "grasp", "duration": [1, 30]}, unit="min")
    assert "20.666667 min  grasp finished" in run("simulate", plain, *flags).out
