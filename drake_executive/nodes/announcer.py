"""Makes a robot known to dispatchers, and answers their checks of a plan."""

import inspect
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial

from rclpy.node import Node

from drake_executive import msg
from drake_executive.live.admission import Admission
from drake_executive.live.background import in_background
from drake_executive.nodes import protocol, qos
from drake_executive.nodes.job import call, describe, require_runnable
from drake_executive.plan.controls import written_name
from drake_executive.report.text import printable

Check = Callable[..., object]

_ON_REQUEST = ("outcomes", "results")  # A check gets these if it has arguments of those names.
_MOST_OBJECTIONS = 10
_LONGEST_OBJECTION = 300  # Characters. They travel with every beat.


class Announcer:
    """Call `beat` five times a second."""

    def __init__(self, node: Node, admission: Admission, check: Check | None) -> None:
        self._admission = admission
        self._check = check
        self._checking: tuple[str, Future[tuple[str, ...]]] | None = None
        self._left = False
        self._lock = threading.Lock()  # It may leave from another thread.
        self._presence = node.create_publisher(msg.Presence, "robot_presence", qos.PRESENCE)
        self._dispatchers = node.create_subscription(
            msg.Presence, "dispatcher_presence", self._on_presence, qos.PRESENCE
        )
        if check:
            node.create_subscription(msg.PlanCheck, "plan_check", self._on_check, qos.PLAN_CHECK)

    def beat(self) -> None:
        for message, _ in protocol.waiting(self._dispatchers):  # A busy node falls behind.
            self._hear(message)
        if self._checking and self._checking[1].done():
            run_id, objections = self._checking[0], self._checking[1].result()
            offer = replace(self._admission.offer, checked_run=run_id, objections=objections)
            self._admission.offer, self._checking = offer, None
        self._announce()

    def leave(self) -> None:
        self._left = True
        self._announce()

    def _announce(self) -> None:
        with self._lock:
            presence = self._admission.presence(leaving=self._left)
        self._presence.publish(protocol.presence_to_message(presence))

    def _hear(self, message: msg.Presence) -> bool:
        presence = protocol.presence_from_message(message, is_robot=False)
        with self._lock:
            return self._admission.peers.hear(presence)

    def _on_presence(self, message: msg.Presence) -> None:
        if self._hear(message):
            self._announce()

    def _on_check(self, message: msg.PlanCheck) -> None:
        offer, check = self._admission.offer, self._check
        known = offer.checked_run, self._checking and self._checking[0]
        if check and message.robot == offer.id and message.run_id not in known:
            self._checking = message.run_id, in_background(lambda: _objections(check, message))


def require_check(check: Check) -> None:
    """Raise `InputError` for a function that could not be called as a check."""
    wanted = _wanted(check)
    bound = partial(check, **dict.fromkeys(wanted)) if wanted else check
    require_runnable(bound, "check", "action", "activity", "parameters")


def _wanted(check: Check) -> list[str]:
    try:
        return [name for name in _ON_REQUEST if name in inspect.signature(check).parameters]
    except (TypeError, ValueError):  # It has no signature.
        return []


def _objections(check: Check, plan: msg.PlanCheck) -> tuple[str, ...]:
    wanted = _wanted(check)
    reasons: dict[tuple[str, str], str] = {}  # A step's copies would all say the same.
    for one in plan.activities:
        parameters = {**protocol.pairs_from_message(one.parameters), **dict.fromkeys(one.unknown)}
        more = {name: tuple(getattr(one, name)) for name in wanted}
        try:
            answer = call(partial(check, **more), one.action, one.name, parameters)
        except BaseException as error:
            answer = describe(error)
        if answer is False or (answer and isinstance(answer, str)):
            reason = answer or "the robot's check refuses it"
            reasons.setdefault((written_name(one.name), reason), f"{one.name}: {reason}")
    found = [printable(text[:_LONGEST_OBJECTION]) for text in reasons.values()]
    if (left_out := len(found) - _MOST_OBJECTIONS) > 1:
        found[_MOST_OBJECTIONS:] = [f"and {left_out} more"]
    return tuple(found)
