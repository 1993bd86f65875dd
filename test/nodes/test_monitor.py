import os
import pty
import re
import select
import subprocess

import pytest
from drake_executive.msg import ActivityStatus, Conflict, DispatchStatus, Round
from ros_graph import PATIENCE, wait_until

from drake_executive.nodes import qos
from drake_executive.nodes.messages import assignments, duration_to_message
from drake_executive.nodes.monitor.screen import clip, lay_out
from drake_executive.nodes.process import executable

MINUTE = 60 * 10**9
HOSTILE = "\x1b]0;title\x07\x9b2J\r\u202e"


def status(name="drive", count=1):
    running = ActivityStatus(
        activity=name,
        max_duration=duration_to_message(70 * MINUTE),
        delivery="sent",
        progress="3 m to go",
    )
    return DispatchStatus(
        state=DispatchStatus.RUNNING,
        state_name="running",
        run_id="r1",
        plan_name="rover",
        unit="min",
        time=duration_to_message(55 * MINUTE),
        target=assignments([("task", "charge")]),
        open_options=assignments([("task", "charge")]),
        lost_options=assignments([("task", "collect")]),
        running=[running] * count,
        has_deadline=True,
        next_deadline=duration_to_message(70 * MINUTE),
        next_deadline_event="B",
    )


def conflict(message="lost task=collect", run="r1"):
    return Conflict(run_id=run, time=duration_to_message(50 * MINUTE), message=message)


def test_the_layout_of_a_run():
    lines = lay_out(status(), [conflict("an earlier run", "r0"), conflict()], 55 * MINUTE, 80, 24)
    assert [line.text for line in lines if line.text] == [
        "RUNNING  rover  at 55.0 min  (run r1)",
        "Target    task=charge",
        "Deadline  B within 15.0 min",
        "Running",
        "  drive  [#########...]  55.0 min in, 15.0 min left, sent: 3 m to go",
        "Choices",
        "  task: charge; ruled out: collect",
        "Conflicts, newest first",
        "  50.0 min  lost task=collect",
    ]


def test_a_mission_is_told_in_words_and_an_ended_run_promises_nothing():
    def screen():
        return "\n".join(line.text for line in lay_out(mission, [retry], 0, 80, 40))

    mission, retry = status(), conflict("gave up try 1 of go: stuck")
    retry.step = "try 1 of go"
    mission.uncertain = mission.safe = True
    mission.rounds = [Round(loop="search", number=1)]
    mission.open_options = assignments([("job.optional", "do"), ("hall.optional", "skip")])
    mission.lost_options = assignments([("job.optional", "skip"), ("hall.optional", "do")])
    promises = "Safe      yes", "1 of search", "job: optional, but will not be", "hall: skipped"
    assert all(words in screen() for words in promises)
    assert "Setbacks, newest first\n  50.0 min  gave up try 1" in screen()
    assert "Conflicts" not in screen()
    mission.state, retry.fatal = DispatchStatus.FAILED, True
    assert not any(words in screen() for words in (*promises, "Setbacks"))
    assert "Conflicts" in screen()


@pytest.mark.parametrize("columns, rows", [(80, 24), (20, 12), (2, 1)])
def test_a_large_run_fits_the_terminal(columns, rows):
    lines = lay_out(status("x" * 500, 200), [conflict()] * 100, 0, columns, rows)
    assert len(lines) == rows
    assert max(len(line.text) for line in lines) <= columns
    if rows == 24:
        assert sum(bool(re.search(r"and \d+ more", line.text)) for line in lines) == 2


def test_wide_characters_count_twice():
    assert clip("運搬運搬運搬", 9) == "運搬運..."


def test_it_joins_mid_run_and_says_when_the_dispatcher_has_gone(ros):
    publisher = ros.publisher(DispatchStatus, "status", qos.STATUS, subscribers=0)
    publisher.publish(status())
    ros.publisher(Conflict, "conflict", qos.CONFLICT, subscribers=0).publish(conflict())
    monitor = ros.start("monitor")
    wait_until(lambda: "15.0 min left" in monitor.output and "lost task=" in monitor.output)
    ros.executor.create_task(ros.node.destroy_publisher, publisher)
    wait_until(lambda: "HAS GONE" in monitor.output)
    assert monitor.stop() == 0
    assert "\x1b" not in monitor.output


def test_users_text_cannot_drive_the_terminal_and_the_terminal_is_restored(ros):
    hostile = status(HOSTILE)
    hostile.plan_name = hostile.message = hostile.unit = hostile.next_deadline_event = HOSTILE
    hostile.running[0].progress = HOSTILE
    hostile.target = hostile.lost_options = assignments([(HOSTILE, HOSTILE)])
    ros.publisher(DispatchStatus, "status", qos.STATUS, subscribers=0).publish(hostile)
    ros.publisher(Conflict, "conflict", qos.CONFLICT, subscribers=0).publish(conflict(HOSTILE))
    ours, theirs = pty.openpty()
    seen = bytearray()

    def shows(text):
        while select.select([ours], [], [], 0)[0]:
            seen.extend(os.read(ours, 65536))
        return text in seen

    monitor = subprocess.Popen(
        [executable("monitor")], stdout=theirs, env={**os.environ, "TERM": "xterm"}
    )
    try:
        wait_until(lambda: shows(b"Conflicts"))
        monitor.terminate()
        wait_until(lambda: shows(b"\x1b[?25h\x1b[?1049l"))
        assert monitor.wait(PATIENCE) == 0
    finally:
        monitor.kill()
        os.close(ours)
        os.close(theirs)
    text = re.sub(r"\x1b\[[?\d;]*[mKHJhl]|\r\n", "", seen.decode())
    assert r"\x1b]0;title" in text
    assert text.isprintable()
