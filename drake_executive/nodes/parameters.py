"""Node parameters that are read once, and checked."""

import math
from typing import Any, TypeVar, cast

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from drake_executive.errors import InputError
from drake_executive.plan.problems import Problems, quote

Value = TypeVar("Value", bool, int, float, str)

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def parameter(
    node: Node, name: str, default: Value, description: str, *, positive: bool = False
) -> Value:
    """Declare a read-only parameter and return its value, of the default's type.

    A number may be typed with or without a point, and may not be negative. `positive` also
    refuses 0.
    """
    descriptor = ParameterDescriptor(description=description, read_only=True, dynamic_typing=True)
    if not node.has_parameter(name):  # Two robot helpers may share a node.
        node.declare_parameter(name, default, descriptor)
    value: Any = node.get_parameter(name).value
    kind: type = type(default)
    if kind is float and type(value) is int:
        value = float(value)
    elif kind is int and type(value) is float and value.is_integer():
        value = int(value)
    if type(value) is not kind:
        raise InputError(f"the parameter {name} must be {_KINDS[kind]}, not {value!r}")
    if kind in (int, float) and not _in_range(cast(float, value), positive):
        least = "above 0" if positive else "0 or more"
        raise InputError(f"the parameter {name} must be finite and {least}, not {value}")
    return cast(Value, value)


def warn_of_slips(node: Node) -> None:
    """ROS drops a parameter that nobody declares. Others may be meant for other nodes."""
    declared = node.get_parameters_by_prefix("")
    for name in node._parameter_overrides:  # rclpy has no public way to list them.
        if name not in declared and (meant := Problems().closest(name, declared)):
            text = f"ignored the parameter {quote(name)}; did you mean {quote(meant)}?"
            node.get_logger().warning(text)


def _in_range(number: float, positive: bool) -> bool:
    return math.isfinite(number) and (number > 0 if positive else number >= 0)
