"""Clocks that misbehave, and dispatchers that die."""

import os
import random
import re
import resource
import signal
import time
from collections import Counter
from functools import partial

from executive_rig import Rig, pairs
from ros_graph import wait_until
from rosgraph_msgs.msg import Clock
from small_plans import chain, fork, together

from drake_executive.dispatch.log import Reported, State
from drake_executive.journal import replay
from drake_executive.nodes import qos
from drake_executive.nodes.messages import time_from_message, time_to_message

SECOND = 10**9
KILLS = int(os.environ.get("DRAKE_KILLS", "6"))


def test_simulated_time_unpublished_paused_fast_and_reset(ros):
    rig = Rig(ros)
    rig.launch(use_sim_time=True)
    rig.start(fork(deadline=100))
    rig.status(lambda status: status.message == "waiting for /clock")
    assert rig.trigger("abort").success
    rig.state("aborted")

    rig.start()
    clock = ros.publisher(Clock, "/clock", 10)

    def set_clock(seconds, until):
        message = Clock(clock=time_to_message(seconds * SECOND))
        wait_until(lambda: clock.publish(message) or until(), f"the clock at {seconds} s")

    set_clock(500, lambda: rig.started)
    assert rig.command("drive").stamp.sec == 500
    seen = len(rig.statuses)
    wait_until(lambda: len(rig.statuses) > seen + 1)
    assert time_from_message(rig.status().time) == 0
    set_clock(800, lambda: rig.conflicts)
    assert time_from_message(rig.conflicts[0].time) == 100 * SECOND
    set_clock(10, lambda: any("stepped back" in notice.message for notice in rig.notices))
    rig.finish("drive", "photo")
    status = rig.ending()
    assert (status.state_name, status.time.sec) == ("succeeded", 300)


def test_a_stall_is_a_real_delay_but_loses_no_report(ros):
    rig = Rig(ros)
    rig.launch()
    plan = chain("a", duration=(0, 3))
    plan["constraints"] = [{"from": "e1", "to": "b.start", "bounds": [0, 100]}]
    plan["activities"].append({"name": "b", "duration": [0, 100]})
    rig.start(plan)
    began = time_from_message(rig.command("a").stamp)
    wait_until(rig.reports.get_subscription_count)
    rig.dispatcher.send_signal(signal.SIGSTOP)
    rig.report("a", stamp=time_to_message(began + SECOND))
    wait_until(lambda: time.time_ns() > began + 4 * SECOND)
    rig.dispatcher.send_signal(signal.SIGCONT)
    assert time_from_message(rig.command("b").stamp) > began + 4 * SECOND
    assert rig.notice("stalled").kind == "warning"


def test_a_restart_recovers_kept_reports_and_repeats_nothing(ros, tmp_path):
    journal = tmp_path / "run.journal"
    rig = Rig(ros, robot=False)
    rig.be_the_robot(reports=qos.KEPT_REPORT)
    rig.launch(journal=journal)
    rig.start(chain("drill"))
    rig.finish("drill")  # Kept too, with no run_id, and must not count in the next run.
    first = rig.ending().run_id

    rig.start(fork())
    rig.command("drive")
    rig.dispatcher.stop(signal.SIGKILL)
    with journal.open("ab") as file:
        file.write(b'{"call":"st')
    rig.reports.publish(rig.reports.msg_type(activity="drive"))
    rig.dispatch(journal=journal)
    rig.command("drill")
    assert "torn" in rig.dispatcher.output

    rig.dispatcher.stop(signal.SIGKILL)
    rig.dispatch(journal=journal, discovery_timeout=2.0)
    rig.notice("no word of drill")
    rig.status(lambda status: [item.activity for item in status.running] == ["drill"])
    rig.finish("drill")
    status = rig.ending()
    assert (status.state_name, pairs(status.target)) == ("succeeded", [("task", "drill")])
    assert rig.started == ["drill", "drive", "drill"]
    assert replay(journal).time == time_from_message(status.time)
    assert list(replay(journal, first).schedule) == ["e0", "e1"]


def test_time_passes_while_the_dispatcher_is_down(ros, tmp_path):
    rig = Rig(ros)
    rig.launch(journal=tmp_path / "journal")
    rig.start(chain("a", duration=(0, 2)))
    began = time_from_message(rig.command("a").stamp)
    rig.dispatcher.stop(signal.SIGKILL)
    wait_until(lambda: time.time_ns() > began + 2 * SECOND)
    rig.dispatch(journal=tmp_path / "journal", discovery_timeout=0.1)
    assert time_from_message(rig.state("failed").time) == 2 * SECOND
    assert rig.cancel_of("a")


def test_a_full_disk_fails_the_run_before_a_command_goes_unrecorded(ros, tmp_path):
    journal = tmp_path / "journal"
    rig = Rig(ros)
    rig.launch(journal=journal)
    plan = chain("a", "b")
    plan["activities"].append({"name": "long", "duration": [0, 1000], "start": "e0"})
    plan["activities"][0]["parameters"] = {f"pad{n}": "x" * 900 for n in range(30)}
    rig.start(plan)
    rig.status(lambda status: [item.delivery for item in status.running] == ["sent", "sent"])
    limit = journal.stat().st_size + 10
    resource.prlimit(rig.dispatcher.pid, resource.RLIMIT_FSIZE, (limit, limit))
    rig.finish("a")
    status = rig.ending()
    assert status.state_name == "failed"
    assert "cannot write the journal" in status.message
    assert rig.cancel_of("long")
    assert sorted(rig.started) == ["a", "long"]


def test_a_journal_in_use_or_of_another_kind_is_refused(ros, tmp_path):
    other = tmp_path / "plan.yaml"
    other.write_text("name: rover\n")
    rig = Rig(ros)
    rig.dispatch(journal=tmp_path / "journal")
    rig.state("idle")
    for path, reason in (tmp_path / "journal", "another dispatcher"), (other, "not a journal"):
        process = ros.start("dispatcher", journal=path)
        assert process.wait(60) == 2
        assert reason in process.output


def test_kills_at_random_points_lose_and_double_nothing(ros, tmp_path):
    """Three lanes of short activities keep the dispatcher busy. DRAKE_KILLS sets how many kills."""
    journal, rng, steps = tmp_path / "journal", random.Random(3), 10 * KILLS
    plan = together()
    for lane in "xyz":
        for step in range(steps):
            start = f"{lane}{step - 1}.end" if step else "e0"
            activity = {"name": f"{lane}{step}", "duration": [rng.randint(2, 9) / 1000, None]}
            plan["activities"].append(activity)
            plan.setdefault("constraints", []).append(
                {"from": start, "to": f"{lane}{step}.start", "bounds": [0, None]}
            )
    # The run cannot end before the last kill, however slow this test is to strike.
    plan["activities"].append({"name": "last", "duration": [0, None], "start": "e0"})
    names = sorted(activity["name"] for activity in plan["activities"])
    rig = Rig(ros)
    robot = ros.start("simulated_robot", faults=["last=silent"])
    parameters = {"journal": journal, "command_subscribers": 2, "autostart": True}
    rig.launch(**parameters)
    rig.start(plan)

    def steps_done():
        return robot.output.count(": done") >= 3 * steps

    def has_sent_since(size):
        return b'"sending"' in journal.read_bytes()[size:] or steps_done()

    mid_run = 0
    for _ in range(KILLS):
        size = journal.stat().st_size
        if rng.random() < 0.15:
            time.sleep(rng.uniform(0, 1.5))  # While starting up, or recovering.
        else:
            wait_until(partial(has_sent_since, size), "a command")
            time.sleep(rng.uniform(0, 0.02))
        rig.dispatcher.stop(signal.SIGKILL)
        mid_run += not steps_done()
        rig.dispatch(**parameters)
    wait_until(lambda: "resumed run" in rig.dispatcher.output)
    wait_until(steps_done, "the last steps")
    wait_until(lambda: rig.report("last") or "last finished" in rig.dispatcher.output)
    assert rig.ending().state_name == "succeeded"

    assert sorted(re.findall(r": start (\w+)$", robot.output, re.MULTILINE)) == names
    assert max(Counter(rig.started).values()) == 1
    run = replay(journal)
    assert run.state is State.SUCCEEDED
    assert sorted(e.activity.name for e in run.log if isinstance(e, Reported)) == names
    print(
        f"{KILLS} kills, {mid_run} with commands still to come; {len(names)} activities, once each"
    )
