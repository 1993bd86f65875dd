import os
import re
import signal
import sys
from pathlib import Path

import pytest
from ros_graph import PATIENCE, wait_until
from shared_data import shared

from drake_executive.nodes.isolation import private_domain
from drake_executive.nodes.process import executable


def demo(ros, *arguments):
    process = ros.run([executable("demo"), *arguments])
    return process.wait(3 * PATIENCE), process.output


def test_the_rover_loses_an_option_while_driving(ros):
    status, output = demo(ros)
    assert status == 0
    story = re.findall(r"([\d.]+) min  (start \w+|lost [\w=]+|drive finished)", output)
    assert story[:2] == [("0", "start drive"), ("50", "lost task=collect")]
    assert [what for _, what in story[2:]] == ["drive finished", "start charge"]
    end = re.fullmatch(r"succeeded at (\S+) min with task=charge", output.splitlines()[-1])[1]
    # Reports are stamped in system time, so they move if the machine adjusts that.
    error = 5 if "the clock stepped" in output else 0
    times = [float(time) for time in (story[2][0], story[3][0], end)]
    assert times == pytest.approx([65, 65, 85], abs=error)


def test_a_script_gives_the_run_that_simulate_gives(ros):
    arguments = "example:night_round", "--script", "example:night_round"
    status, output = demo(ros, *arguments)
    simulated = ros.run([sys.executable, "-m", "drake_executive", "simulate", *arguments])
    assert (status, simulated.wait(PATIENCE)) == (0, 0)
    story = re.compile(
        r"min +((?:start|cancel|gave up) [^:(\n]+|\S+ (?:failed|finished.*|stopped))"
    )
    assert story.findall(output) == story.findall(simulated.output)
    for words in "gave up try 1 of go", "gave up hall", "with picture=lab.png", "cancel go#":
        assert words in output
    assert output.endswith(" min, having given up hall\n")


def test_a_failed_run_gives_status_1(ros):
    status, output = demo(ros, "example:rover", "--duration", "drive=9000", "--speed", "6000")
    assert status == 1
    assert "cancel drive" in output
    assert "\nfailed at 70 min" in output


@pytest.mark.parametrize("name, status, word", [(4, 0, "succeeded at"), (3, 1, "infeasible")])
def test_published_plans(ros, name, status, word):
    found, output = demo(ros, shared(f"outside/tpn/mers_tpn/Zipcar-{name}.tpn"))
    assert found == status
    assert word in output


@pytest.mark.parametrize("arguments", [["absent.yaml"], ["--duration", "fly=1"], ["--speed", "0"]])
def test_bad_input_gives_status_2(ros, arguments):
    status, output = demo(ros, *arguments)
    assert status == 2
    assert arguments[-1] in output


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_node_outlives_the_demo(ros, how):
    process = ros.run([executable("demo"), "--speed", "1"], env={"TMPDIR": str(ros.folder)})
    wait_until(lambda: "start drive" in process.output)
    commands = {path: read(path) for path in Path("/proc").glob("[0-9]*/cmdline")}
    nodes = [path for path, command in commands.items() if bytes(ros.folder) in command]
    assert len(nodes) == 3
    assert process.stop(how) == (130 if how == signal.SIGINT else -how)
    wait_until(lambda: not any(map(read, nodes)), "the nodes to exit")


def read(path):
    try:
        return path.read_bytes()
    except OSError:
        return b""


def test_a_private_domain_is_on_loopback_and_shared_with_nobody(monkeypatch):
    monkeypatch.setenv("ROS_STATIC_PEERS", "127.0.0.1")
    before = dict(os.environ)
    with private_domain() as first, private_domain() as second:
        assert first != second == int(os.environ["ROS_DOMAIN_ID"])
        assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
        assert "ROS_STATIC_PEERS" not in os.environ
    assert dict(os.environ) == before
