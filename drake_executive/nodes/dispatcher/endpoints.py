"""Publishers and subscriptions without rclpy's warnings of a QoS mismatch.

The executor polls each such warning before it hands over any completion. They are kept only
where a mismatch would lose commands, reports or graphs.
"""

from collections.abc import Callable
from typing import Any

from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription


def quiet_publisher(node: Node, kind: type, topic: str, profile: QoSProfile) -> Publisher:
    none = PublisherEventCallbacks(use_default_callbacks=False)
    return node.create_publisher(kind, topic, profile, event_callbacks=none)


def quiet_subscription(
    node: Node, kind: type, topic: str, take: Callable[..., Any], profile: QoSProfile
) -> Subscription:
    none = SubscriptionEventCallbacks(use_default_callbacks=False)
    return node.create_subscription(kind, topic, take, profile, event_callbacks=none)
