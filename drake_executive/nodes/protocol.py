"""What a dispatcher and its robots say to each other, to and from ROS messages."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from rclpy.subscription import Subscription

from drake_executive import msg
from drake_executive.live.inputs import Acknowledgement, Completion
from drake_executive.live.outputs import Order
from drake_executive.live.presence import Presence
from drake_executive.nodes import qos
from drake_executive.nodes.messages import (
    duration_from_message,
    optional_duration,
    time_from_message,
    write_duration,
)
from drake_executive.plan import Activity, Plan
from drake_executive.plan.controls import split_input, written_name


def waiting(subscription: Subscription) -> Iterator[tuple[Any, Mapping[str, Any]]]:
    """Take the messages that have come, each with its info.

    The executor hands over one in each round, and runs timers in between.
    """
    for _ in range(qos.REPORT.depth):  # Bounded, or a flood would stop all else.
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, False)
        if not taken:
            return
        yield taken


def pairs_to_message(texts: Mapping[str, str]) -> list[msg.KeyValue]:
    return [msg.KeyValue(key=key, value=value) for key, value in texts.items()]


def pairs_from_message(pairs: Iterable[msg.KeyValue]) -> dict[str, str]:
    return {pair.key: pair.value for pair in pairs}


def write_order(order: Order, message: msg.ActivityCommand) -> msg.ActivityCommand:
    """Fill in every field. Reusing a message is several times quicker than making one."""
    message.run_id, message.activity = order.run_id, order.activity
    message.kind = message.CANCEL if order.cancel else message.START
    message.action, message.parameters = order.action, pairs_to_message(order.parameters)
    message.time_scale, message.answer_only = order.time_scale, order.answer_only
    message.dispatcher, message.robot = order.dispatcher, order.robot
    message.expires, message.estimate = order.expires, optional_duration(order.estimate)
    message.outcomes, message.watcher = list(order.outcomes), order.watcher
    message.unit = order.unit
    write_duration(order.shortest, message.min_duration)
    write_duration(order.longest, message.max_duration)
    write_duration(order.upper_bound, message.upper_bound)
    write_duration(order.stamp, message.stamp)
    write_duration(order.first_sent, message.first_sent)
    return message


def order_from_message(command: msg.ActivityCommand) -> Order:
    return Order(
        run_id=command.run_id,
        activity=command.activity,
        cancel=command.kind == msg.ActivityCommand.CANCEL,
        action=command.action,
        parameters=pairs_from_message(command.parameters),
        shortest=time_from_message(command.min_duration),
        longest=duration_from_message(command.max_duration),
        upper_bound=duration_from_message(command.upper_bound),
        stamp=time_from_message(command.stamp),
        time_scale=command.time_scale,
        first_sent=time_from_message(command.first_sent),
        answer_only=command.answer_only,
        dispatcher=command.dispatcher,
        robot=command.robot,
        expires=command.expires,
        estimate=next(map(time_from_message, command.estimate), None),
        outcomes=tuple(command.outcomes),
        watcher=command.watcher,
        unit=command.unit,
    )


def completion_from_message(
    message: msg.ActivityCompletion, kept_since: int | None = None
) -> Completion:
    return Completion(
        message.run_id,
        message.activity,
        message.status != msg.ActivityCompletion.SUCCEEDED,
        time_from_message(message.stamp),
        message.message,
        message.outcome,
        pairs_from_message(message.results),
        kept_since,
    )


def acknowledgement_from_message(message: msg.ActivityAck) -> Acknowledgement:
    return Acknowledgement(message.run_id, message.activity, message.progress)


def presence_to_message(presence: Presence) -> msg.Presence:
    return msg.Presence(
        id=presence.id,
        clock=presence.clock,
        heard=[msg.PeerClock(id=id, clock=clock) for id, clock in presence.heard.items()],
        leaving=presence.leaving,
        active_run=presence.active_run,
        runs=list(presence.runs),
        actions=sorted(presence.actions),
        any_action=presence.any_action,
        where=pairs_to_message(presence.where),
        checks=presence.checks,
        checked_run=presence.checked_run,
        objections=list(presence.objections),
    )


def presence_from_message(message: msg.Presence, *, is_robot: bool) -> Presence:
    return Presence(
        id=message.id,
        is_robot=is_robot,
        clock=message.clock,
        heard={peer.id: peer.clock for peer in message.heard},
        leaving=message.leaving,
        active_run=message.active_run,
        runs=tuple(message.runs),
        actions=frozenset(message.actions),
        any_action=message.any_action,
        where=pairs_from_message(message.where),
        checks=message.checks,
        checked_run=message.checked_run,
        objections=tuple(message.objections),
    )


def planned_to_messages(activities: Iterable[Activity], plan: Plan) -> list[msg.PlannedActivity]:
    taken = _results_taken(plan)
    return [
        msg.PlannedActivity(
            name=activity.name,
            action=activity.action,
            parameters=pairs_to_message(activity.parameters),
            unknown=list(activity.inputs),
            outcomes=list(activity.outcomes),
            results=sorted(taken.get(written_name(activity.name), ())),
        )
        for activity in activities
    ]


def _results_taken(plan: Plan) -> dict[str, set[str]]:
    """By written name. Where copies differ in their action, no one of them must give a result."""
    actions: dict[str, set[str]] = {}
    for activity in plan.activities:
        actions.setdefault(written_name(activity.name), set()).add(activity.action)
    taken: dict[str, set[str]] = {}
    for source in {source for one in plan.activities for source in one.inputs.values()}:
        if (found := split_input(source, actions)) and len(actions[found[0]]) == 1:
            taken.setdefault(found[0], set()).add(found[1])
    return taken
