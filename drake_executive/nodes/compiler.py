"""The compiler node: plans in, dispatchable graphs or explanations out."""

import itertools
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from copy import copy
from pathlib import Path

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node

from drake_executive.budget import DEFAULT_SECONDS, DEFAULT_VALUES, Budget
from drake_executive.checking import Check, check
from drake_executive.compiler import METHODS
from drake_executive.errors import InputError, LimitError, UndecidedError
from drake_executive.formats import load
from drake_executive.formats.importers import DEFAULT_SLACK
from drake_executive.graph import DispatchableGraph
from drake_executive.live.background import in_background
from drake_executive.msg import DispatchableGraph as GraphMessage
from drake_executive.msg import LabeledSTN
from drake_executive.nodes import qos
from drake_executive.nodes.conditions import Conditions, steady_timer
from drake_executive.nodes.documents import read_request
from drake_executive.nodes.graph_ids import as_compilers, content_id, random_id
from drake_executive.nodes.messages import assignments, graph_to_message
from drake_executive.nodes.parameters import parameter
from drake_executive.nodes.plan_warnings import collecting, read_plan
from drake_executive.nodes.tools import find_player
from drake_executive.nodes.usage import spin_or_explain
from drake_executive.plan import Plan
from drake_executive.report.text import printable
from drake_executive.srv import ClaimGraph, Compile
from drake_executive.times import to_nanoseconds

_AT_ONCE = 8  # Compiles. Each may take its whole budget of memory.
_HANDOVER_SECONDS = 3.0

_Source = Callable[[], Plan | DispatchableGraph]


class CompilerNode(Node):
    def __init__(self) -> None:
        super().__init__("compiler")
        plan_file = parameter(self, "plan_file", "", "A plan or graph to load at start-up.")
        self._method = parameter(self, "method", "auto", f"One of {', '.join(METHODS)}.")
        if self._method not in METHODS:
            raise InputError(f"the parameter method must be one of {', '.join(METHODS)}")
        self._limits = (
            parameter(self, "budget_seconds", DEFAULT_SECONDS, "For each stage.", positive=True),
            parameter(self, "budget_values", DEFAULT_VALUES, "Labeled values.", positive=True),
        )
        latency = parameter(self, "latency", 0.0, "What safety reserves for each reaction.")
        self._latency = to_nanoseconds(latency)
        domain = parameter(self, "domain", "", "For PDDL plans: the file of their domain.")
        self._options = {
            "slack": parameter(
                self, "slack", DEFAULT_SLACK, "For PDDL plans: the overrun allowed."
            ),
            "estimates": parameter(
                self, "estimates", False, "For PDDL plans: durations are guesses."
            ),
            "domain": Path(domain) if domain else None,
        }
        self._jobs: dict[Future[Compile.Response], Budget] = {}
        self._tickets = itertools.count(1)
        self._published = 0  # The ticket of the graph that is latched.
        self._claimed: tuple[str, str | None] = ("", None)  # That graph's id, and who had it first.
        self._to_publish: set[int] = set()  # The tickets of plans that are being compiled.
        self._failure = 0, ""  # The ticket of the last such plan that failed, and why.
        self._foreign_id = ""  # The last graph that a dispatcher had from another publisher.
        self._closing = False

        group = ReentrantCallbackGroup()
        self._conditions = Conditions(self)
        self._graphs = self.create_publisher(GraphMessage, "dispatchable_graph", qos.GRAPH)
        self.create_service(ClaimGraph, "claim_graph", self._on_claim)
        self.create_service(Compile, "compile", self._on_compile, callback_group=group)
        self._plans = self.create_subscription(
            LabeledSTN, "plan", self._on_plan, qos.PLAN, callback_group=group
        )
        self._tick = steady_timer(self, 0.01, self._on_tick)
        self._plan_file = plan_file

    def shut_down(self) -> None:
        """Answer the callers that are still waiting."""
        self._closing = True
        for budget in self._jobs.values():
            budget.cancel()
        wait(self._jobs, timeout=2.0)
        deadline = time.monotonic() + 0.5
        while self._jobs and time.monotonic() < deadline:
            self.executor.spin_once(timeout_sec=0.01)

    def _on_tick(self) -> None:
        if plan_file := self._plan_file:
            self._plan_file = ""
            self.executor.create_task(self._on_plan_file, plan_file)
        self._conditions.check()
        if not self._conditions:
            self._tick.cancel()

    async def _until(self, condition: Callable[[], object], timeout: float) -> bool:
        if self._tick.is_canceled():
            self._tick.reset()
        return await self._conditions.until(condition, timeout)

    async def _on_plan_file(self, path: str) -> None:
        await self._compile(lambda: load(path, **self._options), "", GraphMessage.ONCE, content_id)

    async def _on_plan(self, plan: LabeledSTN) -> None:
        if player := find_player(self, self._plans):
            self.get_logger().warning(f"ignored a plan: {player} is playing back a recording")
        else:
            await self._compile(lambda: read_plan(plan), "", GraphMessage.ONCE)

    async def _on_compile(self, request: Compile.Request, _: Compile.Response) -> Compile.Response:
        policy = GraphMessage.ONCE if request.autostart else GraphMessage.NEVER
        response = await self._compile(
            lambda: read_request(request, self._options),
            request.method,
            None if request.check_only else policy,
        )
        dispatchers = self.count_publishers(self.resolve_topic_name("status"))
        if response.success and not request.check_only and dispatchers:
            # Or the caller's next step, start, could overtake the graph and run an older one.
            unclaimed = response.graph.id, None
            await self._until(lambda: self._claimed != unclaimed, _HANDOVER_SECONDS)
        return response

    def _on_claim(
        self, request: ClaimGraph.Request, response: ClaimGraph.Response
    ) -> ClaimGraph.Response:
        if self._claimed == (request.graph_id, None):
            self._claimed = request.graph_id, request.dispatcher
        if request.foreign and request.graph_id != self._foreign_id:  # It is later than a failure.
            self._foreign_id, self._failure = request.graph_id, (0, "")
        latched, taker = self._claimed
        failed, why = self._failure
        response.first = (latched, taker) == (request.graph_id, request.dispatcher)
        response.outdated = latched != request.graph_id
        on_its_way = bool(latched) and taker is None and not request.foreign
        response.compiling = on_its_way or max(self._to_publish, default=0) > self._published
        response.failure = why if failed > self._published else ""
        return response

    async def _compile(
        self,
        source: _Source,
        method: str,
        policy: int | None,
        make_id: Callable[[Plan], str] = random_id,
    ) -> Compile.Response:
        """Compile on another thread. Unless `policy` is None, publish the graph under it."""
        ticket, method = next(self._tickets), method or self._method
        if self._closing or len(self._jobs) >= _AT_ONCE:
            why = "is shutting down" if self._closing else f"has {_AT_ONCE} plans in hand already"
            response = _refusal(Compile.Response.LIMIT, f"the compiler {why}")
        else:
            budget = Budget(*self._limits)
            job = in_background(lambda: _answer(source, method, budget, self._latency, make_id))
            self._jobs[job] = budget
            if policy is not None:
                self._to_publish.add(ticket)
            await self._until(job.done, float("inf"))
            self._to_publish.discard(ticket)
            del self._jobs[job]
            response = job.result()
        if response.success and policy is not None:
            self._publish(response, policy, ticket)
        elif policy is not None:
            self._failure = max(self._failure, (ticket, response.message))
        for warning in response.warnings:
            self.get_logger().warning(printable(warning))
        for line in response.message.splitlines():
            if response.success:
                self.get_logger().info(printable(line))
            else:
                self.get_logger().error(printable(line))
        return response

    def _publish(self, response: Compile.Response, policy: int, ticket: int) -> None:
        if ticket < self._published:
            response.message += "; not published, because a later plan already has been"
            return
        response.graph.id = as_compilers(response.graph.id)
        graph = copy(response.graph)
        graph.autostart = policy
        self._published, self._claimed = ticket, (graph.id, None)
        self._graphs.publish(graph)


def _answer(
    source: _Source, method: str, budget: Budget, latency: int, make_id: Callable[[Plan], str]
) -> Compile.Response:
    with collecting() as warnings:
        response = _judge(
            lambda: check(source(), method=method, budget=budget, latency=latency), make_id
        )
    response.warnings = warnings
    return response


def _judge(work: Callable[[], Check], make_id: Callable[[Plan], str]) -> Compile.Response:
    codes = Compile.Response
    try:
        result = work()
        response = _describe(result)
        if result.graph is not None:
            response.graph = graph_to_message(result.graph)
            response.graph.id = make_id(result.plan)
    except InputError as error:
        return _refusal(codes.INVALID, str(error))
    except UndecidedError as error:
        return _refusal(codes.UNDECIDED, str(error))
    except LimitError as error:
        return _refusal(codes.LIMIT, str(error))
    except Exception as error:  # One plan must not take the node down.
        return _refusal(codes.INTERNAL, f"internal error: {error!r}")
    return response


def _describe(result: Check) -> Compile.Response:
    title = result.plan.name or "the plan"
    if result.graph is None:
        response = _refusal(Compile.Response.INFEASIBLE, f"{title} is infeasible: {result.message}")
        response.constraints = list(result.explanation.constraints if result.explanation else ())
    else:
        response = Compile.Response(
            success=True,
            message=f"{title} is feasible: {result.message}",
            preferred=assignments((result.preferred or {}).items()),
            on_demand=result.graph.on_demand,
            safe=bool(result.safe),
        )
        if result.plan.uncertain:
            verdict = {True: "safe", False: "not safe", None: "not known to be safe"}[result.safe]
            reason = result.guarantee or result.blame
            response.message += f"; {verdict}" + (f": {reason}" if reason else "")
            response.assumes = list(result.assumes)
    response.uncertain = result.plan.uncertain
    return response


def _refusal(code: int, message: str) -> Compile.Response:
    return Compile.Response(error_code=code, message=message)


def main(args: Sequence[str] | None = None) -> int:
    return spin_or_explain("compiler", CompilerNode, args)
