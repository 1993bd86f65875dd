"""How the command behaves among files, pipes, terminals and signals."""

import fcntl
import json
import os
import pty
import signal
import struct
import subprocess
import sys
import termios
from pathlib import Path

import pytest
from command_line import command, rover, write_plan

import drake_executive
from drake_executive.cli import plans

WRITERS = [("compile", "-o"), ("convert", "-o"), ("show", "-o"), ("simulate", "--report")]


def start(*words, python=(), env=(), **streams):
    root = str(Path(drake_executive.__file__).parents[1])
    return subprocess.Popen(
        [sys.executable, *python, "-m", "drake_executive", *map(str, words)],
        cwd=root,
        env={**os.environ, **dict(env)},
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams},
    )


def finish(process):
    out, err = process.communicate(timeout=120)
    return process.returncode, out, err


@pytest.mark.parametrize(
    "words",
    [[], ["chek"], ["check"], ["check", "missing.yaml"], ["check", "example:rover", "--bogus"]],
)
def test_an_error_is_one_json_object_too(words):
    answer = command(*words, "--json")
    assert (answer.status, answer.data["error"]) == (2, "input")
    assert answer.err == f"error: {answer.data['message']}\n"
    assert command(*words)[:2] == (2, "")


def test_every_mistake_comes_with_its_line(tmp_path):
    path = tmp_path / "plan.yaml"
    path.write_text("activities:\n- {name: a, duration: [5, 1]}\n- {name: b, duraton: 1}\n")
    answer = command("check", path, "--json")
    assert {problem["line"] for problem in answer.data["problems"]} == {2, 3}
    assert f"error: {path}:3: " in answer.err


def test_warnings_stay_off_standard_output(tmp_path):
    answer = command("check", write_plan(tmp_path, {"name": "empty"}), "--json")
    assert answer.data["feasible"]
    assert answer.err.startswith("warning: ")


@pytest.mark.parametrize(("name", "flag"), WRITERS)
def test_the_input_is_never_overwritten(name, flag, tmp_path):
    plan = write_plan(tmp_path, rover(), "plan.dot")
    before = plan.read_bytes()
    (tmp_path / "link.dot").symlink_to(plan)
    for output in plan, tmp_path / "link.dot":
        answer = command(name, plan, flag, output)
        assert (answer.status, plan.read_bytes()) == (2, before)
        assert "it is the input" in answer.err


@pytest.mark.parametrize(("name", "flag"), WRITERS)
def test_an_output_that_cannot_be_written_is_named(name, flag, tmp_path):
    (tmp_path / "full.dot").symlink_to("/dev/full")
    for output, reason in [
        (tmp_path / "missing" / "out.dot", "there is no folder"),
        (tmp_path, "names a folder"),
        ("", "names a folder"),
        (tmp_path / f"{'x' * 300}.dot", "too long"),
        (tmp_path / "full.dot", "No space left"),
    ]:
        answer = command(name, "example:rover", flag, output)
        assert answer.status == 2
        assert reason in answer.err


def test_text_cannot_drive_the_terminal(tmp_path):
    codes = "\x1b[2J\x9b\r\u202e"
    parameters = {"activities": [{"name": "a", "duration": 1, codes: 1}]}
    for words in [
        ["check", f"{codes}.yaml"],
        ["check", write_plan(tmp_path, parameters)],
        ["check", write_plan(tmp_path, {"name": codes, "start": "A"}, "named.json")],
        ["compile", "example:rover", "-o", tmp_path / codes],
        ["simulate", "example:rover", "--duration", f"{codes}=1"],
        [codes],
    ]:
        answer = command(*words)
        assert "2J" in answer.out + answer.err
        assert (answer.out + answer.err).replace("\n", "").isprintable()


def test_an_unforeseen_fault_is_not_read_as_infeasible(monkeypatch):
    monkeypatch.setattr(plans, "check", lambda *_, **__: 1 / 0)
    answer = command("check", "example:rover", "--json")
    assert (answer.status, answer.data["error"]) == (2, "internal")


def test_an_ascii_terminal(tmp_path):
    plan = write_plan(tmp_path, {"activities": [{"name": "café 日本", "duration": 1}]})
    env = {"PYTHONIOENCODING": "ascii"}
    status, out, err = finish(start("simulate", plan, env=env))
    assert (status, err) == (0, b"")
    assert rb"start caf\xe9 \u65e5\u672c" in out
    _, out, _ = finish(start("simulate", plan, "--json", env=env))
    assert "café 日本.end" in json.loads(out)["schedule"]


def test_a_closed_pipe_keeps_the_verdict():
    reader, writer = os.pipe()
    os.close(reader)
    process = start("simulate", "example:rover", "--duration=drive=75", stdout=writer)
    os.close(writer)
    assert finish(process) == (1, None, b"")


def test_a_full_disk_behind_standard_output():
    with open("/dev/full", "w") as full:
        status, _, err = finish(start("examples", stdout=full))
    assert (status, err) == (
        2,
        b"error: cannot write to standard output: No space left on device\n",
    )


def test_a_progress_bar_on_a_terminal_and_ctrl_c():
    screen, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    # A background job inherits SIGINT ignored, but a handler goes back to the default in a child.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    process = start("simulate", "example:rover", "--runs=9999999", "--json", stderr=terminal)
    signal.signal(signal.SIGINT, before)
    os.close(terminal)
    try:
        seen = b""
        while seen.count(b"/9999999") < 2:
            seen += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        status, out, _ = finish(process)
    finally:
        process.kill()
        os.close(screen)
    assert (status, json.loads(out)["error"]) == (130, "interrupted")


def test_a_small_plan_needs_no_heavy_import():
    status, _, err = finish(start("simulate", "example:rover", python=["-X", "importtime"]))
    imported = {line.rpartition("|")[2].strip() for line in err.decode().splitlines()}
    assert status == 0
    assert "argparse" in imported
    assert not imported & {"numpy", "scipy", "z3", "tqdm", "rclpy"}
