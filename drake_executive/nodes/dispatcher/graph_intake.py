"""Receives graphs for the dispatcher, checks them, and asks the compiler how they stand."""

import time
import uuid
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from rclpy import task
from rclpy.node import Node

from drake_executive.graph import DispatchableGraph
from drake_executive.live.background import in_background
from drake_executive.msg import DispatchableGraph as GraphMessage
from drake_executive.nodes import qos
from drake_executive.nodes.graph_ids import is_compilers
from drake_executive.nodes.messages import graph_from_message
from drake_executive.nodes.tools import find_player
from drake_executive.report.text import printable
from drake_executive.srv import ClaimGraph

_RETRY_SECONDS = 1.0
_SOON_SECONDS = 0.05
_ANSWER_SECONDS = 3.0  # A compiler that was killed seems to be there for a while.
SUPERSEDED = (
    "the last plan came from send_plan or another goal, so an earlier one is not run: "
    "send or compile the one that you want"
)


@dataclass
class Arrival:
    """`new`: no earlier dispatcher had this graph. `superseded`: a goal brought a later plan."""

    id: str
    manual: bool
    foreign: bool
    during_run: bool
    new: bool
    decoding: Future[DispatchableGraph]
    called_off: bool = False
    superseded: bool = False

    @property
    def graph(self) -> DispatchableGraph | None:
        """None while it is being checked, and if it was refused."""
        ready = self.decoding.done() and self.decoding.exception() is None
        return self.decoding.result() if ready else None


class GraphIntake:
    """`latest` is the last graph to be accepted. Call `poll` on every tick.

    One that a compiler published is accepted only once the compiler says that it is its latest,
    since it may come from a recording. `failure` says why a plan after `latest` did not compile.
    """

    def __init__(self, node: Node, running: Callable[[], bool], wake: Callable[[], None]) -> None:
        self.latest: Arrival | None = None
        self.failure = ""
        self._node = node
        self._running = running
        self._wake = wake
        self._born = time.time_ns()
        self._token = uuid.uuid4().hex
        self._unconfirmed: deque[Arrival] = deque(maxlen=10)
        self._question: tuple[task.Future, Arrival | None] | None = None
        self._ask_at = self._answer_by = 0.0
        self._compiling = False
        self._client = node.create_client(ClaimGraph, "claim_graph")
        self._graphs = node.create_subscription(
            GraphMessage, "dispatchable_graph", self._on_graph, qos.GRAPH
        )

    @property
    def obstacle(self) -> str:
        """Why `latest` may not be the plan that a start means. Call `inquire` first."""
        if self._unconfirmed:
            return f"no compiler has confirmed graph {self._unconfirmed[-1].id}"
        if self._compiling:
            return "a later plan is still being compiled"
        if self.failure:
            return f"the last plan did not compile, so an earlier one is not run: {self.failure}"
        if self.latest and self.latest.superseded:
            return SUPERSEDED
        return "" if self.latest else "there is no graph: compile a plan first"

    @property
    def decided(self) -> bool:
        """Whether waiting would not change `obstacle`."""
        unanswered = time.monotonic() < self._answer_by and self._client.service_is_ready()
        busy = unanswered or self._unconfirmed or self._compiling
        return not busy and bool(self.latest or self.failure)

    def inquire(self) -> None:
        """Ask afresh, since a compile may have failed a moment ago."""
        self._answer_by, self._compiling = time.monotonic() + _ANSWER_SECONDS, False
        self._forget_question()
        self.poll()

    def call_off_autostart(self) -> None:
        for arrival in filter(None, (self.latest, *self._unconfirmed)):
            arrival.called_off = True

    def supersede(self) -> None:
        for arrival in filter(None, (self.latest, *self._unconfirmed)):
            arrival.superseded = True

    def poll(self) -> None:
        if self._question and self._question[0].done():
            answer, about = self._question[0].result(), self._question[1]
            self._question = None
            self._take_answer(answer, about)
        wanted = self._unconfirmed or not self._running()
        if wanted and time.monotonic() >= self._ask_at and self._client.service_is_ready():
            self._forget_question()
            about = self._unconfirmed[0] if self._unconfirmed else self.latest
            request = ClaimGraph.Request(dispatcher=self._token)
            if about:
                request.graph_id, request.foreign = about.id, about.foreign
            future = self._client.call_async(request)
            future.add_done_callback(lambda _: self._wake())
            self._question, self._ask_at = (future, about), time.monotonic() + _RETRY_SECONDS

    def _take_answer(self, answer: ClaimGraph.Response, about: Arrival | None) -> None:
        self.failure, self._compiling, self._answer_by = answer.failure, answer.compiling, 0.0
        if self._unconfirmed and about is self._unconfirmed[0]:
            arrival = self._unconfirmed.popleft()
            if answer.outdated:
                self._ignore(arrival.id, "it is not the compiler's latest, and may be a recording")
            else:
                arrival.new, self.latest = answer.first, arrival
        if self._unconfirmed or self._compiling:
            self._ask_at = time.monotonic() + _SOON_SECONDS * (not self._unconfirmed)

    def _on_graph(self, message: GraphMessage, info: Mapping[str, Any]) -> None:
        if_new = message.autostart == GraphMessage.IF_NEW
        foreign = if_new or not is_compilers(message.id)
        if foreign and (player := find_player(self._node, self._graphs)):
            self._ignore(message.id, f"{player} is playing back a recording")
            return
        arrival = Arrival(
            id=message.id or uuid.uuid4().hex[:12],
            manual=not if_new and message.autostart != GraphMessage.ONCE,
            foreign=foreign,
            during_run=self._running(),
            new=if_new and info["source_timestamp"] > self._born,
            decoding=in_background(lambda: graph_from_message(message), self._wake),
        )
        if foreign:
            self.latest, self.failure = arrival, ""
            self._unconfirmed.clear()
        else:
            self._unconfirmed.append(arrival)
        self._forget_question()
        self.poll()

    def _ignore(self, graph_id: str, reason: str) -> None:
        self._node.get_logger().warning(printable(f"ignored graph {graph_id}: {reason}"))

    def _forget_question(self) -> None:
        if self._question:
            self._client.remove_pending_request(self._question[0])
        self._question, self._ask_at = None, 0.0
