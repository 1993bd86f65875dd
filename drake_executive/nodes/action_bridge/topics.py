"""Carries out activities that watch a topic or publish on one."""

import threading
import time
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from drake_executive.errors import DrakeError
from drake_executive.nodes.action_bridge.task import POLL_SECONDS, Task
from drake_executive.nodes.waiting import wait_for
from drake_executive.times import format_time

_DEPTH = 100
_GRAPH_SECONDS = 0.1
_REPLAY_SECONDS = 0.2  # A latched topic replays its old messages first, and only the last is true.

_Offer = tuple[ReliabilityPolicy, DurabilityPolicy]
_MATCHES_ALL = ReliabilityPolicy.BEST_EFFORT, DurabilityPolicy.VOLATILE


class PublishLink:
    def __init__(self, node: Node, name: str, interface: Any, timeout: float) -> None:
        self._node = node
        self._name = name
        self._timeout = timeout
        # Never latched: a subscriber that joins late must not act on an old command.
        self._publisher = node.create_publisher(interface, name, _DEPTH)

    def carry_out(self, task: Task) -> None:
        matched = self._publisher.get_subscription_count
        if not wait_for(lambda: task.job.cancelled or matched(), self._timeout):
            if self._node.get_subscriptions_info_by_topic(self._name):
                raise DrakeError(
                    f"the subscribers of {self._name} want another type, or a latched topic"
                )
            raise DrakeError(f"nothing subscribes to {self._name}")
        message = task.goal()
        if not task.job.cancelled:
            self._publisher.publish(message)


class TopicLink:
    def __init__(self, node: Node, name: str, interface: Any, timeout: float) -> None:
        self._node = node
        self._name = name
        self._interface = interface
        self._timeout = timeout
        self._type = f"{interface.__module__.partition('.')[0]}/msg/{interface.__name__}"

    def carry_out(self, task: Task) -> None:
        watch = _Watch(task)
        subscriptions: dict[_Offer, Any] = {}
        published, warned, looked = time.monotonic(), False, 0.0
        try:
            while not (task.job.cancelled or watch.is_met()):
                if (now := time.monotonic()) - looked > _GRAPH_SECONDS:
                    looked = now
                    if self._subscribe(watch, subscriptions):
                        published, warned = now, False
                    elif now - published > self._timeout and not warned:
                        warned = True
                        self._report_absence(task)
                watch.wait(POLL_SECONDS)
        finally:
            for subscription in subscriptions.values():  # Not under the feet of the executor.
                self._node.executor.create_task(self._node.destroy_subscription, subscription)
        if not task.job.cancelled:
            task.report(watch.found)

    def _subscribe(self, watch: "_Watch", subscriptions: dict[_Offer, Any]) -> bool:
        """No one QoS hears all that every publisher offers. Returns whether there is any."""
        publishers = self._node.get_publishers_info_by_topic(self._name)
        profiles = [one.qos_profile for one in publishers if one.topic_type == self._type]
        offers = {_MATCHES_ALL}
        for profile in profiles:
            offers.add((profile.reliability, DurabilityPolicy.VOLATILE))
            offers.add((profile.reliability, profile.durability))
        for reliability, durability in offers - subscriptions.keys():
            latched = durability == DurabilityPolicy.TRANSIENT_LOCAL
            subscriptions[reliability, durability] = self._node.create_subscription(
                self._interface,
                self._name,
                watch.hear_latched if latched else watch.hear,
                QoSProfile(depth=_DEPTH, reliability=reliability, durability=durability),
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            )
        return bool(profiles)

    def _report_absence(self, task: Task) -> None:
        """No publisher is no failure, since a button may have one only while it is pressed."""
        for other in self._node.get_publishers_info_by_topic(self._name):
            if other.topic_type != self._type:
                raise DrakeError(f"{self._name} carries {other.topic_type}, not {self._type}")
        self._node.get_logger().warning(f"nothing publishes {self._name}")
        task.job.progress(f"nothing publishes {self._name}")


class _Watch:
    """Keeps the first message that is as expected. One thread hears, and another asks."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._done = threading.Event()
        self._lock = threading.RLock()
        self._heard = task.now()
        self._latched: Any = None
        self._replay_ends: float | None = None
        self._error: DrakeError | None = None
        self.found: Any = None
        self.wait = self._done.wait

    def hear(self, message: Any) -> None:
        with self._lock:
            self._heard = self._task.now()
            if self._done.is_set():
                return
            try:
                complaints = self._task.verdict.complaints(message)
            except DrakeError as error:  # It must fail the activity, and not the executor.
                self._error = error
                return
            if complaints:
                self._task.job.progress(complaints[0])
            else:
                self.found = message
                self._done.set()

    def hear_latched(self, message: Any) -> None:
        with self._lock:
            self._latched = message
            # Wait for a lull, however long the replay is. Live messages also reach `hear`.
            self._replay_ends = time.monotonic() + _REPLAY_SECONDS

    def is_met(self) -> bool:
        """Raises `DrakeError` if the topic has been silent for too long."""
        with self._lock:
            if self._replay_ends and time.monotonic() > self._replay_ends:
                self._replay_ends = None
                self.hear(self._latched)
            if self._done.is_set():
                return True
            if self._error:
                raise self._error
            now, route = self._task.now(), self._task.route
            self._heard = self._heard or now  # Simulated time reads 0 until it is first heard.
            if route.max_silence and now - self._heard > route.max_silence:
                raise DrakeError(f"{route.name} was silent for {format_time(route.max_silence)}")
            return False
