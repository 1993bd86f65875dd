"""The dispatcher node: runs a graph against the robot, and takes the operator's requests."""

import os
import time
import uuid
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from functools import partial
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from std_srvs.srv import Trigger

from drake_executive.dispatch.log import State
from drake_executive.errors import DrakeError, InputError, PlanWarning, RefusedError
from drake_executive.graph import DispatchableGraph
from drake_executive.journal.reading import Recording, read
from drake_executive.journal.records import Header
from drake_executive.journal.writing import Journal
from drake_executive.live.clock import Clocks
from drake_executive.live.inbox import Completion
from drake_executive.live.run import LiveRun
from drake_executive.live.settings import Settings
from drake_executive.msg import ActivityStatus, DispatchStatus
from drake_executive.nodes.conditions import Conditions, steady_timer
from drake_executive.nodes.dispatcher.execute_plan import ExecutePlanServer
from drake_executive.nodes.dispatcher.graph_intake import Arrival, GraphIntake
from drake_executive.nodes.dispatcher.reporter import Reporter
from drake_executive.nodes.dispatcher.robot_link import RobotLink
from drake_executive.nodes.dispatcher.status import StatusBuilder, state_name
from drake_executive.nodes.dispatcher.stragglers import Stragglers
from drake_executive.nodes.parameters import parameter
from drake_executive.nodes.spin import spin
from drake_executive.report.text import printable
from drake_executive.srv import Restrict
from drake_executive.times import to_nanoseconds

_GRAPH_SECONDS = 3.0  # For a first graph to catch up with the start that followed it.
_SHUTDOWN_SECONDS = 1.5  # For the robot to confirm that it has stopped.


class DispatcherNode(Node):
    def __init__(self) -> None:
        super().__init__("dispatcher")
        self._settings = settings = _read_settings(self)
        self._tolerance = to_nanoseconds(settings.tolerance * settings.time_scale)
        simulated = self.get_parameter("use_sim_time").value
        clock = self.get_clock()
        self._clocks = Clocks(lambda: clock.now().nanoseconds, True) if simulated else Clocks()
        self._journal = Journal(settings.journal) if settings.journal else None
        recording = self._read_journal()

        self.aborts = 0  # Counted, so that an abort also stops a start that is still on its way.
        self._current: LiveRun | None = None
        self._showing_run = False
        self._closing = False
        self._started: set[str] = set()  # Graph ids.
        self._announced: Arrival | None = None
        self._weighed: Arrival | None = None
        self._note = "waiting for a graph"

        self.conditions = Conditions(self)
        self._guard = self.create_guard_condition(self._work)
        self._link = RobotLink(self, self._on_completion, self._decide)
        self._stragglers = Stragglers(self._link)
        self._intake = GraphIntake(self, lambda: self._under_way, self.wake)
        self._builder = StatusBuilder()
        self.reporter = Reporter(self, settings.tolerance, self.wake)
        self._action = ExecutePlanServer(self, settings.discovery_timeout)
        self._offer_services()
        self._ticked = time.monotonic()
        steady_timer(self, settings.tick_period, self._on_tick)
        self._alarm = steady_timer(self, settings.tick_period, self._on_alarm)
        self._alarm.cancel()
        if simulated:
            any_step = JumpThreshold(min_forward=Duration(nanoseconds=1), min_backward=None)
            self._jump = clock.create_jump_callback(any_step, post_callback=lambda _: self.wake())
        if recording:
            self._run(recording.header, recording)
        self.wake()

    @property
    def settled(self) -> bool:
        """False while an earlier run is being read back, or its last words are being published."""
        run = self._current
        return run is None or not (run.restoring or (run.ended and run.unpublished))

    def wake(self) -> None:
        """Look at everything soon. Safe from any thread."""
        with suppress(InvalidHandle):  # The node has gone.
            self._guard.trigger()

    def refuse_if_busy(self) -> None:
        if self._closing:
            raise RefusedError("the dispatcher is shutting down")
        if self._current and not self._current.ended:
            raise RefusedError(f"run {self._current.header.run_id} is under way")

    def begin(self, graph: DispatchableGraph, graph_id: str) -> LiveRun:
        """Start a run. Raises a `DrakeError` if that cannot be done."""
        self.refuse_if_busy()
        run_id = f"{time.strftime('%Y%m%d-%H%M%S')}-{uuid.uuid4().hex[:6]}"
        scale, simulated = self._settings.time_scale, self._clocks.simulated
        if last := self._current:
            last.let_go()
            self.reporter.publish_log(last)
        self._publish_status()  # The end of the last run.
        run = self._run(Header(run_id, graph_id, graph, self._tolerance, scale, simulated))
        self._started.add(graph_id)
        self.get_logger().info(printable(f"run {run_id} of {graph.plan.name or 'the plan'}"))
        return run

    def shut_down(self) -> None:
        self._closing = True
        self._abort("the dispatcher shut down")
        deadline = time.monotonic() + _SHUTDOWN_SECONDS
        while (run := self._current) and time.monotonic() < deadline:
            if run.ended and not (run.unpublished or run.delivery.stopping or self._action.goals):
                break
            self.executor.spin_once(timeout_sec=0.01)
        for _ in range(5):  # An action's result takes a few more rounds to go out.
            self.executor.spin_once(timeout_sec=0.002)
        self._publish_status()
        for item in self._stopping():
            self.get_logger().warning(printable(f"{item.activity} has not confirmed stopping"))
        self._link.flush(0.3)
        self.reporter.flush(0.2)

    @property
    def _under_way(self) -> bool:
        run = self._current
        return run is not None and not run.ended and not run.restoring

    def _read_journal(self) -> Recording | None:
        if self._journal is None:
            return None
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", PlanWarning)
            recording = read(self._journal.path)
        for warning in caught:
            self.get_logger().warning(printable(str(warning.message)))
        return recording

    def _run(self, header: Header, recording: Recording | None = None) -> LiveRun:
        run = LiveRun(
            header,
            self._settings,
            self._clocks,
            self._link,
            self._journal,
            recording=recording,
            wake=self.wake,
        )
        if last := self._current:
            cancels = map(self._link.cancel_message, last.delivery.stopping.values())
            statuses = self._builder.activities(last, last.delivery.stopping)
            self._stragglers.adopt(zip(statuses, cancels, strict=True))
        self._current = self._link.run = run
        self._showing_run = True
        return run

    def _on_completion(self, completion: Completion) -> None:
        run = self._current
        if self._stragglers.confirm(completion, run.delivery.parcels if run else ()):
            return
        if run:
            run.inbox.add(completion)
        else:
            text = f"ignored a report of {completion.activity}: nothing is running"
            self.get_logger().warning(printable(text))

    def _on_tick(self) -> None:
        now = time.monotonic()
        late = now - self._ticked - self._settings.tick_period
        self._ticked, self.reporter.lateness = now, max(self.reporter.lateness, late)
        self._work()

    def _on_alarm(self) -> None:
        self._alarm.cancel()
        self._link.gather()
        self._decide()

    def _decide(self) -> None:
        """The urgent part, done as soon as a completion comes."""
        if run := self._current:
            run.poll()
            delay = run.seconds_to_wake
            # Simulated time wakes the node by itself, and may be paused.
            if not (delay is None or delay > self._settings.tick_period or self._clocks.simulated):
                self._alarm.timer_period_ns = max(1, round(delay * 1e9))
                self._alarm.reset()

    def _work(self) -> None:
        self._link.gather()
        self._decide()
        if run := self._current:
            run.follow_up()
            self._stragglers.follow_up(run.header.graph.plan)
            self.reporter.publish_log(run)
            if run.resumed:
                self._started.add(run.header.graph_id)
            self._link.recover_kept_reports(run.resumed and not run.ended)
        self._intake.poll()
        if self.settled and (arrival := self._intake.latest) and arrival.decoding.done():
            self._consider(arrival)
        if self.settled or not (self._current and self._current.ended):
            self._publish_status()  # A run's last status follows its last notice.
        self.conditions.check()

    def _consider(self, arrival: Arrival) -> None:
        run = self._current
        if arrival is not self._announced:
            self._announced = arrival
            arrival.during_run |= self._under_way
            if run and not arrival.during_run and run.header.graph_id != arrival.id:
                self._showing_run = False
            if arrival.graph is None:
                self._say(f"refused a graph: {arrival.decoding.exception()}", trouble=True)
            elif arrival.during_run and run and run.header.graph_id != arrival.id:
                self._say(f"graph {arrival.id} came during a run; call start once that has ended")
            elif not (run and run.header.graph_id == arrival.id):
                self._say(f"graph {arrival.id} is ready")
        if arrival is self._weighed or arrival.graph is None or arrival.new is None:
            return
        self._weighed = arrival
        if not self._settings.autostart or arrival.during_run or self._under_way:
            return
        if arrival.manual:
            self._say(f"graph {arrival.id} came from the compile service; call start to run it")
        elif not arrival.new or arrival.id in self._started:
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
        run = self._current
        shown = (run.header.run_id, state_name(run)) if run and self._showing_run else None
        detail = run and run.revision, len(self._stragglers)
        state = shown, self._note, self._closing and len(self._stopping())
        self.reporter.publish_status(state, detail, self._status)

    def _status(self) -> DispatchStatus:
        arrival = self._announced
        if self._current and self._showing_run:
            status = self._builder.of_run(self._current)
            if arrival and arrival.graph and arrival.id not in (*self._started, status.graph_id):
                status.waiting_graph_id = arrival.id
        elif arrival and arrival.graph:
            status = self._builder.ready(arrival.graph, arrival.id, self._note)
        else:
            status = self._builder.idle(self._note)
        status.stopping = self._stopping()
        return status

    def _stopping(self) -> list[ActivityStatus]:
        items = self._stragglers.statuses
        if run := self._current:
            items += self._builder.activities(run, run.delivery.stopping)
        return items

    def _offer_services(self) -> None:
        offer = partial(self.create_service, callback_group=ReentrantCallbackGroup())
        offer(Trigger, "start", self._on_start)
        offer(Trigger, "abort", self._on_abort)
        offer(Trigger, "pause", self._on_pause)
        offer(Trigger, "resume", self._on_resume)
        offer(Restrict, "forbid", self._on_forbid)
        offer(Restrict, "require", self._on_require)

    async def _on_start(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        intake, aborts = self._intake, self.aborts
        try:
            if self._under_way:
                self.refuse_if_busy()
            patience = max(_GRAPH_SECONDS, self._settings.discovery_timeout)
            await self.conditions.until(lambda: intake.latest, patience)
            await self.conditions.until(lambda: self.settled and intake.latest is self._announced)
            if aborts != self.aborts:
                raise RefusedError("aborted before the run began")
            if (arrival := self._announced) is None:
                raise RefusedError("there is no graph: compile a plan first")
            if arrival.graph is None:
                raise RefusedError(self._note)
            self._weighed = arrival
            run_id = self.begin(arrival.graph, arrival.id).header.run_id
        except DrakeError as error:
            return Trigger.Response(message=str(error))
        return Trigger.Response(success=True, message=f"started run {run_id}")

    async def _on_abort(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        run = self._current
        under_way = run is not None and not run.ended
        self._abort("by the operator")
        if run and under_way:
            await self.conditions.until(lambda: run.ended)
            return Trigger.Response(success=True, message=f"aborted run {run.header.run_id}")
        return Trigger.Response(success=True, message="no run is under way")

    def _abort(self, reason: str) -> None:
        self.aborts += 1
        self._weighed = self._intake.latest  # A graph that is still being checked stays put.
        if self._current:
            self._current.stop(State.ABORTED, reason)
        self._stragglers.cancel_again()
        self._work()

    async def _on_pause(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        answer = await self._request("paused", "pause")
        return Trigger.Response(success=answer.success, message=answer.message)

    async def _on_resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        answer = await self._request("resumed", "resume")
        return Trigger.Response(success=answer.success, message=answer.message)

    async def _on_forbid(self, request: Restrict.Request, _: object) -> Restrict.Response:
        pair = request.choice, request.option
        return await self._request(f"{'='.join(pair)} is forbidden", "forbid", *pair)

    async def _on_require(self, request: Restrict.Request, _: object) -> Restrict.Response:
        pair = request.choice, request.option
        return await self._request(f"{'='.join(pair)} is required", "require", *pair)

    async def _request(self, done: str, name: str, *arguments: str) -> Restrict.Response:
        codes, run = Restrict.Response, self._current
        if run is None or run.ended:
            return codes(error_code=codes.NOT_RUNNING, message="no run is under way")
        future = run.request(name, *arguments)
        self._decide()
        await self.conditions.until(future.done)
        if (error := future.exception()) is None:
            return codes(success=True, message=done)
        code = codes.INVALID if isinstance(error, InputError) else codes.REFUSED
        return codes(error_code=code, message=str(error))


def _read_settings(node: Node) -> Settings:
    known: Sequence[Any] = fields(Settings)
    return Settings(**{f.name: parameter(node, f.name, f.default, **f.metadata) for f in known})


def main(args: Sequence[str] | None = None) -> int:
    # After a SIGKILL, Fast DDS's shared memory can leave the next process deaf for good.
    os.environ.setdefault("FASTDDS_BUILTIN_TRANSPORTS", "UDPv4")
    return spin(DispatcherNode, args)
