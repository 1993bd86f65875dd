"""Carries out activities on a robot's own servers and topics, as a YAML file maps them."""

from collections.abc import Sequence
from typing import Any

from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from drake_executive.errors import InputError
from drake_executive.nodes.action_bridge.goal_mapping import read_routes
from drake_executive.nodes.action_bridge.servers import ActionLink, ServiceLink
from drake_executive.nodes.action_bridge.task import Task
from drake_executive.nodes.action_bridge.topics import PublishLink, TopicLink
from drake_executive.nodes.action_bridge.variables import Parameters
from drake_executive.nodes.parameters import parameter
from drake_executive.nodes.robot import Job, Robot
from drake_executive.nodes.usage import spin_or_explain

_LINKS = {"server": ActionLink, "service": ServiceLink, "topic": TopicLink, "publish": PublishLink}


class ActionBridge(Node):
    def __init__(self) -> None:
        super().__init__("action_bridge")
        file = parameter(self, "mapping_file", "", "The YAML file that maps actions to servers")
        site = parameter(self, "site_file", "", "More values and actions, which win over those")
        timeout = parameter(
            self, "server_timeout", 5.0, "Seconds that a server may be absent", positive=True
        )
        if not file:
            raise InputError("set the parameter mapping_file")
        self._routes = read_routes(*filter(None, (file, site)))
        # Actions that go to one place share a link, so that what they send stays in order.
        self._links: dict[tuple[str, str, Any], Any] = {}
        for action, route in self._routes.items():
            if (key := (route.kind, route.name, route.interface)) in self._links:
                continue
            try:
                validate_topic_name(route.name)
                self._links[key] = _LINKS[route.kind](self, route.name, route.interface, timeout)
            except (NameValidationException, ValueError, RuntimeError) as error:
                raise InputError(f"the {route.kind} of {action!r}: {error}") from None
        robot = Robot(self, dict.fromkeys(self._routes, self._carry_out), check=self._check)
        self.shut_down = robot.shut_down

    def _check(
        self,
        action: str,
        _activity: str,
        parameters: Parameters,
        outcomes: Sequence[str],
        results: Sequence[str],
    ) -> None:
        route = self._routes[action]
        route.check(parameters)
        route.check_outcomes(outcomes)
        for result in results:
            route.check_result(result)

    def _carry_out(self, job: Job) -> None:
        route = self._routes[job.action]
        link = self._links[route.kind, route.name, route.interface]
        link.carry_out(Task(job, route, self.get_clock()))


def main(args: Sequence[str] | None = None) -> int:
    return spin_or_explain("action_bridge", ActionBridge, args)
