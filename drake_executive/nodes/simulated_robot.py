"""A robot that only takes time, with durations and faults set by parameters."""

from collections.abc import Sequence

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from drake_executive.errors import InputError
from drake_executive.formats import parse_time
from drake_executive.msg import ActivityCommand, ActivityCompletion
from drake_executive.nodes.parameters import parameter
from drake_executive.nodes.robot import Handler, Job, Robot
from drake_executive.nodes.spin import spin
from drake_executive.times import UNITS, from_nanoseconds

_FAULTS = ("fail", "silent", "deaf", "repeat", "ignore_cancel")


class SimulatedRobot(Node):
    def __init__(self) -> None:
        super().__init__("simulated_robot")
        unit = parameter(self, "unit", "s", "The unit of bare numbers in durations")
        if unit not in UNITS:
            raise InputError(f"the parameter unit must be one of {', '.join(UNITS)}, not {unit!r}")
        durations = self._pairs("durations", "NAME=TIME; others take the shortest time allowed")
        self._durations = {name: parse_time(text, unit) for name, text in durations.items()}
        for name, duration in self._durations.items():
            if duration < 0:
                raise InputError(f"the duration of {name!r} must be finite and 0 or more")
        self._faults = self._pairs("faults", f"NAME=FAULT, with one of {', '.join(_FAULTS)}")
        for fault in self._faults.values():
            if fault not in _FAULTS:
                raise InputError(f"unknown fault {fault!r}; use {', '.join(_FAULTS)}")
        actions = self._list("actions", "The actions to serve; none means all")
        acknowledge = parameter(self, "acknowledge", True, "Whether to acknowledge commands")
        self.shut_down = _UnrulyRobot(self, self._act, actions, self._faults, acknowledge).shut_down

    def _act(self, job: Job) -> None:
        fault = self._faults.get(job.activity)
        while fault == "silent" and job.sleep(60):
            pass
        if job.activity in self._durations:
            scale = job.command.time_scale if job.command.time_scale > 0 else 1.0
            job.finish_after(from_nanoseconds(self._durations[job.activity]) / scale)
        else:
            job.finish_after(job.min_duration)
        if fault == "fail" and not job.cancelled:
            raise RuntimeError("simulated fault")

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
        act: Handler,
        actions: Sequence[str],
        faults: dict[str, str],
        acknowledge: bool,
    ) -> None:
        super().__init__(node, dict.fromkeys(actions, act), default=None if actions else act)
        self._faults = faults
        self._acknowledges = acknowledge

    def _handler(self, command: ActivityCommand) -> Handler | None:
        return None if self._faults.get(command.activity) == "deaf" else super()._handler(command)

    def _on_command(self, command: ActivityCommand, *, repeat: bool) -> None:
        stubborn = self._faults.get(command.activity) == "ignore_cancel"
        if not (stubborn and command.kind == ActivityCommand.CANCEL):
            super()._on_command(command, repeat=repeat)

    def _acknowledge(self, job: Job) -> None:
        if self._acknowledges:
            super()._acknowledge(job)

    def _report(self, completion: ActivityCompletion) -> None:
        for _ in range(2 if self._faults.get(completion.activity) == "repeat" else 1):
            super()._report(completion)


def main(args: Sequence[str] | None = None) -> int:
    return spin(SimulatedRobot, args)
