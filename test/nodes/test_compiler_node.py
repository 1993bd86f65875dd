"""The compile service, and when a graph does and does not start by itself."""

import signal

import pytest
from drake_executive.msg import Activity, DispatchableGraph, LabeledSTN
from drake_executive.srv import Compile
from executive_rig import Rig, as_message, pairs
from ros_graph import wait_until
from small_plans import chain, fork, pigeonhole

from drake_executive.formats import plan_from_data, save_plan
from drake_executive.nodes import qos

Codes = Compile.Response


def ask(ros, plan, **fields):
    return ros.call(Compile, "compile", Compile.Request(plan=plan, **fields))


@pytest.fixture
def plan_file(tmp_path):
    path = tmp_path / "plan.yaml"
    save_plan(plan_from_data(chain("a")), path)
    return path


def test_each_answer_has_a_code_and_a_sentence(ros):
    compiler = ros.start("compiler", plan_file="no_such_plan.yaml", budget_values=3)
    wait_until(lambda: "no_such_plan.yaml" in compiler.output)

    invalid = ask(
        ros, LabeledSTN(unit="days", activities=[Activity(name="a", duration=[2.0, 1.0])])
    )
    assert (invalid.success, invalid.error_code) == (False, Codes.INVALID)
    assert len(invalid.message.splitlines()) == 2
    assert ask(ros, as_message(fork()), method="guess").error_code == Codes.INVALID

    contact = {"from": "e0", "to": "e2", "bounds": [0, 75], "name": "contact"}
    tight = chain("drive", "collect", duration=(40, 50), constraints=[contact])
    infeasible = ask(ros, as_message(tight))
    assert infeasible.error_code == Codes.INFEASIBLE
    assert sorted(infeasible.constraints) == ["collect", "contact", "drive"]
    assert "by 5 s" in infeasible.message

    assert ask(ros, as_message(fork()), method="default").error_code == Codes.LIMIT
    feasible = ask(ros, as_message(fork()))
    assert (feasible.success, feasible.error_code, feasible.on_demand) == (True, Codes.NONE, True)
    assert pairs(feasible.preferred) == [("task", "drill")]
    assert ask(ros, as_message(chain("a", uncertain=True))).safe


def test_a_long_compile_blocks_nothing_and_ends_undecided(ros):
    compiler = ros.start("compiler", budget_seconds=600.0)
    assert ask(ros, as_message(fork())).success
    slow = ros.call_async(Compile, "compile", Compile.Request(plan=as_message(pigeonhole(13))))
    assert ask(ros, as_message(fork())).success
    assert not slow.done()
    assert compiler.stop() == 0
    assert ros.result(slow).error_code in (Codes.UNDECIDED, Codes.LIMIT)


def test_asking_never_moves_the_robot(ros):
    rig = Rig(ros)
    rig.launch(autostart=True)
    loaded = rig.compile(chain("loaded")).graph.id
    assert rig.compile(chain("asked"), check_only=True, autostart=True).success
    status = rig.status(lambda status: "call start" in status.message)
    assert (status.state_name, status.graph_id, rig.started) == ("ready", loaded, [])
    rig.start()
    rig.finish("loaded")
    rig.ending()

    rig.run_id = None
    ros.publisher(LabeledSTN, "plan", qos.PLAN).publish(as_message(chain("published")))
    rig.command("published")
    assert rig.started == ["loaded", "published"]


@pytest.mark.parametrize("first", ["compiler", "dispatcher"])
def test_a_plan_file_runs_once_whichever_node_comes_first_or_restarts(ros, plan_file, first):
    rig = Rig(ros)
    if first == "compiler":
        compiler = ros.start("compiler", plan_file=plan_file)
        wait_until(lambda: "feasible" in compiler.output)
        rig.dispatch(autostart=True)
    else:
        rig.dispatch(autostart=True)
        rig.state("idle")
        compiler = ros.start("compiler", plan_file=plan_file)
    rig.finish("a")
    rig.ending()
    if first == "compiler":
        rig.dispatcher.stop(signal.SIGKILL)
        rig.dispatch(autostart=True)
    else:
        compiler.stop()
        ros.start("compiler", plan_file=plan_file)
    wait_until(lambda: "may have run already" in rig.dispatcher.output)
    assert rig.started == ["a"]


def test_graphs_from_other_publishers_are_checked_and_run_once(ros):
    rig = Rig(ros)
    rig.launch(autostart=True)
    graph = rig.compile(chain("a"), check_only=True).graph
    graphs = ros.publisher(DispatchableGraph, "dispatchable_graph", qos.GRAPH)
    graphs.publish(DispatchableGraph(version=99))
    assert rig.status(lambda status: "version 99" in status.message).state_name == "idle"
    assert "version 99" in rig.trigger("start").message

    graphs.publish(graph)
    rig.command("a")
    rig.dispatcher.stop(signal.SIGKILL)
    rig.dispatch(autostart=True)
    rig.status(lambda status: "may have run already" in status.message)
    assert rig.started == ["a"]


def test_warnings_are_returned_and_latency_counts_towards_safety(ros):
    ros.start("compiler", latency=0.5)
    message = as_message(chain("drive", constraints=[{"from": "e0", "to": "e1", "bounds": [0, 9]}]))
    assert ask(ros, message).warnings == []
    message.events, message.constraints[0].to_event = [], "drvie.end"
    for _ in range(2):
        (warning,) = ask(ros, message).warnings
        assert "'drvie.end' is a new event" in warning and "did you mean 'e1'" in warning

    steps = [{"name": name, "duration": [1, 2]} for name in "ab"]
    for deadline, safe in (4.2, False), (6, True):
        plan = {"uncertain": True, "bounds": [0, deadline], "sequence": steps}
        assert ask(ros, as_message(plan)).safe is safe
