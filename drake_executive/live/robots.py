"""Which robots are there, and which of them serves an activity."""

from collections.abc import Callable, Sequence

from drake_executive.live.outputs import Link
from drake_executive.live.presence import BEAT_SECONDS, GONE_SECONDS, Peers, Presence
from drake_executive.live.settings import Settings
from drake_executive.plan import Activity
from drake_executive.temporal.wording import join

_QUIET_SECONDS = 3 * BEAT_SECONDS


def servers(robots: Sequence[Presence], activity: Activity) -> list[Presence]:
    """A robot that names the action goes before those that take any."""
    able = [robot for robot in robots if robot.serves(activity.action, activity.parameters)]
    return [robot for robot in able if activity.action in robot.actions] or able


class Robots:
    """An *announced* robot publishes its presence. A *plain* one is only a subscriber to count.

    The attributes are as of the last `look`.
    """

    def __init__(
        self, peers: Peers, link: Link, settings: Settings, warn: Callable[[str], None]
    ) -> None:
        self.listeners = link.listeners()
        self.announced: list[Presence] = []
        self.twin_dispatchers: list[Presence] = []
        self._peers = peers
        self._link = link
        self._settings = settings
        self._warn = warn
        self._reachable: set[str] = set()
        self._twins_named: set[tuple[str, ...]] = set()

    @property
    def enough_subscribers(self) -> bool:
        return self.listeners.commands >= self._settings.command_subscribers

    @property
    def just_began(self) -> bool:
        """Whether a robot that has not been heard may be there all the same."""
        return self._peers.age < GONE_SECONDS

    @property
    def all_announce(self) -> bool:
        return bool(self.announced) and not self.listeners.plain_reporters

    def look(self, *, running: bool) -> tuple[bool, bool]:
        """Whether someone is new, or back: one who takes queries, and one who takes commands."""
        before, self.listeners = self.listeners, self._link.listeners()
        if before is self.listeners and not (
            self._peers or self.announced or self.twin_dispatchers
        ):
            return False, False
        were_there, were_reachable = self.announced + self.twin_dispatchers, self._reachable
        present = self._peers.present()
        self.announced = [peer for peer in present if peer.is_robot]
        self.twin_dispatchers = [peer for peer in present if not peer.is_robot]
        self._reachable = {
            robot.id
            for robot in self.announced
            if self._peers.unheard_for(robot.id) < _QUIET_SECONDS
        }
        self._tell_changes(were_there, present, running)
        needed = self._settings.command_subscribers
        if running and self.listeners.commands < needed <= before.commands and not self.announced:
            self._warn("a robot has stopped subscribing to activity_command")
        back = not self._reachable <= were_reachable
        return (
            back or self.listeners.queries > before.queries,
            back or self.listeners.commands > before.commands,
        )

    def is_present(self, robot: str) -> bool:
        return any(one.id == robot for one in self.announced)

    def is_reachable(self, robot: str) -> bool:
        """Whether it has been heard just now, so that a message would not lie in wait for it."""
        return robot in self._reachable

    def is_expected(self, activity: Activity) -> bool:
        """Whether it can only be for an announced robot, though that may be away just now."""
        known = [peer for peer in self._peers.met() if peer.is_robot]
        return not self.listeners.plain_reporters and bool(servers(known, activity))

    def server(self, activity: Activity) -> str:
        """The one announced robot to send it to, or "" if none is there."""
        ids = tuple(robot.id for robot in servers(self.announced, activity))
        if len(ids) < 2:
            return "".join(ids)
        chosen = next(filter(self.is_reachable, ids), ids[0])
        if ids not in self._twins_named:
            self._twins_named.add(ids)
            self._warn(f"{join(ids)} all serve {activity.action}; only {chosen} is commanded")
        return chosen

    def address(self, activity: Activity) -> str | None:
        """Where a new command goes: to that robot, with "" to any plain one, or None to wait."""
        if self.announced and (robot := self.server(activity)):
            return robot
        if self._peers and self.is_expected(activity):
            return None
        return "" if self.enough_subscribers else None

    def expiry(self, robot: str) -> int:
        """On the robot's clock: the last moment at which it may act on a START that is sent now."""
        return self._peers.clock_of(robot) + round(self._settings.command_lifetime * 1e9)

    def _tell_changes(self, before: list[Presence], now: list[Presence], running: bool) -> None:
        old, new = {peer.id for peer in before}, {peer.id for peer in now}
        if old == new:
            return
        for peer in before:
            if running and peer.is_robot and peer.id not in new:
                self._warn(f"the robot {peer.id} has gone, or is out of reach")
        for peer in self.twin_dispatchers:
            if peer.id not in old:
                self._warn(f"another dispatcher is in this namespace: {peer.id}")
