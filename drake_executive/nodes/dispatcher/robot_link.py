"""The dispatcher's topics to and from the robot."""

from collections.abc import Callable, Mapping
from typing import Any

from rclpy.duration import Duration
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.subscription import Subscription

from drake_executive.live.delivery import Listeners, Parcel, Stage
from drake_executive.live.inbox import Completion
from drake_executive.live.run import LiveRun
from drake_executive.msg import ActivityAck, ActivityCommand, ActivityCompletion
from drake_executive.nodes import qos
from drake_executive.nodes.messages import (
    duration_to_message,
    key_values,
    time_from_message,
    time_to_message,
)


class RobotLink:
    """Sends the commands of `run`. `heard` is called after each batch of completions."""

    def __init__(
        self, node: Node, take: Callable[[Completion], None], heard: Callable[[], None]
    ) -> None:
        self.run: LiveRun | None = None
        self._node = node
        self._take = take
        self._heard = heard
        self._commands = node.create_publisher(ActivityCommand, "activity_command", qos.COMMAND)
        self._queries = node.create_publisher(ActivityCommand, "activity_query", qos.COMMAND)
        self._completions = node.create_subscription(
            ActivityCompletion, "activity_completion", self._on_completion, qos.REPORT
        )
        self._acks = node.create_subscription(ActivityAck, "activity_ack", self._on_ack, qos.REPORT)
        self._kept: Subscription | None = None

    def listeners(self) -> Listeners:
        return Listeners(
            self._commands.get_subscription_count(), self._queries.get_subscription_count()
        )

    def start(self, parcel: Parcel) -> None:
        self._commands.publish(self._command(parcel, parcel.command.time))

    def resend(self, parcel: Parcel) -> None:
        self._commands.publish(self._repeated(parcel))

    def query(self, parcel: Parcel) -> None:
        self._queries.publish(self._repeated(parcel))

    def cancel(self, parcel: Parcel) -> None:
        self._commands.publish(self.cancel_message(parcel))

    def cancel_message(self, parcel: Parcel) -> ActivityCommand:
        assert self.run is not None
        message = self._command(parcel, self.run.time)
        message.kind = ActivityCommand.CANCEL
        return message

    def repeat(self, cancel: ActivityCommand) -> None:
        self._commands.publish(cancel)

    def recover_kept_reports(self, wanted: bool) -> None:
        """Only a latched subscription gets what was kept, and it matches no volatile publisher."""
        if wanted and self._kept is None:
            self._kept = self._node.create_subscription(
                ActivityCompletion,
                "activity_completion",
                self._on_kept,
                qos.KEPT_REPORT,
                event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            )
        elif self._kept is not None and not wanted:
            self._node.destroy_subscription(self._kept)
            self._kept = None

    def gather(self) -> None:
        """Take all that is waiting, so that no decision is made ahead of a report that has come."""
        self._gather_completions()
        while taken := _take_waiting(self._acks):
            self._on_ack(taken[0])

    def flush(self, seconds: float) -> None:
        self._commands.wait_for_all_acked(Duration(seconds=seconds))

    def _command(self, parcel: Parcel, time: int) -> ActivityCommand:
        assert self.run is not None and self.run.clock is not None
        clock, header, command = self.run.clock, self.run.header, parcel.command
        longest = None if command.longest is None else clock.to_clock(command.longest)
        return ActivityCommand(
            run_id=header.run_id,
            activity=command.activity.name,
            action=command.activity.action,
            parameters=key_values(command.activity),
            min_duration=duration_to_message(clock.to_clock(command.shortest)),
            max_duration=duration_to_message(longest),
            stamp=time_to_message(clock.stamp(time)),
            time_scale=header.time_scale,
        )

    def _repeated(self, parcel: Parcel) -> ActivityCommand:
        assert self.run is not None and self.run.clock is not None and parcel.sent is not None
        message = self._command(parcel, parcel.command.time)
        message.first_sent = time_to_message(self.run.clock.stamp(parcel.sent.now))
        message.answer_only = parcel.stage is Stage.ACKNOWLEDGED or parcel.stale
        return message

    def _on_completion(self, message: ActivityCompletion) -> None:
        self._take(_completion(message))
        self._gather_completions()
        self._heard()

    def _gather_completions(self) -> None:
        for _ in range(qos.REPORT.depth):  # Bounded, or a flood would stop all decisions.
            if not (taken := _take_waiting(self._completions)):
                break
            self._take(_completion(taken[0]))

    def _on_kept(self, message: ActivityCompletion, info: Mapping[str, Any]) -> None:
        self._take(_completion(message, info["source_timestamp"]))
        while self._kept and (taken := _take_waiting(self._kept)):
            self._take(_completion(taken[0], taken[1]["source_timestamp"]))
        self._heard()

    def _on_ack(self, message: ActivityAck) -> None:
        if self.run:
            self.run.inbox.acknowledge(message.run_id, message.activity)


def _take_waiting(subscription: Subscription) -> tuple[Any, Mapping[str, Any]] | None:
    # The executor hands over one message in each round, and runs timers in between.
    with subscription.handle:
        return subscription.handle.take_message(subscription.msg_type, False)


def _completion(message: ActivityCompletion, kept_since: int | None = None) -> Completion:
    failed = message.status != ActivityCompletion.SUCCEEDED
    stamp = time_from_message(message.stamp)
    return Completion(message.run_id, message.activity, failed, stamp, message.message, kept_since)
