"""Plans that are sent as text, and the command that sends one."""

import signal

import yaml
from drake_executive.srv import Compile
from executive_rig import as_message
from manual import ROOT
from ros_graph import PATIENCE, wait_until
from ros_puppet import Puppet

from drake_executive.formats import plan_from_data
from drake_executive.nodes.client import Client
from drake_executive.nodes.messages import plan_from_message
from drake_executive.nodes.process import executable

CARTS = "0: (move a) [4]\n0: (move b) [4]\n4.001: (move a) [4]\n"
DOMAIN = """(define (domain carts) (:durative-action move :parameters (?cart)
  :duration (= ?duration 4) :condition (at start (free ?cart))
  :effect (and (at start (not (free ?cart))) (at end (free ?cart)))))"""


def ask(ros, **fields):
    return ros.call(Compile, "compile", Compile.Request(check_only=True, **fields))


def read(ros, **fields):
    answer = ask(ros, document=CARTS, **fields)
    assert answer.success, answer.message
    return plan_from_message(answer.graph.plan)


def waits_for_b(plan):
    return any(link.source.startswith("move b.") for link in plan.constraints)


def test_a_request_carries_a_document_and_its_options(ros):
    ros.start("compiler", slack=0.5)
    assert read(ros).activities[-1].high == 6 * 10**9
    assert read(ros, slack=[0.0]).activities[-1].high == 4 * 10**9
    assert read(ros, estimates=True).activities[-1].estimate == 4 * 10**9
    assert waits_for_b(read(ros))
    assert not waits_for_b(read(ros, domain=DOMAIN))

    page = (ROOT / "docs" / "ros.md").read_text("utf-8")
    assert ask(ros, **yaml.safe_load(page.split('ExecutePlan "')[1].split('"')[0])).safe

    file = ros.folder / "domain.pddl"
    file.write_text(DOMAIN)
    (ros.folder / "carts.plan").write_text(CARTS)
    for fields, words in [
        ({"document": "sequence:\n  - {name: a, retri: 1}", "document_name": "mine"}, "mine:2"),
        ({"document": CARTS, "plan": as_message("example:rover")}, "both given"),
        ({"document_name": "blank"}, "empty"),
        ({"document": CARTS, "slack": [-1.0]}, "slack"),
        # Names of files are only text.
        ({"document": str(ros.folder / "carts.plan")}, "not a plan"),
        ({"document": "example:rover"}, "not a plan"),
        ({"document": CARTS, "domain": str(file)}, "domain"),
    ]:
        answer = ask(ros, **fields)
        assert answer.error_code == Compile.Response.INVALID, fields
        assert words in answer.message


def test_the_compilers_options_apply_to_its_file_and_to_documents(ros):
    (ros.folder / "domain.pddl").write_text(DOMAIN)
    (ros.folder / "carts.plan").write_text(CARTS)
    rig = Puppet(ros)
    files = {"plan_file": ros.folder / "carts.plan", "domain": ros.folder / "domain.pddl"}
    ros.start("compiler", estimates=True, **files)
    rig.dispatch(autostart=True)
    assert rig.job("move a").estimate == 4
    rig.end("move a")
    rig.job("move a#2")  # While b is still moving.
    assert not waits_for_b(read(ros))


def send(ros, text, *flags):
    file = ros.folder / f"plan{len(ros.processes)}.yaml"
    file.write_text(text)
    return ros.run([executable("send_plan"), file, *flags])


def test_send_plan_follows_a_run_and_exits_with_its_outcome(ros):
    rig = Puppet(ros)
    rig.launch()
    steps = "[{name: wave, optional: true}, {name: go, retry: 1}]"
    sender = send(ros, f"{{unit: min, sequence: {steps}}}")
    rig.end("wave", fails="no arm")
    rig.end("go", fails="stuck")
    rig.job("go#2")
    second = send(ros, "sequence: [{name: other}]")
    assert (second.wait(PATIENCE), "is under way" in second.output) == (2, True)
    rig.end("go#2", note="\x1b[2J\nfailed")
    assert sender.wait(PATIENCE) == 0
    assert " min  go failed: stuck\n" in sender.output
    assert r"go#2 finished (note=\x1b[2J\nfailed)" in sender.output
    assert sender.output.splitlines()[-1].startswith("succeeded at ")
    assert sender.output.endswith(" min, having given up wave\n")

    (domain := ros.folder / "domain.pddl").write_text(DOMAIN)
    sender = send(ros, CARTS, "--estimates", "--domain", domain)
    assert rig.job("move b").estimate == 4
    rig.end("move a")
    rig.end("move a#2", fails="dropped")  # While b is still moving.
    assert sender.wait(PATIENCE) == 1
    assert sender.output.endswith(" s: move a#2 failed: dropped\n")
    rig.end("move b")

    sender = send(ros, "sequence: [{name: wander}]")
    wait_until(lambda: "start wander" in sender.output)
    assert sender.stop(signal.SIGINT) == 130
    assert "cancel wander\naborted at " in sender.output
    rig.cancelled("wander")

    late = send(ros, "{bounds: [0, 1], sequence: [{name: a, duration: 2}]}")
    sender = send(ros, "sequence:\n  - {name: a, retri: 1}")
    assert (late.wait(PATIENCE), "is infeasible" in late.output) == (1, True)
    assert sender.wait(PATIENCE) == 2
    assert ".yaml:2" in sender.output


def test_start_never_runs_a_plan_from_before_send_plan(ros):
    rig = Puppet(ros)
    rig.launch()
    first = {"name": "first", "sequence": [{"name": "a"}]}
    rig.load(first)
    assert send(ros, "sequence: [{name: b, retri: 1}]").wait(PATIENCE) == 2
    assert "an earlier one is not run" in rig.state("idle").message
    rig.load(first)
    sender = send(ros, "sequence: [{name: b}]")
    rig.end("b")
    assert sender.wait(PATIENCE) == 0
    answer = rig.trigger("start")
    assert not answer.success and "the last plan came from send_plan" in answer.message
    assert not rig.ending().waiting_graph_id

    rig.load(first)
    instant = plan_from_data({"sequence": [{"name": "c", "duration": 0}]})
    with Client(timeout=PATIENCE) as client:
        assert client.execute(instant).success
    answer = rig.trigger("start")
    running = rig.state("running")
    assert (answer.message, running.running[0].activity) == (f"started run {running.run_id}", "a")


def test_send_plan_says_what_is_missing(ros):
    for arguments, words in [
        (["absent.yaml"], "absent.yaml"),
        (["example:rover", "--timeout", "0.1", "--ros-args", "-r", "__ns:=/far"], "namespace /far"),
        (["example:rover", "--namespace", "no spaces"], "no spaces"),
    ]:
        sender = ros.run([executable("send_plan"), *arguments])
        assert (sender.wait(PATIENCE), words in sender.output) == (2, True), sender.output
