"""The dispatcher's topics to and from the robots."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.subscription import Subscription

from drake_executive import msg
from drake_executive.live.inputs import Input
from drake_executive.live.outputs import Listeners, Order
from drake_executive.live.presence import Presence
from drake_executive.nodes import protocol, qos
from drake_executive.nodes.dispatcher.endpoints import quiet_publisher, quiet_subscription
from drake_executive.nodes.tools import count_recorders
from drake_executive.plan import Activity, Plan

_Reader = Callable[[Any], Input]


class RobotLink:
    """The executive's `Link`. `heard(*inputs)` is called with each batch that arrives."""

    def __init__(self, node: Node, heard: Callable[..., None]) -> None:
        self._node = node
        self._heard = heard
        self._commands = node.create_publisher(msg.ActivityCommand, "activity_command", qos.COMMAND)
        self._queries = quiet_publisher(node, msg.ActivityCommand, "activity_query", qos.COMMAND)
        self._checks = quiet_publisher(node, msg.PlanCheck, "plan_check", qos.PLAN_CHECK)
        self._presence = quiet_publisher(node, msg.Presence, "dispatcher_presence", qos.PRESENCE)
        self._readers: dict[Subscription, _Reader] = {}
        robot, twin = (partial(protocol.presence_from_message, is_robot=r) for r in (True, False))
        self._robots = self._listen(msg.Presence, "robot_presence", qos.PRESENCE, robot)
        self._twins = self._listen(msg.Presence, "dispatcher_presence", qos.PRESENCE, twin)
        self._listen(
            msg.ActivityAck, "activity_ack", qos.REPORT, protocol.acknowledgement_from_message
        )
        self._completions = node.create_subscription(
            msg.ActivityCompletion, "activity_completion", self._on_completion, qos.REPORT
        )
        self._readers[self._completions] = protocol.completion_from_message
        self._kept: Subscription | None = None
        self._command = msg.ActivityCommand()
        self._count_listeners()

    def listeners(self) -> Listeners:
        """As of the last `gather`, so that counting never delays the answer to a completion."""
        return self._listeners

    def recorders(self) -> int:
        return count_recorders(self._node, self._commands)

    def command(self, order: Order) -> None:
        self._commands.publish(protocol.write_order(order, self._command))

    def query(self, order: Order) -> None:
        self._queries.publish(protocol.write_order(order, self._command))

    def announce(self, presence: Presence) -> None:
        self._presence.publish(protocol.presence_to_message(presence))

    def check(self, run_id: str, robot: str, activities: Sequence[Activity], plan: Plan) -> None:
        planned = protocol.planned_to_messages(activities, plan)
        self._checks.publish(msg.PlanCheck(run_id=run_id, robot=robot, activities=planned))

    def recover_kept_reports(self, wanted: bool) -> None:
        """Only a latched subscription gets what was kept, and it matches no volatile publisher."""
        if wanted and self._kept is None:
            self._kept = quiet_subscription(
                self._node,
                msg.ActivityCompletion,
                "activity_completion",
                self._on_kept,
                qos.KEPT_REPORT,
            )
        elif self._kept is not None and not wanted:
            self._node.destroy_subscription(self._kept)
            self._kept = None

    def gather(self) -> list[Input]:
        """Take all that is waiting, so that no decision is made ahead of a report that has come."""
        self._count_listeners()
        return [
            read(message)
            for subscription, read in self._readers.items()
            for message, _ in protocol.waiting(subscription)
        ]

    def flush(self, seconds: float) -> None:
        self._commands.wait_for_all_acked(Duration(seconds=seconds))

    def _count_listeners(self) -> None:
        self._listeners = Listeners(
            self._commands.get_subscription_count(),
            self._queries.get_subscription_count(),
            self._completions.get_publisher_count(),
            self._robots.get_publisher_count(),
            max(0, self._twins.get_publisher_count() - 1),
        )

    def _listen(self, kind: type, topic: str, profile: object, read: _Reader) -> Subscription:
        def take(message: object) -> None:
            self._heard(read(message), *self.gather())

        subscribe = Node.create_subscription if profile is qos.REPORT else quiet_subscription
        subscription = subscribe(self._node, kind, topic, take, profile)
        self._readers[subscription] = read
        return subscription

    def _on_completion(self, first: msg.ActivityCompletion) -> None:
        messages = first, *(message for message, _ in protocol.waiting(self._completions))
        self._heard(*map(protocol.completion_from_message, messages))

    def _on_kept(self, first: msg.ActivityCompletion, info: Mapping[str, Any]) -> None:
        taken = (first, info), *(protocol.waiting(self._kept) if self._kept else ())
        kept = [protocol.completion_from_message(m, i["source_timestamp"]) for m, i in taken]
        self._heard(*kept, *self.gather())
