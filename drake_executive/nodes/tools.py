"""Tells recorders and players from robots and planners, as far as the ROS graph shows."""

from contextlib import suppress

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.subscription import Subscription

_RECORDERS = ("rosbag2_recorder", "_ros2cli", "rqt_", "foxglove_bridge")
_PLAYER = "rosbag2_player"
_DISPATCHERS_OWN = {f"drake_executive/msg/{kind}" for kind in ("DispatchStatus", "Notice")}


def count_recorders(node: Node, publisher: Publisher) -> int:
    """The subscribers that are well-known tools."""
    subscribers = node.get_subscriptions_info_by_topic(publisher.topic_name)
    return sum(one.node_name.startswith(_RECORDERS) for one in subscribers)


def find_player(node: Node, subscription: Subscription) -> str:
    """The name of a publisher of the topic that is playing back a recording, or "".

    That is `ros2 bag play`, or any node that also publishes what only a dispatcher should.
    """
    for one in node.get_publishers_info_by_topic(subscription.topic_name):
        if one.node_name.startswith(_PLAYER):
            return one.node_name
        with suppress(RuntimeError):  # Its node is not known yet, or has gone.
            topics = node.get_publisher_names_and_types_by_node(one.node_name, one.node_namespace)
            if any(_DISPATCHERS_OWN.intersection(kinds) for _, kinds in topics):
                return one.node_name
    return ""
