"""A mission planner's handle on a compiler and a dispatcher, with plain calls that time out."""

import math
import queue
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import rclpy
from rclpy.action import ActionClient
from rclpy.exceptions import InvalidNamespaceException
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from drake_executive.action import ExecutePlan
from drake_executive.errors import DrakeError, InputError, RefusedError
from drake_executive.msg import DispatchStatus, Notice
from drake_executive.nodes import qos
from drake_executive.nodes.documents import Document, plan_fields
from drake_executive.nodes.waiting import (
    Request,
    cancel_goal,
    cancel_unanswered,
    new_goal_id,
    wait_for,
)
from drake_executive.plan import Plan
from drake_executive.srv import Compile, Restrict

__all__ = ["Client", "Document", "NoAnswerError"]

_SERVICES = {
    "compile": Compile,
    "forbid": Restrict,
    "require": Restrict,
    **dict.fromkeys(("pause", "resume", "abort"), Trigger),
}
_POLL_SECONDS = 0.02
_LAST_NOTICE_SECONDS = 3.0  # A result may overtake the notices that went out before it.


class NoAnswerError(DrakeError, TimeoutError):
    """A node did not appear, or did not answer, in time."""


class Client:
    """Talks to the executive in `namespace`, waiting at most `timeout` seconds for each answer.

    It has a ROS context and a thread of its own, so it may be called from any thread or callback,
    with or without `rclpy.init`. Use it in a `with` block, or call `close`. `remap` gives
    other names for the executive's topics, services and action, as in `{"status": "plan_status"}`.
    """

    def __init__(
        self, namespace: str = "", *, timeout: float = 30.0, remap: Mapping[str, str] | None = None
    ) -> None:
        self._timeout = timeout
        self._context = rclpy.Context()
        rules = [part for old, new in (remap or {}).items() for part in ("-r", f"{old}:={new}")]
        args = ["--ros-args", *rules]
        name, no_handlers = f"executive_client_{uuid.uuid4().hex[:8]}", SignalHandlerOptions.NO
        try:
            rclpy.init(args=args, context=self._context, signal_handler_options=no_handlers)
            self._node = node = rclpy.create_node(name, namespace=namespace, context=self._context)
        except (RuntimeError, InvalidNamespaceException) as error:
            self._context.try_shutdown()
            raise InputError(f"cannot start ROS: {error}") from None
        self._services = {name: node.create_client(kind, name) for name, kind in _SERVICES.items()}
        self._action = ActionClient(node, ExecutePlan, node.resolve_topic_name("execute_plan"))
        self._status: DispatchStatus | None = None
        node.create_subscription(DispatchStatus, "status", self._take_status, qos.STATUS)
        self._notices: object = None  # Their subscription, made when first wanted.
        self._logs: set[_Log] = set()
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(node)
        self._executing: list[threading.Thread] = []
        self._closing = self._closed = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """An `execute` on another thread aborts its run first, and raises `RefusedError`."""
        if not self._closing:
            self._closing, own = True, {threading.current_thread()}
            wait_for(lambda: set(self._executing) <= own, self._timeout)
            self._closed = True
            self._executor.wake()
            self._thread.join()
            self._executor.shutdown()
            self._action.destroy()
            self._node.destroy_node()
            self._context.shutdown()

    def check(self, plan: Plan | Document) -> Compile.Response:
        """Whether the plan is feasible (`success`), and if not, why (`message`). Nothing moves."""
        return self._call("compile", Compile.Request(**plan_fields(plan), check_only=True))

    def execute(
        self,
        plan: Plan | Document,
        *,
        replace: bool = False,
        on_status: Callable[[DispatchStatus], object] | None = None,
        on_notice: Callable[[Notice], object] | None = None,
        timeout: float = math.inf,
    ) -> ExecutePlan.Result:
        """Run the plan to its end, and return `success`, `message`, `choices` and `schedule`.

        With `replace`, it takes over from the run under way. `on_status` and `on_notice` are called
        on this thread as the run goes on, and may use this client. The run is aborted if this call
        is left early: by `timeout`, Ctrl-C or an error in one of those two.
        """
        deadline = time.monotonic() + timeout
        goal = ExecutePlan.Goal(**plan_fields(plan), replace=bool(replace))
        log = _Log(on_notice)
        self._executing.append(threading.current_thread())
        try:
            self._wait(self._action.server_is_ready, "the action execute_plan")
            if on_notice:
                self._logs.add(log)
                self._executor.create_task(self._subscribe_to_notices)
            return self._follow(goal, log, on_status, deadline, timeout)
        finally:
            self._logs.discard(log)
            self._executing.remove(threading.current_thread())

    def _follow(
        self,
        goal: ExecutePlan.Goal,
        log: "_Log",
        on_status: Callable[[DispatchStatus], object] | None,
        deadline: float,
        timeout: float,
    ) -> ExecutePlan.Result:
        updates: queue.SimpleQueue[Any] = queue.SimpleQueue()
        identity = new_goal_id()
        sent = Request(self._executor, self._action.send_goal_async, goal, updates.put, identity)
        result = None
        try:
            handle = self._answer(sent, "execute_plan")
            if not handle.accepted:
                raise RefusedError("the dispatcher rejected the goal")
            result = Request(self._executor, handle.get_result_async)
            ended = partial(result.wait, 0)
            while not (ended() and updates.empty()):
                with suppress(queue.Empty):
                    status = updates.get(timeout=_POLL_SECONDS).feedback.status
                    log.run_id = status.run_id
                    if on_status:
                        on_status(status)
                log.deliver()
                if ended():
                    continue
                if time.monotonic() > deadline:
                    raise NoAnswerError(f"the run did not end within {timeout:g} s")
                self._wait(lambda: ended() or self._action.server_is_ready(), "the run's end")
            log.finish(result.answer.result.run_id)
            return result.answer.result
        except BaseException as error:
            cancel_goal(sent)
            if not self._action.server_is_ready():
                raise
            if not sent.wait(self._timeout):
                cancel_unanswered(self._executor, self._action, identity).wait(self._timeout)
            elif sent.answer.accepted:
                result = result or Request(self._executor, sent.answer.get_result_async)
                if result.wait(self._timeout) and isinstance(error, KeyboardInterrupt):
                    log.finish(result.answer.result.run_id)
            raise

    def status(self) -> DispatchStatus:
        """The dispatcher's latest status."""
        topic = self._node.resolve_topic_name("status")
        self._wait(lambda: self._status and self._node.count_publishers(topic), "a status")
        return self._status

    def pause(self) -> None:
        self._order("pause", Trigger.Request())

    def resume(self) -> None:
        self._order("resume", Trigger.Request())

    def abort(self) -> None:
        self._order("abort", Trigger.Request())

    def forbid(self, choice: str, option: str) -> Restrict.Response:
        """Rule an option out. Raises `RefusedError` if that would leave no scenario.

        The answer's `unsafe` says that no safe scenario is left.
        """
        return self._order("forbid", Restrict.Request(choice=choice, option=option))

    def require(self, choice: str, option: str) -> Restrict.Response:
        """Insist on an option. It is refused and answered like `forbid`."""
        return self._order("require", Restrict.Request(choice=choice, option=option))

    def _order(self, service: str, request: Any) -> Any:
        response = self._call(service, request)
        if getattr(response, "error_code", None) == Restrict.Response.INVALID:
            raise InputError(response.message)
        if not response.success:
            raise RefusedError(response.message)
        return response

    def _call(self, service: str, request: Any) -> Any:
        client = self._services[service]
        self._wait(client.service_is_ready, f"the service {service}")
        return self._answer(Request(self._executor, client.call_async, request), service)

    def _answer(self, request: Request, name: str) -> Any:
        if not request.wait(self._timeout):
            raise NoAnswerError(f"{name} did not answer within {self._timeout:g} s")
        return request.answer

    def _wait(self, condition: Callable[[], object], what: str) -> None:
        if not wait_for(lambda: self._closing or condition(), self._timeout):
            where = f"in the namespace {self._node.get_namespace()}"
            raise NoAnswerError(f"waited {self._timeout:g} s for {what} {where}")
        if self._closing:
            raise RefusedError("the client was closed")

    def _subscribe_to_notices(self) -> None:
        self._notices = self._notices or self._node.create_subscription(
            Notice, "notice", self._take_notice, qos.NOTICE
        )

    def _take_notice(self, notice: Notice) -> None:
        for log in self._logs.copy():
            log.heard.append(notice)

    def _take_status(self, status: DispatchStatus) -> None:
        self._status = status

    def _spin(self) -> None:
        while not self._closed:
            self._executor.spin_once(timeout_sec=1.0)


class _Log:
    """Keeps all the notices that are `heard` until `run_id` tells which of them to pass on."""

    def __init__(self, on_notice: Callable[[Notice], object] | None) -> None:
        self.heard: deque[Notice] = deque()
        self.run_id = ""
        self._on_notice = on_notice
        self._ended = False

    def deliver(self) -> bool:
        """Returns whether the run's end has been passed on."""
        while self._on_notice and self.run_id and self.heard:
            if (notice := self.heard.popleft()).run_id == self.run_id:
                self._ended |= notice.kind == "ended"
                self._on_notice(notice)
        return self._ended

    def finish(self, run_id: str) -> None:
        self.run_id = run_id
        if run_id and self._on_notice:
            wait_for(self.deliver, _LAST_NOTICE_SECONDS)
