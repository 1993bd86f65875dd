"""Carries out activities on ROS 2 action servers, as a YAML file maps them."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.exceptions import NameValidationException
from rclpy.node import Node
from rclpy.validate_topic_name import validate_topic_name

from drake_executive.errors import DrakeError, InputError
from drake_executive.nodes.action_bridge.goal_mapping import read_routes
from drake_executive.nodes.parameters import parameter
from drake_executive.nodes.robot import Job, Robot
from drake_executive.nodes.spin import spin
from drake_executive.nodes.waiting import Request, cancel_goal, wait_for

_POLL_SECONDS = 0.05
_CANCEL_AGAIN_SECONDS = 1.0


class ActionBridge(Node):
    def __init__(self) -> None:
        super().__init__("action_bridge")
        file = parameter(self, "mapping_file", "", "The YAML file that maps actions to servers")
        self._timeout = parameter(
            self, "server_timeout", 5.0, "Seconds that a server may be absent", positive=True
        )
        if not file:
            raise InputError("set the parameter mapping_file")
        self._routes = read_routes(file)
        self._action_clients = {}
        for action, route in self._routes.items():
            try:
                validate_topic_name(route.server)
                self._action_clients[action] = ActionClient(self, route.action_type, route.server)
            except (NameValidationException, ValueError, RuntimeError) as error:
                raise InputError(f"{file}: the server of {action!r}: {error}") from None
        self.shut_down = Robot(self, dict.fromkeys(self._routes, self._carry_out)).shut_down

    def _carry_out(self, job: Job) -> None:
        route, client = self._routes[job.action], self._action_clients[job.action]
        goal = route.goal({"activity": job.activity, **job.parameters})
        if not wait_for(lambda: job.cancelled or client.server_is_ready(), self._timeout):
            raise DrakeError(f"there is no action server {route.server}")
        if job.cancelled:
            return
        servers = self._servers(route.server)
        sent = Request(self.executor, client.send_goal_async, goal)
        try:
            # A goal cannot be cancelled until it is accepted, so a cancel waits for that answer.
            handle = self._await(job, sent, servers)
            if not handle.accepted:
                raise DrakeError(f"{route.server} rejected the goal")
            result = Request(self.executor, handle.get_result_async)
            outcome = self._await(job, result, servers, cancel=lambda: cancel_goal(sent))
        except DrakeError:
            cancel_goal(sent)  # In case the server was only out of reach.
            raise
        if outcome.status == GoalStatus.STATUS_CANCELED:
            if not job.cancelled:
                raise DrakeError(f"the goal on {route.server} was cancelled by someone else")
        elif outcome.status != GoalStatus.STATUS_SUCCEEDED:
            reason = getattr(outcome.result, "error_msg", "")  # Nav2's convention.
            raise DrakeError(f"{route.server} aborted the goal{f': {reason}' if reason else ''}")

    def _await(
        self,
        job: Job,
        request: Request,
        servers: set[bytes],
        cancel: Callable[[], None] | None = None,
    ) -> Any:
        """The server's answer. Meanwhile, pass on a cancel, for as long as the server resists."""
        name = self._routes[job.action].server
        seen, cancel_sent = time.monotonic(), -math.inf
        while not request.wait(_POLL_SECONDS):
            now = time.monotonic()
            if self._action_clients[job.action].server_is_ready():
                seen = now
            elif now - seen > self._timeout:
                raise DrakeError(f"the action server {name} has gone")
            if servers and self._servers(name) - servers:  # It would never answer for this goal.
                raise DrakeError(f"the action server {name} was replaced")
            if cancel and job.cancelled and now - cancel_sent > _CANCEL_AGAIN_SECONDS:
                cancel()
                cancel_sent = now
        return request.answer

    def _servers(self, name: str) -> set[bytes]:
        publishers = self.get_publishers_info_by_topic(f"{name}/_action/status")
        return {bytes(publisher.endpoint_gid) for publisher in publishers}


def main(args: Sequence[str] | None = None) -> int:
    return spin(ActionBridge, args)
