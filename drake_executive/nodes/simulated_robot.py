"""A robot that only takes time, and does what a script and its parameters say."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from drake_executive.cli.scripts import script_file
from drake_executive.dispatch.log import Command
from drake_executive.dispatch.simulation import with_defaults, with_duration
from drake_executive.errors import InputError
from drake_executive.formats import parse_time
from drake_executive.formats.script import Behaviour, Player, load_script
from drake_executive.msg import ActivityCommand, ActivityCompletion
from drake_executive.nodes.parameters import parameter
from drake_executive.nodes.protocol import order_from_message
from drake_executive.nodes.robot import Handler, Job, Robot
from drake_executive.nodes.usage import spin_or_explain
from drake_executive.plan import Activity
from drake_executive.plan.controls import written_name
from drake_executive.times import UNITS, from_nanoseconds

_FAULTS = ("fail", "silent", "deaf", "repeat", "ignore_cancel")
_POLL_SECONDS = 0.002


class SimulatedRobot(Node):
    def __init__(self) -> None:
        super().__init__("simulated_robot")
        self._unit = unit = parameter(self, "unit", "s", "The unit of bare numbers in durations")
        if unit not in UNITS:
            raise InputError(f"the parameter unit must be one of {', '.join(UNITS)}, not {unit!r}")
        durations = self._pairs("durations", "NAME=TIME; others take the shortest time allowed")
        self._durations = {name: parse_time(text, unit) for name, text in durations.items()}
        for name, duration in self._durations.items():
            if duration < 0:
                raise InputError(f"the duration of {name!r} must be finite and 0 or more")
        script = parameter(self, "script", "", "A file as for simulate --script, or example:NAME")
        # Its bare numbers are in the plan's unit, which only a command tells.
        self._scripts = {one: load_script(script_file(script), one) for one in UNITS if script}
        self._run_id: str | None = None
        self._player = Player({})
        self._faults = self._pairs("faults", f"NAME=FAULT, with one of {', '.join(_FAULTS)}")
        for fault in self._faults.values():
            if fault not in _FAULTS:
                raise InputError(f"unknown fault {fault!r}; use {', '.join(_FAULTS)}")
        actions = self._list("actions", "The actions to serve; none means all")
        acknowledge = parameter(self, "acknowledge", True, "Whether to acknowledge commands")
        robot = _UnrulyRobot(self, self._behaviour, actions, self._faults, acknowledge)
        self.shut_down = robot.shut_down

    def _behaviour(self, command: ActivityCommand) -> Behaviour:
        """What to do for this command, with times on the ROS clock."""
        if command.run_id != self._run_id:  # Each run begins at the top of the script.
            self._run_id = command.run_id
            self._player = Player(self._scripts.get(command.unit or self._unit, {}))
        name, scale = command.activity, command.time_scale
        planned = with_duration(self._player.next(name), name, self._durations)
        scale = scale if 0 < scale < math.inf else 1.0
        fault = _fault(self._faults, name)
        scaled = replace(
            planned,
            after=None if planned.after is None else round(planned.after / scale),
            stops_after=round(planned.stops_after / scale),
            fails=planned.fails or fault == "fail",
        )
        done = with_defaults(scaled, _as_decided(command))
        return replace(done, after=None) if fault == "silent" else done

    def _list(self, name: str, description: str) -> list[str]:
        """One text is taken as a list of one."""
        descriptor = ParameterDescriptor(
            description=description, read_only=True, dynamic_typing=True
        )
        value = self.declare_parameter(name, "", descriptor).value
        items = value if isinstance(value, list) else ["" if value is None else value]
        if not all(isinstance(item, str) for item in items):
            raise InputError(f"the parameter {name} must be a list of text, not {value!r}")
        return [item for item in items if item]

    def _pairs(self, name: str, description: str) -> dict[str, str]:
        pairs = {}
        for item in self._list(name, description):
            activity, _, value = item.rpartition("=")
            if not activity:
                raise InputError(f"the parameter {name} has {item!r}; it takes {description}")
            pairs[activity] = value.strip()
        return pairs


class _UnrulyRobot(Robot):
    """Breaks the protocol where a fault says so."""

    def __init__(
        self,
        node: Node,
        behaviour: Callable[[ActivityCommand], Behaviour],
        actions: Sequence[str],
        faults: dict[str, str],
        acknowledge: bool,
    ) -> None:
        act = partial(self._act, Behaviour())
        super().__init__(node, dict.fromkeys(actions, act), default=None if actions else act)
        self._behaviour = behaviour
        self._faults = faults
        self._acknowledges = acknowledge

    def _start(self, command: ActivityCommand, handler: Handler) -> None:
        # Here, and not on the activity's thread, so that commands take the script in their order.
        super()._start(command, partial(self._act, self._behaviour(command)))

    def _act(self, behaviour: Behaviour, job: Job) -> None:
        while behaviour.after is None and job.sleep(60):
            pass
        job.finish_after(from_nanoseconds(behaviour.after or 0))
        if job.cancelled:
            clock = self._node.get_clock()
            stopped = clock.now().nanoseconds + behaviour.stops_after
            while clock.now().nanoseconds < stopped and not self._closed:
                time.sleep(_POLL_SECONDS)
        elif behaviour.fails:
            raise RuntimeError("simulated fault")
        else:
            job.outcome, job.results = behaviour.outcome or "", dict(behaviour.results)

    def _handler(self, command: ActivityCommand) -> Handler | None:
        deaf = _fault(self._faults, command.activity) == "deaf"
        return None if deaf else super()._handler(command)

    def _on_command(self, command: ActivityCommand, *, repeat: bool) -> None:
        stubborn = _fault(self._faults, command.activity) == "ignore_cancel"
        if not (stubborn and command.kind == ActivityCommand.CANCEL):
            super()._on_command(command, repeat=repeat)

    def _acknowledge(self, job: Job) -> None:
        if self._acknowledges:
            super()._acknowledge(job)

    def _report(self, completion: ActivityCompletion) -> None:
        for _ in range(2 if _fault(self._faults, completion.activity) == "repeat" else 1):
            super()._report(completion)


def _fault(faults: Mapping[str, str], activity: str) -> str | None:
    return faults.get(activity) or faults.get(written_name(activity))


def _as_decided(message: ActivityCommand) -> Command:
    order = order_from_message(message)
    activity = Activity(
        order.activity, 0, order.upper_bound, estimate=order.estimate, outcomes=order.outcomes
    )
    return Command(0, activity, order.shortest, order.longest, order.watcher)


def main(args: Sequence[str] | None = None) -> int:
    return spin_or_explain("simulated_robot", SimulatedRobot, args)
