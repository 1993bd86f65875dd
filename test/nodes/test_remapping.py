"""Every node works with all its names remapped, and uses none of the usual ones."""

from ros_graph import PATIENCE, wait_until
from small_plans import chain

from drake_executive.formats import plan_from_data
from drake_executive.nodes.client import Client

TOPICS = """plan dispatchable_graph status conflict notice activity_command activity_query
    activity_ack activity_completion robot_presence dispatcher_presence plan_check"""
SERVICES = "compile claim_graph start abort pause resume forbid require execute_plan"
NAMES = {name: f"/elsewhere/my_{name}" for name in f"{TOPICS} {SERVICES}".split()}
RULES = ["--ros-args", *(part for old, new in NAMES.items() for part in ("-r", f"{old}:={new}"))]


def test_a_run_with_every_name_remapped(ros):
    nodes = ("compiler", "dispatcher", "simulated_robot", "monitor")
    *_, robot, monitor = (ros.start(name, *RULES) for name in nodes)
    wait_until(lambda: ros.node.count_publishers(NAMES["robot_presence"]))
    with Client(timeout=PATIENCE, remap=NAMES) as client:
        assert client.status().state_name == "idle"
        assert client.check(plan_from_data(chain("a"))).success
        assert client.execute(plan_from_data(chain("a"))).success
        client.abort()
        used = ros.node.get_topic_names_and_types() + ros.node.get_service_names_and_types()
    wait_until(lambda: "SUCCEEDED" in monitor.output)
    assert "GONE" not in monitor.output.partition("SUCCEEDED")[2] and "start a" in robot.output
    ours = [name for name, kinds in used if kinds[0].startswith(("drake_executive/", "std_srvs/"))]
    assert ours and all(name.startswith("/elsewhere/my_") for name in ours)
