"""What the nodes refuse to run on, and what keeps the demo on this machine."""

import pytest
from ros_graph import PATIENCE

from drake_executive.errors import DrakeError
from drake_executive.nodes.isolation import confine, private_domain


def test_nothing_that_leads_outward_is_left():
    environment = {"RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp", "ROS_STATIC_PEERS": "127.0.0.1"}
    confine(environment)
    assert environment == {
        "RMW_IMPLEMENTATION": "rmw_cyclonedds_cpp",
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "SKIP_DEFAULT_XML_FILE": "1",
    }


def test_a_middleware_that_ignores_the_range_is_refused(monkeypatch):
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_zenoh_cpp")
    with pytest.raises(DrakeError, match="on this machine with rmw_zenoh_cpp"), private_domain():
        pass


@pytest.mark.parametrize(
    "name", ["action_bridge", "compiler", "demo", "dispatcher", "monitor", "simulated_robot"]
)
def test_a_node_refuses_an_old_ros(ros, name):
    process = ros.start(name, env={"ROS_DISTRO": "humble"})
    assert process.wait(PATIENCE) == 2
    assert process.output == f"error: {name} needs Jazzy or newer, and this is ROS 2 humble\n"
