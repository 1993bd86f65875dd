"""Receives graphs for the dispatcher, checks them, and tells a new one from a latched old one."""

import time
import uuid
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
from drake_executive.nodes.messages import graph_from_message
from drake_executive.srv import ClaimGraph

_RETRY_SECONDS = 1.0


@dataclass
class Arrival:
    """`new` is None until it is known whether an earlier dispatcher had this graph."""

    id: str
    manual: bool
    during_run: bool
    new: bool | None
    decoding: Future[DispatchableGraph]

    @property
    def graph(self) -> DispatchableGraph | None:
        """None while it is being checked, and if it was refused."""
        ready = self.decoding.done() and self.decoding.exception() is None
        return self.decoding.result() if ready else None


class GraphIntake:
    """`latest` is the last graph to arrive. Call `poll` on every tick."""

    def __init__(self, node: Node, running: Callable[[], bool], wake: Callable[[], None]) -> None:
        self.latest: Arrival | None = None
        self._running = running
        self._wake = wake
        self._born = time.time_ns()
        self._token = uuid.uuid4().hex
        self._claim: task.Future | None = None
        self._claim_due = 0.0
        self._client = node.create_client(ClaimGraph, "claim_graph")
        node.create_subscription(GraphMessage, "dispatchable_graph", self._on_graph, qos.GRAPH)

    def poll(self) -> None:
        arrival = self.latest
        if arrival is None or arrival.new is not None:
            return
        if self._claim and self._claim.done():
            arrival.new = self._claim.result().first
        elif time.monotonic() >= self._claim_due and self._client.service_is_ready():
            self._forget_claim()
            request = ClaimGraph.Request(graph_id=arrival.id, dispatcher=self._token)
            self._claim = self._client.call_async(request)
            self._claim_due = time.monotonic() + _RETRY_SECONDS

    def _on_graph(self, message: GraphMessage, info: Mapping[str, Any]) -> None:
        foreign = message.autostart == GraphMessage.IF_NEW
        self.latest = Arrival(
            id=message.id or uuid.uuid4().hex[:12],
            manual=message.autostart not in (GraphMessage.IF_NEW, GraphMessage.ONCE),
            during_run=self._running(),
            new=info["source_timestamp"] > self._born if foreign else None,
            decoding=in_background(lambda: graph_from_message(message), self._wake),
        )
        self._forget_claim()
        self.poll()

    def _forget_claim(self) -> None:
        if self._claim:
            self._client.remove_pending_request(self._claim)
        self._claim, self._claim_due = None, 0.0
