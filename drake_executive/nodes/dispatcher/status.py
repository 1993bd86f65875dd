"""The status and diagnostics messages of a dispatcher."""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from drake_executive.dispatch.log import Reported, Status
from drake_executive.graph import DispatchableGraph
from drake_executive.live.attempts import Attempt, AttemptTable, Stage
from drake_executive.live.run import LiveRun
from drake_executive.msg import ActivityReport, ActivityStatus, Assignment, DispatchStatus, Round
from drake_executive.nodes.messages import duration_to_message, optional_duration, time_from_message
from drake_executive.nodes.protocol import pairs_to_message
from drake_executive.temporal.wording import join

_Pair = tuple[str, str]
_FAILING = "running on_failure, because the run has failed: "


def state_name(run: LiveRun) -> str:
    if run.ended:
        return run.ended.state.value
    if run.clock is None:
        return "starting"
    return "paused" if run.account.paused else "running"


def _activity_status(attempt: Attempt) -> ActivityStatus:
    command = attempt.command
    return ActivityStatus(
        run_id=attempt.run_id,
        activity=command.activity.name,
        action=command.activity.action,
        started=duration_to_message(command.time),
        min_duration=duration_to_message(command.shortest),
        max_duration=duration_to_message(command.longest),
        delivery=attempt.delivery,
        silent=attempt.silent,
        robot=attempt.robot,
        progress=attempt.progress,
        estimate=optional_duration(command.activity.estimate),
        watcher=command.watcher,
    )


def _report(report: Reported) -> ActivityReport:
    return ActivityReport(
        activity=report.activity.name,
        time=duration_to_message(report.time),
        failed=report.failed,
        message=report.message,
        outcome=report.outcome,
        results=pairs_to_message(report.results),
    )


class StatusBuilder:
    """Keeps the message of each option and activity, since a plan may have thousands."""

    def __init__(self, table: AttemptTable) -> None:
        self._table = table
        self._graph: DispatchableGraph | None = None
        self._options: dict[_Pair, Assignment] = {}
        self._activities: WeakKeyDictionary[Attempt, tuple[object, ActivityStatus]] = (
            WeakKeyDictionary()
        )

    def idle(self, message: str) -> DispatchStatus:
        return DispatchStatus(state=DispatchStatus.IDLE, state_name="idle", message=message)

    def ready(self, graph: DispatchableGraph, graph_id: str, message: str) -> DispatchStatus:
        status = self._begin(graph, graph_id, "ready")
        status.message = message
        status.target = self._assignments(graph.network.decisions(graph.preferred).items())
        return status

    def of_run(self, run: LiveRun) -> DispatchStatus:
        header = run.header
        status = self._begin(header.graph, header.graph_id, state_name(run))
        status.run_id, status.time_scale = header.run_id, header.time_scale
        status.phase = run.phase.value
        status.time = duration_to_message(run.time)
        snapshot = run.status()
        if run.ended:
            status.message = run.ended.message
        elif run.waiting_for:
            status.message = f"waiting for {run.waiting_for}"
        elif self._table.at(Stage.HELD) and not run.account.paused:
            status.message = "waiting for a subscriber to activity_command"
        elif snapshot and snapshot.failure is not None:
            status.message = f"{_FAILING}{snapshot.failure}"
        status.reports = list(map(_report, run.account.recent.reports))
        status.given_up = list(run.account.recent.given_up)
        status.running = self.activities([*run.account.promised(), *self._table.running()])
        if snapshot:
            self._add_scenarios(status, snapshot)
            if snapshot.next_deadline is not None and not run.ended:
                status.has_deadline = True
                status.next_deadline = duration_to_message(snapshot.next_deadline)
                status.next_deadline_event = snapshot.next_deadline_event or ""
        return status

    def activities(self, attempts: list[Attempt]) -> list[ActivityStatus]:
        known = self._activities
        for attempt in attempts:
            key = attempt.run_id, attempt.delivery, attempt.silent, attempt.robot, attempt.progress
            if attempt not in known or known[attempt][0] != key:
                known[attempt] = key, _activity_status(attempt)
        return [known[attempt][1] for attempt in attempts]

    def _begin(self, graph: DispatchableGraph, graph_id: str, state: str) -> DispatchStatus:
        if graph is not self._graph:
            self._graph = graph
            self._options = {
                (choice, option): Assignment(choice=choice, option=option)
                for choice, option in graph.network.choices.options
            }
        return DispatchStatus(
            state=getattr(DispatchStatus, state.upper()),
            state_name=state,
            graph_id=graph_id,
            plan_name=graph.plan.name,
            unit=graph.plan.unit,
            on_demand=graph.on_demand,
            uncertain=graph.plan.uncertain,
        )

    def _add_scenarios(self, status: DispatchStatus, snapshot: Status) -> None:
        status.safe = bool(snapshot.safe) and snapshot.failure is None
        status.assumes = list(snapshot.assumes)
        status.rounds = [Round(loop=loop, number=n) for loop, n in snapshot.rounds.items()]
        status.target = self._assignments(snapshot.target.items())
        status.open_options = self._assignments(snapshot.open_options)
        status.lost_options = self._assignments(snapshot.lost_options)

    def _assignments(self, pairs: Iterable[_Pair]) -> list[Assignment]:
        return [self._options[pair] for pair in pairs if pair in self._options]


def diagnose(status: DispatchStatus, lateness: float, tolerance: float) -> DiagnosticStatus:
    """`lateness` is the worst of any tick since the last report, in seconds."""
    under_way = status.state in (DispatchStatus.RUNNING, DispatchStatus.PAUSED)
    # A stop within a run is part of the plan, and the run fails if it takes too long.
    stray = [item for item in status.stopping if not (under_way and item.run_id == status.run_id)]
    worries = [f"{item.activity} has not confirmed stopping" for item in stray]
    for item in status.running:
        if item.silent:
            worries.append(f"{item.activity} is silent")
        if item.delivery in ("held", "in doubt"):
            worries.append(f"the command for {item.activity} is {item.delivery}")
    if under_way:
        if status.message.startswith(_FAILING):
            worries.append(status.message)
        elif status.uncertain and not status.safe:
            worries.append("no scenario is safe")
        if lateness > tolerance:
            worries.append(f"a tick was {lateness:.3f} s late")
    if status.state in (DispatchStatus.FAILED, DispatchStatus.UNDECIDED):
        level, worries = DiagnosticStatus.ERROR, [status.message]
    else:
        level = DiagnosticStatus.WARN if worries else DiagnosticStatus.OK
    slack = (time_from_message(status.next_deadline) - time_from_message(status.time)) / 1e9
    values = {
        "state": status.state_name,
        "run_id": status.run_id,
        "running": str(len(status.running)),
        "slack_seconds": f"{slack:.3f}" if status.has_deadline else "inf",
        "tick_lateness_seconds": f"{lateness:.4f}",
    }
    failures = [report.activity for report in status.reports if report.failed]
    news = {
        "stopping": [item.activity for item in status.stopping],
        "rounds": [f"{one.loop}={one.number}" for one in status.rounds],
        "recent_failures": failures,
        "given_up": status.given_up,
        "outcomes": [f"{one.activity}={one.outcome}" for one in status.reports if one.outcome],
        "assumes": status.assumes if status.safe else [],
    }
    values |= {key: join(items, most=10) for key, items in news.items() if items}
    return DiagnosticStatus(
        level=level,
        message=": ".join(filter(None, [status.state_name, "; ".join(worries[:3])])),
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )
