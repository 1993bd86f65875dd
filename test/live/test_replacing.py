"""A new plan takes over from the run under way."""

import pytest
from bench_kills import each_kill
from bench_robot import with_helper
from bench_run import SECOND, Bench

from drake_executive.dispatch.log import Cancel, Command, State
from drake_executive.errors import RefusedError
from drake_executive.journal import replay
from drake_executive.live import checkpoints, handover
from drake_executive.live.outputs import Order, Warned
from drake_executive.live.phase import Phase
from drake_executive.live.replacement import NotReplacedError


def go(name, to="lab", **keys):
    return {"name": name, "action": "go", "parameters": {"to": to}, "duration": [0, 100], **keys}


def step(name, **keys):
    return {"name": name, "duration": [0, 100], **keys}


def plan(*steps, **keys):
    return {"sequence": list(steps), **keys}


OLD = plan({"parallel": [go("drive"), step("scan")]}, step("drill"), on_failure=step("beep"))
NEW = plan({"parallel": [go("travel"), step("lamp")]}, step("photo"))


def driving(restart=None, old=OLD, braking=1.0, **options):
    """Two seconds into the old plan."""
    bench, robot = with_helper(old, **options)
    robot.braking = braking
    restart(bench) if restart else bench.boot()
    while not robot.started:
        bench.wait(0.05)
    return bench.wait(2), robot


def replaced(bench, new=NEW):
    answer = bench.replace(new)
    bench.wait(0.1)
    return answer.result(0)


def log(run):
    return [entry for entry in run.unpublished if not isinstance(entry, Warned)]


def test_one_activity_is_adopted_and_the_rest_stops_first(restart, tmp_path):
    bench, robot = driving(restart, robot={"timeout": 0.5})
    old, new = bench.run, replaced(bench)
    message = f"replaced by run {new.header.run_id}, which takes over drive"
    assert (old.ended.state, old.ended.message) == (State.ABORTED, message)
    assert (bench.run, list(bench.executive.replaced)) == (new, [old])
    assert [e.activity.name for e in old.unpublished if isinstance(e, Cancel)] == ["scan"]
    bench.wait(0.5)
    assert (robot.started, new.waiting_for) == (
        ["drive", "scan"],
        "scan of the replaced run to stop",
    )
    bench.wait(5)
    assert robot.start_times["lamp"] >= robot.end_times["scan"]
    assert bench.attempt("travel").known_as == (old.header.run_id, "drive")
    for name in "drive", "lamp", "photo":
        robot.finish(name)
        bench.wait(0.1)
    assert new.ended.state is State.SUCCEEDED
    assert robot.started == ["drive", "scan", "lamp", "photo"]
    assert robot.reasons == {"scan": "cancelled"}
    for run in old, new:
        assert replay(tmp_path / "journal", run.header.run_id).log == log(run)


@pytest.mark.parametrize(("took", "state"), [(5.5, "failed"), (6.2, "succeeded"), (8.4, "failed")])
@pytest.mark.parametrize("braking", [1, 7])
@pytest.mark.parametrize("scale", [1, 4])
def test_the_time_so_far_counts_towards_its_duration(took, state, braking, scale):
    bench, robot = driving(braking=braking, time_scale=scale)
    [key] = (key for key in robot.running if key[1] == "drive")
    ends = bench.dials.steady + robot.start_times["drive"] - bench.dials.ros + took * SECOND
    robot.running[key] = robot.running[key][0], ends
    new = replaced(bench, plan(go("travel", duration=[6 * scale, 8 * scale]), uncertain=False))
    bench.wait(10)
    assert (new.ended.state.value, robot.started) == (state, ["drive", "scan"])


def test_the_time_to_get_ready_is_counted_too_and_makes_nothing_late(monkeypatch):
    bench, robot = driving()
    make = handover._dispatcher
    monkeypatch.setattr(handover, "_dispatcher", lambda *a: (bench.dials.turn(0.4), make(*a))[1])
    new = replaced(bench)
    bench.wait(4)
    began = robot.start_times["lamp"] - robot.start_times["drive"]
    assert bench.attempt("travel").head_start == pytest.approx(began, abs=0.1 * SECOND)
    assert new.phase is Phase.RUNNING
    assert not bench.said("late")


def test_an_adopted_activity_may_finish_while_the_rest_stops():
    bench, robot = driving()
    use = step("use", inputs={"where": "travel.x"})
    replaced(bench, plan(go("travel", outcomes={"there": use, "lost": []})))
    robot.finish("drive", outcome="there", results={"x": "7"})
    bench.wait(0.5)
    assert robot.started == ["drive", "scan"]
    bench.wait(1)
    assert robot.started == ["drive", "scan", "use"]
    assert bench.attempt("use").activity.parameters == {"where": "7"}


@pytest.mark.parametrize("retry", [0, 1])
def test_or_fail(retry):
    bench, robot = driving()
    travel = go("travel", retry=1) if retry else go("travel")
    new = replaced(bench, plan({"parallel": [travel, step("lamp")]}))
    robot.finish("drive", failed=True)
    bench.wait(2)
    assert sorted(robot.started[2:]) == ["lamp", "travel#2"] * retry
    assert retry or new.ended.message == "travel failed"


def test_the_new_run_cancels_it_by_its_old_name_and_may_use_that_name_itself():
    bench, robot = driving()
    both = {"parallel": [go("travel", timeout=2, optional=True), go("drive", "hall")]}
    old, new = bench.run.header.run_id, replaced(bench, plan(both, step("photo")))
    bench.wait(5)
    cancels = {
        (o.run_id, o.activity) for o in bench.said_aloud if isinstance(o, Order) and o.cancel
    }
    assert cancels == {(old, "scan"), (old, "drive")}
    assert (list(robot.running), bench.stopping) == ([(new.header.run_id, "drive")], [])


def test_a_plain_robot_may_report_by_the_old_name_alone():
    bench = Bench(OLD).boot().wait(1)
    new = replaced(bench)
    bench.wait(1)
    assert bench.sent[2:] == [("cancel", "scan")]
    bench.report("scan")
    bench.wait(0.1)
    for name in "drive", "lamp", "photo":
        bench.report(name)
    assert new.ended.state is State.SUCCEEDED
    assert bench.names("start") == ["drive", "scan", "lamp", "photo"]


def test_a_start_that_never_arrived_is_not_adopted():
    bench, robot = with_helper(plan(go("drive")))
    robot.loses = lambda message: isinstance(message, Order) and not message.cancel
    bench.boot().wait(2)
    answer = bench.replace(plan(go("travel")))
    bench.wait(1.2)
    robot.loses = lambda _: False
    bench.wait(2)
    assert (answer.result(0).header.takeover.adoptions, robot.started) == ((), ["travel"])


@pytest.mark.parametrize(
    ("new", "reason"),
    [
        (plan(step("fly")), "no robot serves the action 'fly'"),
        (plan(go("travel", "moon")), "too far"),
    ],
)
def test_the_old_run_goes_on_and_is_untouched_if_the_new_cannot_run(new, reason):
    objection = {"objection": lambda one: "too far" * (one.parameters.get("to") == "moon")}
    bench, robot = driving(actions=["go", "scan", "drill", "beep"], robot=objection)
    old, answer = bench.run, bench.replace(new)
    robot.finish("drive"), robot.finish("scan")
    bench.wait(4)
    with pytest.raises(NotReplacedError, match=reason.replace("'", ".")) as caught:
        answer.result(0)
    assert caught.value.refused
    assert (bench.run, old.ended, bench.names("cancel")) == (old, None, [])
    assert robot.started == ["drive", "scan", "drill"]


def test_nor_if_its_first_step_would_fail():
    bench, _ = driving()
    first = plan(step("use", inputs={"x": "look.x"}), step("look"), repeat="forever")
    answer = bench.replace(plan(first, on_failure=step("beep")))
    bench.wait(0.2)
    with pytest.raises(NotReplacedError, match=r"could not start.*has not succeeded"):
        answer.result(0)
    assert (bench.run.ended, bench.names("cancel")) == (None, [])


@pytest.mark.parametrize("how", ["cancel", "abort", "another", "pause"])
def test_one_that_is_getting_ready_can_be_called_off(how):
    bench, robot = driving(actions=["go", "scan", "drill", "beep"])
    old, answer = bench.run, bench.replace(NEW)
    {
        "cancel": answer.cancel,
        "abort": bench.abort,
        "another": lambda: bench.replace(plan(step("fly"))),
        "pause": lambda: bench.ask("pause"),
    }[how]()
    bench.wait(0.5)
    assert answer.cancelled() or isinstance(answer.exception(0), NotReplacedError)
    assert (bench.run, bool(old.ended)) == (old, how == "abort")
    assert robot.started == ["drive", "scan"]


def test_it_simply_starts_if_the_old_run_ends_first():
    bench, robot = driving(old=plan(go("drive")), actions=["go"])
    old, answer = bench.run, bench.replace(plan(step("fly")))
    robot.finish("drive")
    bench.wait(0.2)
    assert old.ended.state is State.SUCCEEDED
    assert (answer.result(0), bench.run.header.takeover) == (bench.run, None)


def test_without_replace_a_start_is_still_refused():
    bench, _ = driving()
    with pytest.raises(RefusedError, match="under way"):
        bench.start_run()


@pytest.mark.parametrize("after", [0.2, 3])
def test_an_abort_stops_what_was_adopted(after):
    bench, robot = driving()
    new = replaced(bench)
    bench.wait(after).abort()
    bench.wait(2)
    assert (new.ended.state, robot.running, len(bench.executive.table)) == (State.ABORTED, {}, 0)


@pytest.mark.parametrize("after", [0.2, 3])
@pytest.mark.parametrize("to", ["lab", "hall"])
def test_a_replacement_is_replaced(restart, tmp_path, after, to):
    bench, robot = driving(restart, robot={"timeout": 0.5})
    runs = bench.run, replaced(bench), replaced(bench.wait(after), plan(go("last", to)))
    bench.wait(3)
    if to == "lab":
        total = bench.attempt("last").head_start + bench.run.time
        assert total == pytest.approx(bench.dials.ros - robot.start_times["drive"], abs=SECOND / 10)
    else:
        assert robot.start_times["last"] >= max(robot.end_times.values())
    robot.finish("drive" if to == "lab" else "last")
    bench.wait(0.2)
    assert ("drive" in robot.reasons, robot.running) == (to != "lab", {})
    assert [run.ended.state.value for run in runs] == ["aborted", "aborted", "succeeded"]
    for run in runs:
        assert replay(tmp_path / "journal", run.header.run_id).log == log(run)


def test_nothing_is_commanded_if_something_does_not_stop():
    bench, robot = driving(braking=100)
    new = replaced(bench)
    bench.wait(11)
    assert new.ended.message == "scan of the replaced run did not stop within 10 s"
    assert (robot.started, set(robot.reasons)) == (["drive", "scan"], {"drive", "scan"})


def test_what_the_plan_no_longer_begins_with_after_the_wait_is_stopped_too():
    old = plan({"parallel": [go("drive"), step("scan"), step("hum")]})
    bench, robot = driving(old=old, braking=3)
    # The better way fits only once the drive has at most 6 s to go.
    ways = {"name": "way", "choose": {"better": step("mop"), "worse": step("scan")}}
    new = plan({"parallel": [go("travel", duration=[0, 10], uncertain=True), ways]})
    soon = {"from": "travel.start", "to": "travel.end", "bounds": [0, 6], "when": {"way": "better"}}
    run = replaced(bench, new | {"constraints": [soon]})
    assert len(run.header.takeover.adoptions) == 2
    bench.wait(7)
    assert robot.started == ["drive", "scan", "hum", "mop"]
    assert robot.start_times["mop"] >= robot.end_times["scan"] > robot.end_times["hum"]
    assert "drive" not in robot.reasons


def test_a_pause_while_the_rest_stops_keeps_the_first_commands_back():
    bench, robot = driving()
    replaced(bench)
    paused = bench.ask("pause")
    bench.wait(2)
    assert (paused.result(0), robot.started) == ("", ["drive", "scan"])
    bench.ask("resume")
    bench.wait(0.2)
    assert (robot.started, list(robot.reasons)) == (["drive", "scan", "lamp"], ["scan"])


@pytest.mark.parametrize(("drive", "downtime"), [(1.6, 0.1), (1.6, 1.5), (4, 0.1)])
def test_a_kill_at_any_point_doubles_and_loses_nothing(tmp_path, monkeypatch, drive, downtime):
    if drive == 4:  # It is still running at the new run's checkpoints.
        monkeypatch.setattr(checkpoints, "RECORDS", 1)
    new = NEW | {"name": "new"}
    old = plan({"parallel": [go("drive"), step("scan")]}, step("idle"), on_failure=step("beep"))
    for bench in each_kill(tmp_path, old):
        robot, bench.downtime = bench.robot, downtime
        robot.braking = 1
        robot.takes = lambda order: {"drive": drive, "scan": None}.get(order.activity, 0.2)
        bench.reboot()
        bench.until(lambda: len(robot.started) == 2)  # noqa: B023
        bench.wait(0.5)
        while bench.run.header.graph.plan.name != "new":  # Its sender tries again.
            bench.replace(new)
            bench.wait(0.5)
        bench.until(lambda: bench.run.ended)  # noqa: B023
        takeover = bench.run.header.takeover
        again = [] if takeover.adoptions else ["travel"]  # It had ended before the takeover.
        assert sorted(robot.started) == ["drive", "lamp", "photo", "scan", *again]
        assert not again or robot.end_times["drive"] <= takeover.anchor.origin
        assert robot.start_times["lamp"] >= robot.end_times["scan"]
        assert (robot.reasons, len(bench.executive.table)) == ({"scan": "cancelled"}, 0)
        after = replay(bench.path)
        assert after.state is bench.run.ended.state is State.SUCCEEDED
        assert sum(isinstance(entry, Command) for entry in after.log) == 3
        assert replay(bench.path, takeover.run_id).state is State.ABORTED
