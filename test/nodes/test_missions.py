"""Plans that recover and react, on real nodes."""

import random
import sys

import pytest
import ros_action_server
from bench_robot import with_helper
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from drake_executive.srv import Restrict
from executive_rig import Rig, pairs
from random_missions import random_mission
from rclpy.serialization import serialize_message
from ros_graph import PATIENCE, wait_until
from ros_puppet import Puppet
from std_msgs.msg import Bool

from drake_executive.checking import check
from drake_executive.dispatch.log import Lost
from drake_executive.formats import plan_from_data
from drake_executive.nodes import qos
from drake_executive.nodes.dispatcher.status import StatusBuilder
from drake_executive.nodes.messages import time_from_message
from drake_executive.nodes.monitor.screen import lay_out
from drake_executive.report.log_lines import sentence

HOSTILE = "$room $(id) <b>\x1b[2J\nSafe"
ROUND = {
    "name": "round",
    "bounds": [0, 3600],
    "stop_within": 600,
    "sequence": [
        {
            "for_each": {"room": ["lab", "store", "hall"]},
            "optional": True,
            "sequence": [
                {"name": "go", "parameters": {"to": "$room"}, "estimate": 60, "retry": 1},
                {
                    "name": "look",
                    "outcomes": {
                        "fine": [],
                        "leak": {"name": "tell", "inputs": {"at": "look.pose"}},
                    },
                },
            ],
        },
        {"name": "dock", "estimate": 60},
    ],
}


def restrict(rig, service, choice, option):
    return rig.ros.call(Restrict, service, Restrict.Request(choice=choice, option=option))


def diagnosis(inbox, key):
    found = inbox.wait(lambda array: any(pair.key == key for pair in array.status[0].values))
    return found.status[0].level, {pair.key: pair.value for pair in found.status[0].values}


def test_a_retry_and_a_last_moment_cancel_on_the_simulated_robot(ros):
    script = ros.folder / "script.yaml"
    script.write_text("go: [{after: 1, fails: true}, {after: 99, stops_after: 0.5}]")
    rig = Rig(ros, robot=False)
    rig.launch(time_scale=360, tolerance=1.0)
    ros.start("simulated_robot", script=script)
    go = {"name": "go", "estimate": 2, "retry": 1, "optional": True, "while": {"name": "lamp"}}
    dock = {"name": "dock", "duration": [1, 4], "uncertain": True}
    rig.start({"unit": "min", "bounds": [0, 44], "stop_within": 6, "sequence": [go, dock]})
    assert rig.ending().state_name == "succeeded"
    told = [n for n in rig.notices if n.kind in ("command", "cancel", "stopped", "reported")]
    minutes = {n.message.split(" (")[0]: time_from_message(n.time) / 60e9 for n in told}
    assert minutes["go failed: simulated fault"] == pytest.approx(1)
    assert minutes["cancel lamp"] <= minutes["lamp stopped"] <= minutes["start go#2"]
    assert minutes["cancel go#2"] == 28  # 44, less 4 to dock and 6 for each of two stops.
    assert 28.5 <= minutes["go#2 stopped"] <= minutes["start dock"]
    assert [(c.step, c.fatal) for c in rig.conflicts if c.step][-1] == ("go", False)
    assert not any(conflict.fatal for conflict in rig.conflicts)


def test_outcomes_results_and_inputs_in_the_plans_own_words(ros):
    rig = Puppet(ros)
    diagnostics = ros.listen(DiagnosticArray, "/diagnostics", qos.DIAGNOSTICS)
    rig.launch()
    monitor = ros.start("monitor")
    answer = rig.compile(ROUND)
    assert (answer.safe, answer.assumes) == (True, ["dock"])
    assert "assumes that dock ends within its estimate" in answer.message
    rig.state("ready")
    rig.start()
    assert (rig.job("go").estimate, rig.job("go").parameters) == (60, {"to": "lab"})
    rig.end("go", fails="door shut")
    rig.end("go#2")
    assert rig.job("look").outcomes == ("fine", "leak")
    rig.end("look", outcome="leak", pose={"x": 1.5, "note": HOSTILE})
    assert rig.job("tell").parameters == {"at.x": "1.5", "at.note": HOSTILE}
    rig.end("tell")
    rig.end("go#3")
    rig.end("look#2", outcome="smoke")

    status = rig.status(lambda status: "store" in status.given_up)
    assert (status.state_name, status.safe, status.assumes) == ("running", True, ["dock"])
    assert {("go.try", "2"), ("store.optional", "skip")} <= set(pairs(status.target))
    for words in (
        "go failed: door shut",
        r"look finished: leak (pose.x=1.5, pose.note=$room $(id) <b>\x1b[2J\nSafe)",
        "Target    lab.optional=do, go.try=2, look=leak, store.optional=skip, hall.optional=do\n",
        "gave up try 1 of go: go failed: door shut",
        "Gave up   store",
        "yes, taking on trust dock",
        "of about 60.0 s",
    ):
        wait_until(lambda words=words: words in monitor.output, words)
    level, values = diagnosis(diagnostics, "given_up")
    assert level != DiagnosticStatus.ERROR
    assert (values["assumes"], values["recent_failures"][:2]) == ("dock", "go")

    rig.end("go#5")
    rig.end("look#3", outcome="fine")
    rig.end("dock")
    assert rig.ending().state_name == "succeeded"
    assert "the unknown outcome 'smoke'" in rig.notice("gave up store").message
    assert not any(conflict.fatal for conflict in rig.conflicts)
    shown = [*rig.statuses, *rig.notices, *rig.conflicts, *diagnostics, answer.preferred]
    assert "~" not in repr(shown) + answer.message + monitor.output
    assert "\x1b" not in monitor.output + rig.dispatcher.output


def test_an_operator_pauses_forbids_requires_and_aborts(ros):
    rig = Puppet(ros)
    rig.launch()
    rig.start(ROUND)
    rig.job("go")
    assert rig.trigger("pause").success
    assert restrict(rig, "forbid", "lab.optional", "do").success
    rig.cancelled("go")  # A pause holds back starts, and never a stop.
    screen = lay_out(rig.status(lambda status: status.stopping), [], 0, 80, 24)
    assert "Not confirmed stopped\n  go (run " in "\n".join(line.text for line in screen)
    assert restrict(rig, "require", "store.optional", "skip").success
    assert restrict(rig, "require", "hall.optional", "do").success
    assert "go" in rig.status(lambda status: len(status.assumes) > 1).assumes
    assert restrict(rig, "require", "look", "leak").error_code == Restrict.Response.INVALID
    rig.end("go")
    rig.rest()
    assert rig.story == ["start go", "end go"]
    assert rig.trigger("resume").success
    assert rig.job("go#5").parameters == {"to": "hall"}
    assert rig.trigger("abort").success
    rig.cancelled("go#5")
    rig.end("go#5")
    rig.status(lambda status: status.state_name == "aborted" and not status.stopping)
    assert rig.story == ["start go", "end go", "start go#5", "end go#5"]


@pytest.mark.filterwarnings("ignore::drake_executive.PlanWarning")
@pytest.mark.parametrize("seed", [0, 1, 6])
def test_no_generated_name_is_ever_shown(seed):
    rng = random.Random(seed)
    for _ in range(5):
        plan = plan_from_data(random_mission(rng))
        if check(plan, safety=False).graph is None:
            continue
        bench, robot = with_helper(plan, time_scale=10)
        robot.takes = lambda _: rng.choice([0.05, 0.1, 0.2, 0.4, None])
        robot.says = lambda name, bench=bench: say_something(bench.attempt(name), rng)
        builder = StatusBuilder(bench.boot().executive.table)
        for _ in range(100):
            shown = [repr(builder.of_run(bench.wait(0.05).run))]
            if bench.run.ended:
                break
            assert "~" not in shown[0]
        log = [entry for entry in bench.run.unpublished if entry.kind != "retargeted"]
        shown += (sentence(entry, plan) for entry in log)
        shown += (e.cause.constraints for e in log if isinstance(e, Lost))
        assert "~" not in repr([shown, bench.run.account.schedule])


def say_something(attempt, rng):
    outcome = rng.choice(attempt.activity.outcomes or [""]) if attempt else ""
    return {"failed": rng.random() < 0.2, "outcome": outcome, "results": {"value": "1"}}


def test_the_status_of_a_patrol_does_not_grow(ros):
    def at_once(job):
        job.outcome, job.results = "clear", {f"k{n}": "x" * 999 for n in range(30)}
        return job.activity not in ("scan#20", "scan#90")

    rig = Puppet(ros, at_once)
    rig.launch()
    scan = {"name": "scan", "outcomes": ["clear", "found"]}
    rig.start({"name": "patrol", "repeat": {"until": {"scan": "found"}}, "sequence": [scan]})
    sizes = []
    for number, outcome in (20, "clear"), (90, "found"):
        status = rig.status(lambda s, n=number: [one.number for one in s.rounds] == [n])
        sizes.append(len(serialize_message(status)))
        assert f"Round     {number} of patrol" in [
            line.text for line in lay_out(status, [], 0, 80, 24)
        ]
        rig.end(f"scan#{number}", outcome=outcome)
    assert sizes[1] < sizes[0] + 200 < 30_000
    assert rig.ending().state_name == "succeeded"
    assert rig.notice("round 90 of patrol").kind == "round"


def test_a_while_and_an_unless_through_the_bridge(ros):
    server = ros.run([sys.executable, ros_action_server.__file__])
    mapping = ros.folder / "map.yaml"
    mapping.write_text("""actions:
      work: {server: work, type: test_msgs/action/Fibonacci, goal: {order: $how}}
      alarm: {topic: alarm, type: std_msgs/msg/Bool, expect: {data: true}}""")
    bell = ros.node.create_publisher(Bool, "alarm", 10)
    rig = Rig(ros, robot=False)
    rig.launch()
    ros.start("action_bridge", mapping_file=mapping, server_timeout=PATIENCE)

    def step(name, how):
        return {"name": name, "action": "work", "parameters": {"how": how}}

    endless, quick = ros_action_server.UNTIL_CANCELLED, ros_action_server.SUCCEED
    unless = {"name": "alarm", "then": step("flee", quick)}
    sweep = {**step("sweep", endless), "while": step("hum", endless), "unless": unless}
    try:
        rig.start({"stop_within": 60, "sequence": [sweep]})
        wait_until(lambda: server.output.count(f"executing {endless}") == 2)
        watchers = {one.activity: one.watcher for one in rig.status(lambda s: s.running).running}
        assert watchers == {"sweep": False, "hum": True, "alarm": True}
        wait_until(lambda: bell.publish(Bool(data=True)) or rig.conflicts)
        assert rig.ending().state_name == "succeeded"
    finally:
        server.kill()
    said = [line for line in server.output.splitlines() if not line.startswith("considering")]
    assert said[2:] == [f"cancelled {endless}", f"cancelled {endless}", f"executing {quick}"]
    assert "interrupted by alarm" in rig.conflicts[0].message
