"""The dispatcher node: gives the executive its inputs, and publishes what comes of them."""

import os
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node

from drake_executive.errors import DrakeError, PlanWarning, RefusedError
from drake_executive.graph import DispatchableGraph
from drake_executive.journal.reading import Recording, read
from drake_executive.journal.writing import Journal
from drake_executive.live.attempts import Stage
from drake_executive.live.clock import Clocks
from drake_executive.live.executive import Executive
from drake_executive.live.inputs import Abort, Input, Start, Tick
from drake_executive.live.phase import Phase
from drake_executive.live.presence import BEAT_SECONDS, process_id
from drake_executive.live.run import LiveRun
from drake_executive.live.settings import Settings
from drake_executive.msg import DispatchStatus
from drake_executive.nodes.conditions import Conditions, steady_timer
from drake_executive.nodes.dispatcher.execute_plan import ExecutePlanServer
from drake_executive.nodes.dispatcher.graph_intake import SUPERSEDED, Arrival, GraphIntake
from drake_executive.nodes.dispatcher.reporter import Reporter
from drake_executive.nodes.dispatcher.robot_link import RobotLink
from drake_executive.nodes.dispatcher.services import Services
from drake_executive.nodes.dispatcher.status import StatusBuilder, state_name
from drake_executive.nodes.graph_ids import as_compilers
from drake_executive.nodes.parameters import parameter
from drake_executive.nodes.usage import spin_or_explain
from drake_executive.report.text import printable

_SHUTDOWN_SECONDS = 1.5  # For the robot to confirm that it has stopped.


class DispatcherNode(Node):
    def __init__(self) -> None:
        super().__init__("dispatcher")
        self._settings = settings = _read_settings(self)
        self._simulated = self.get_parameter("use_sim_time").value
        clock = self.get_clock()
        clocks = Clocks(lambda: clock.now().nanoseconds, True) if self._simulated else Clocks()
        journal = Journal(settings.journal) if settings.journal else None
        recording = self._read_journal(journal) if journal else None

        self.aborts = 0  # Counted, so that an abort also stops a start that is still on its way.
        self.announced: Arrival | None = None
        self._showing_run = recording is not None
        self._closing = False
        self._started: set[str] = set()  # Graph ids.
        self._passed_over: set[str] = set()  # Those that autostart has decided against.
        self._weighed: Arrival | None = None
        self._note = "waiting for a graph"

        self.conditions = Conditions(self)
        self._guard = self.create_guard_condition(self._work)
        self._link = RobotLink(self, self._handle)
        own_id = process_id(self.get_fully_qualified_name())
        # A process's first log line is slow, and must not hold up its first run.
        self.get_logger().info(printable(f"announced as {own_id}"))
        self.executive = Executive(
            own_id, settings, clocks, self._link, journal, recording=recording, wake=self.wake
        )
        self.intake = GraphIntake(self, lambda: self.under_way, self.wake)
        self._builder = StatusBuilder(self.executive.table)
        self.reporter = Reporter(self, settings.tolerance, self.wake)
        self._action = ExecutePlanServer(self, settings.discovery_timeout)
        Services(self, settings.discovery_timeout)
        self._ticked = time.monotonic()
        steady_timer(self, settings.tick_period, self._on_tick)
        steady_timer(self, BEAT_SECONDS, self.executive.announce)
        self._alarm = steady_timer(self, settings.tick_period, self._on_alarm)
        self._alarm.cancel()
        if self._simulated:
            any_step = JumpThreshold(min_forward=Duration(nanoseconds=1), min_backward=None)
            self._jump = clock.create_jump_callback(any_step, post_callback=lambda _: self.wake())
        self.wake()

    @property
    def settled(self) -> bool:
        """False while an earlier run is being read back, or its last words are being published."""
        run = self.executive.run
        return run is None or not (run.phase is Phase.RESTORING or (run.ended and run.unpublished))

    @property
    def under_way(self) -> bool:
        run = self.executive.run
        return run is not None and run.phase not in (Phase.RESTORING, Phase.ENDED)

    def wake(self) -> None:
        """Look at everything soon. Safe from any thread."""
        with suppress(InvalidHandle):  # The node has gone.
            self._guard.trigger()

    def submit(self, one: Input) -> None:
        """Give the executive an input, after all that the robots have said."""
        self._handle(*self._link.gather(), one)

    def refuse_if_busy(self) -> None:
        if self._closing:
            raise RefusedError("the dispatcher is shutting down")
        self.executive.refuse_if_busy()

    def begin(self, graph: DispatchableGraph, graph_id: str) -> LiveRun:
        """Start a run. Raises a `DrakeError` if that cannot be done."""
        self.refuse_if_busy()
        if last := self.executive.run:
            self.reporter.publish_log(last)
        self._publish_status()  # The end of the last run.
        self.submit(start := Start(graph, graph_id))
        run, self._showing_run = start.answer.result(), True
        self._started.add(graph_id)
        self.log_start(run)
        return run

    def log_start(self, run: LiveRun) -> None:
        title = run.header.graph.plan.name or "the plan"
        self.get_logger().info(printable(f"run {run.header.run_id} of {title}"))

    def begin_latest(self) -> LiveRun:
        if (arrival := self.announced) is None or arrival.graph is None:
            raise RefusedError(self._note)
        self._weighed = arrival
        return self.begin(arrival.graph, arrival.id)

    def abort(self, reason: str) -> None:
        self.aborts += 1
        self.intake.call_off_autostart()  # A graph that is still being checked stays put.
        self.submit(Abort(reason))
        self._work()

    def shut_down(self) -> None:
        self._closing, table = True, self.executive.table
        self.abort("the dispatcher shut down")
        deadline = time.monotonic() + _SHUTDOWN_SECONDS
        while (run := self.executive.run) and time.monotonic() < deadline:
            busy = run.unpublished or table.current(Stage.STOPPING) or self._action.goals
            if run.ended and not busy:
                break
            self.executor.spin_once(timeout_sec=0.01)
        for _ in range(5):  # An action's result takes a few more rounds to go out.
            self.executor.spin_once(timeout_sec=0.002)
        self._publish_status()
        for attempt in table.at(Stage.STOPPING):
            self.get_logger().warning(printable(f"{attempt.name} has not confirmed stopping"))
        self.executive.announce(leaving=True)
        self._link.flush(0.3)
        self.reporter.flush(0.2)

    def _read_journal(self, journal: Journal) -> Recording | None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PlanWarning)
            recording = read(journal.path)
        for warning in caught:
            self.get_logger().warning(printable(str(warning.message)))
        return recording

    def _on_tick(self) -> None:
        now = time.monotonic()
        late = now - self._ticked - self._settings.tick_period
        self._ticked, self.reporter.lateness = now, max(self.reporter.lateness, late)
        self._work()

    def _on_alarm(self) -> None:
        self._alarm.cancel()
        self.submit(Tick())

    def _handle(self, *inputs: Input) -> None:
        """The urgent part, done as soon as anything comes."""
        self.executive.handle(*inputs)
        delay = run.seconds_to_wake if (run := self.executive.run) else None
        # Simulated time wakes the node by itself, and may be paused.
        if not (delay is None or delay > self._settings.tick_period or self._simulated):
            self._alarm.timer_period_ns = max(1, round(delay * 1e9))
            self._alarm.reset()

    def _work(self) -> None:
        self.submit(Tick())
        while self.executive.warnings:
            self.get_logger().warning(printable(self.executive.warnings.popleft()))
        if run := self.executive.run:
            self.reporter.publish_log(run)
            if run.resumed:
                self._started |= {run.header.graph_id, as_compilers(run.header.graph_id)}
            self._link.recover_kept_reports(run.resumed and not run.ended)
        self.intake.poll()
        if self.settled and (arrival := self.intake.latest) and arrival.decoding.done():
            self._announce(arrival)
            self._consider_autostart(arrival)
        if self.settled or not (run and run.ended):
            self._publish_status()  # A run's last status follows its last notice.
        self.conditions.check()

    def _announce(self, arrival: Arrival) -> None:
        if arrival is self.announced:
            return
        self.announced, run = arrival, self.executive.run
        arrival.during_run |= self.under_way
        another = not run or run.header.graph_id != arrival.id
        if another and not arrival.during_run:
            self._showing_run = False
        if arrival.graph is None:
            self._say(f"refused a graph: {arrival.decoding.exception()}", trouble=True)
        elif another and arrival.during_run:
            self._say(f"graph {arrival.id} came during a run; call start once that has ended")
        elif another:
            self._say(f"graph {arrival.id} is ready")

    def _consider_autostart(self, arrival: Arrival) -> None:
        if arrival is self._weighed or arrival.graph is None or not self._settings.autostart:
            return
        self._weighed = arrival
        # A recording of a graph that was passed over must not start it after all.
        seen = arrival.id in self._started or arrival.id in self._passed_over
        if not arrival.foreign:
            self._passed_over.add(arrival.id)
        if arrival.during_run or arrival.called_off or self.under_way:
            return
        if arrival.manual:
            self._say(f"graph {arrival.id} came from the compile service; call start to run it")
        elif seen or not arrival.new:
            self._say(f"graph {arrival.id} may have run already; call start to run it again")
        else:
            try:
                self.begin(arrival.graph, arrival.id)
            except DrakeError as error:
                self._say(f"graph {arrival.id} was not started: {error}", trouble=True)

    def _say(self, note: str, *, trouble: bool = False) -> None:
        self._note = note
        if trouble:
            self.get_logger().error(printable(note))
        else:
            self.get_logger().info(printable(note))

    def _publish_status(self) -> None:
        run, table = self.executive.run, self.executive.table
        shown = (run.header.run_id, state_name(run)) if run and self._showing_run else None
        detail = run and run.revision, table.revision
        state = shown, self._note, self.intake.failure, self._closing and len(table)
        self.reporter.publish_status(state, detail, self._status)

    def _status(self) -> DispatchStatus:
        run, arrival = self.executive.run, self.announced
        if run and self._showing_run:
            status = self._builder.of_run(run)
            if (
                arrival
                and arrival.graph
                and not (arrival.superseded or arrival.id in self._started)
            ):
                status.waiting_graph_id = arrival.id * (arrival.id != status.graph_id)
        elif self.intake.failure:
            status = self._builder.idle(f"the last plan did not compile: {self.intake.failure}")
        elif arrival and arrival.superseded:
            status = self._builder.idle(SUPERSEDED)
        elif arrival and arrival.graph:
            status = self._builder.ready(arrival.graph, arrival.id, self._note)
        else:
            status = self._builder.idle(self._note)
        status.stopping = self._builder.activities(self.executive.table.at(Stage.STOPPING))
        return status


def _read_settings(node: Node) -> Settings:
    known: Sequence[Any] = fields(Settings)
    return Settings(**{f.name: parameter(node, f.name, f.default, **f.metadata) for f in known})


def main(args: Sequence[str] | None = None) -> int:
    # After a SIGKILL, Fast DDS's shared memory can leave the next process deaf for good.
    os.environ.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    return spin_or_explain("dispatcher", DispatcherNode, args)
