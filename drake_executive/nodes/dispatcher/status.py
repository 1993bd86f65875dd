"""The status and diagnostics messages of a dispatcher."""

from collections.abc import Iterable, Mapping

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue

from drake_executive.dispatch.log import Status
from drake_executive.graph import DispatchableGraph
from drake_executive.live.delivery import Parcel
from drake_executive.live.run import LiveRun
from drake_executive.msg import ActivityStatus, Assignment, DispatchStatus
from drake_executive.nodes.messages import duration_to_message, time_from_message

_Pair = tuple[str, str]


def state_name(run: LiveRun) -> str:
    if run.ended:
        return run.ended.state.value
    if run.clock is None:
        return "starting"
    return "paused" if run.paused else "running"


def _activity_status(run_id: str, parcel: Parcel) -> ActivityStatus:
    command = parcel.command
    return ActivityStatus(
        run_id=run_id,
        activity=command.activity.name,
        action=command.activity.action,
        started=duration_to_message(command.time),
        min_duration=duration_to_message(command.shortest),
        max_duration=duration_to_message(command.longest),
        delivery=parcel.stage.value,
        silent=parcel.silent,
    )


class StatusBuilder:
    """Keeps the message of each option and activity, since a plan may have thousands."""

    def __init__(self) -> None:
        self._graph: DispatchableGraph | None = None
        self._options: dict[_Pair, Assignment] = {}
        self._activities: dict[str, tuple[object, ActivityStatus]] = {}

    def idle(self, message: str) -> DispatchStatus:
        return DispatchStatus(state=DispatchStatus.IDLE, state_name="idle", message=message)

    def ready(self, graph: DispatchableGraph, graph_id: str, message: str) -> DispatchStatus:
        status = self._begin(graph, graph_id, "ready")
        status.message = message
        status.target = self._assignments(graph.network.choices.pairs(graph.preferred))
        return status

    def of_run(self, run: LiveRun) -> DispatchStatus:
        header = run.header
        status = self._begin(header.graph, header.graph_id, state_name(run))
        status.run_id, status.time_scale = header.run_id, header.time_scale
        status.time = duration_to_message(run.time)
        if run.ended:
            status.message = run.ended.message
        elif run.waiting_for:
            status.message = f"waiting for {run.waiting_for}"
        elif run.delivery.held and not run.paused:
            status.message = "waiting for a subscriber to activity_command"
        status.running = self.activities(run, run.delivery.running)
        if snapshot := run.status():
            self._add_scenarios(status, snapshot)
            if snapshot.next_deadline is not None and not run.ended:
                status.has_deadline = True
                status.next_deadline = duration_to_message(snapshot.next_deadline)
                status.next_deadline_event = snapshot.next_deadline_event or ""
        return status

    def activities(self, run: LiveRun, parcels: Mapping[str, Parcel]) -> list[ActivityStatus]:
        run_id, known = run.header.run_id, self._activities
        for name, parcel in parcels.items():
            key = run_id, parcel.stage, parcel.silent
            if name not in known or known[name][0] != key:
                known[name] = key, _activity_status(run_id, parcel)
        return [known[name][1] for name in parcels]

    def _begin(self, graph: DispatchableGraph, graph_id: str, state: str) -> DispatchStatus:
        if graph is not self._graph:
            self._graph, self._activities = graph, {}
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
        status.safe = bool(snapshot.safe)
        status.target = self._assignments(snapshot.target.items())
        status.open_options = self._assignments(snapshot.open_options)
        status.lost_options = self._assignments(snapshot.lost_options)

    def _assignments(self, pairs: Iterable[_Pair]) -> list[Assignment]:
        return [self._options[pair] for pair in pairs]


def diagnose(status: DispatchStatus, lateness: float, tolerance: float) -> DiagnosticStatus:
    """`lateness` is the worst of any tick since the last report, in seconds."""
    worries = [f"{item.activity} has not confirmed stopping" for item in status.stopping]
    for item in status.running:
        if item.silent:
            worries.append(f"{item.activity} is silent")
        if item.delivery in ("held", "in doubt"):
            worries.append(f"the command for {item.activity} is {item.delivery}")
    if status.state in (DispatchStatus.RUNNING, DispatchStatus.PAUSED):
        if status.uncertain and not status.safe:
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
    return DiagnosticStatus(
        level=level,
        message=": ".join(filter(None, [status.state_name, "; ".join(worries[:3])])),
        values=[KeyValue(key=key, value=value) for key, value in values.items()],
    )
