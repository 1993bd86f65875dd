"""Whether a run may begin: mistakes that can be caught, and things to wait for, before it moves."""

from dataclasses import dataclass, field
from typing import NamedTuple

from drake_executive.journal.records import Header
from drake_executive.live.attempts import Attempt, Stage, listing
from drake_executive.live.context import Context
from drake_executive.live.presence import GONE_SECONDS, Presence
from drake_executive.live.robots import servers
from drake_executive.plan import Activity
from drake_executive.plan.problems import Problems, quote
from drake_executive.temporal.wording import join

_MEETING_SECONDS = 1.0  # For a process that the middleware has found to prove that it is there.
_TWIN_SECONDS = GONE_SECONDS + 0.5  # A restarted robot is its own twin until the old one has gone.
_CHECK_SECONDS = 3.0
_ASK_AGAIN_SECONDS = 0.5
_SHOWN = 5


class Hindrance(NamedTuple):
    """`waiting_for` completes "waiting for". `doubtful`: the wait may end in a `refusal`."""

    waiting_for: str = ""
    doubtful: bool = False
    refusal: str = ""


@dataclass
class _Allocation:
    """Who would do what."""

    robots: tuple[str, ...]
    served: dict[str, list[Activity]] = field(default_factory=dict)
    unserved: list[Activity] = field(default_factory=list)
    twins: dict[str, tuple[str, ...]] = field(default_factory=dict)  # By action.


class Readiness:
    """`passed`: there was no `objection` just now, when this run took over from another."""

    def __init__(self, context: Context, header: Header, *, passed: bool = False) -> None:
        self.passed = passed
        self._context = context
        self._robots = context.robots
        self._header = header
        self._since = context.clocks.seconds()
        self._awaits_reports = any(activity.awaited for activity in header.graph.plan.activities)
        self._ask_at = 0.0
        self._unmet_since: float | None = None
        self._allocation: _Allocation | None = None

    def hindrance(self) -> Hindrance | None:
        """What keeps the run from beginning now."""
        return (None if self.passed else self.objection()) or self._earlier_stops()

    def objection(self) -> Hindrance | None:
        """The part of that which can be settled while another run is under way."""
        return self._mistake() or self._absence()

    def wait_afresh(self) -> None:
        self._since = self._context.clocks.seconds()

    def unconfirmed_stops(self) -> list[Attempt]:
        """Those of robots that can be expected to confirm."""
        return [a for a in self._context.table.at(Stage.STOPPING) if a.acknowledged or a.robot]

    @property
    def _waited(self) -> float:
        return self._context.clocks.seconds() - self._since

    def _mistake(self) -> Hindrance | None:
        robots, patience = self._robots, self._context.settings.discovery_timeout
        if twins := [twin.id for twin in robots.twin_dispatchers]:
            problem = f"another dispatcher is in this namespace: {join(twins)}"
            return self._doubt("another dispatcher to leave", problem, min(patience, _TWIN_SECONDS))
        if self._meeting(min(patience, _MEETING_SECONDS)):
            return Hindrance("the other nodes to announce themselves", doubtful=True)
        if not robots.announced:
            return None
        allocation = self._allocate()
        if allocation.twins:
            action, ids = next(iter(allocation.twins.items()))
            problem = (
                f"more than one robot serves the action {quote(action)}: {join(ids)}; "
                "stop one, or tell them apart with where"
            )
            return self._doubt(f"a twin of {ids[0]} to leave", problem, _TWIN_SECONDS)
        if unserved := self._beyond_plain_robots(allocation.unserved):
            actions = join(list(dict.fromkeys(quote(one.action) for one in unserved)))
            problem = self._name_unserved(unserved) if self._waited >= patience else ""
            return self._doubt(f"a robot that serves {actions}", problem, patience)
        return self._check(allocation, max(patience, _CHECK_SECONDS))

    def _meeting(self, patience: float) -> bool:
        """Whether a process was found just now, however late, and has yet to announce itself."""
        robots, now = self._robots, self._context.clocks.seconds()
        if not (robots.listeners.dispatchers or robots.listeners.robots > len(robots.announced)):
            self._unmet_since = None
            return False
        if self._unmet_since is None:
            self._unmet_since = now
        return now - self._unmet_since < patience

    def _doubt(self, waiting_for: str, problem: str, patience: float) -> Hindrance:
        return Hindrance(waiting_for, True, problem if self._waited >= patience else "")

    def _allocate(self) -> _Allocation:
        announced = self._robots.announced
        ids = tuple(robot.id for robot in announced)
        if self._allocation is None or self._allocation.robots != ids:
            self._allocation = allocation = _Allocation(ids)
            for activity in self._header.graph.plan.activities:
                # A result may decide which robot it is for.
                open_keys = [r for r in announced if r.where.keys() & activity.inputs.keys()]
                maybe = [r for r in open_keys if r.serves(activity.action, r.where)]
                found = maybe or servers(announced, activity)
                if not found:
                    allocation.unserved.append(activity)
                elif len(found) > 1 and not maybe:
                    allocation.twins[activity.action] = tuple(robot.id for robot in found)
                else:
                    for robot in found:
                        allocation.served.setdefault(robot.id, []).append(activity)
        return self._allocation

    def _beyond_plain_robots(self, unserved: list[Activity]) -> list[Activity]:
        """Those that no plain robot can be there to serve."""
        robots = self._robots
        if not (unserved and robots.all_announce and self._context.settings.check_actions):
            return []
        unknown = robots.listeners.commands - robots.listeners.robots
        if unknown > 0 and unknown > self._context.link.recorders():
            return [one for one in unserved if one.awaited]  # The others need no report.
        return unserved

    def _name_unserved(self, unserved: list[Activity]) -> str:
        known = sorted({action for robot in self._robots.announced for action in robot.actions})
        lines: dict[str, str] = {}
        for one in unserved:
            if one.action in lines:
                continue
            if len(lines) == _SHOWN:
                return "\n".join([*lines.values(), "and more"])
            line = f"no robot serves the action {quote(one.action)}"
            line += f" of {quote(one.name)}" if one.name != one.action else ""
            if near := [r for r in self._robots.announced if r.serves(one.action, r.where)]:
                needs = ", ".join(f"{key}={value}" for key, value in near[0].where.items())
                lines[one.action] = f"{line} with its parameters; {near[0].id} needs {needs}"
            else:
                lines[one.action] = line + Problems().hint(one.action, known)
        return "\n".join(lines.values())

    def _check(self, allocation: _Allocation, patience: float) -> Hindrance | None:
        run_id, now = self._header.run_id, self._context.clocks.seconds()
        asked: list[Presence] = []
        for robot in self._robots.announced:
            if robot.checked_run == run_id and robot.objections:
                return Hindrance(refusal=f"{robot.id} objects: " + "\n".join(robot.objections))
            if robot.checks and robot.checked_run != run_id and robot.id in allocation.served:
                asked.append(robot)
        if not asked:
            return None
        if now >= self._ask_at:
            self._ask_at = now + _ASK_AGAIN_SECONDS
            for robot in asked:
                served = allocation.served[robot.id]
                self._context.link.check(run_id, robot.id, served, self._header.graph.plan)
        who = join([robot.id for robot in asked])
        problem = f"{who} did not finish checking the plan"
        # Twice: the robot may have come just as the wait for it was ending.
        return self._doubt(f"{who} to check the plan", problem, 2 * patience)

    def _absence(self) -> Hindrance | None:
        robots, settings = self._robots, self._context.settings
        if self._waited >= settings.discovery_timeout:
            return None
        if not robots.enough_subscribers or robots.listeners.commands < len(robots.announced):
            return Hindrance("a subscriber to activity_command")
        # Those that subscribe may be recorders, with the robot yet to come.
        nobody = not (robots.announced or robots.listeners.reporters)
        if nobody and settings.command_subscribers and self._awaits_reports:
            return Hindrance("a publisher of activity_completion")
        return None

    def _earlier_stops(self) -> Hindrance | None:
        oldest = self._context.clocks.seconds() - self._context.settings.stop_timeout
        if awaited := [a for a in self.unconfirmed_stops() if a.cancelled > oldest]:
            return Hindrance(f"{listing(awaited)} of an earlier run to stop")
        return None
