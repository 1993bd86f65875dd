"""Shows a live run in a terminal. It only listens, and can join at any time."""

import os
import shutil
import sys
from collections import deque
from collections.abc import Sequence

from rclpy.node import Node

from drake_executive.msg import Conflict, DispatchStatus
from drake_executive.nodes import qos
from drake_executive.nodes.conditions import steady_timer
from drake_executive.nodes.messages import time_from_message
from drake_executive.nodes.monitor.screen import Line, clip, lay_out
from drake_executive.nodes.usage import spin_or_explain

_FRAME_SECONDS = 0.2
_ENTER, _LEAVE = "\x1b[?1049h\x1b[?25l", "\x1b[?25h\x1b[?1049l"  # Second screen, no cursor.
_LOG_SIZE = (200, 60)


class Monitor(Node):
    """Redraws a terminal in place. A pipe or a file gets a plain frame at each change."""

    def __init__(self) -> None:
        super().__init__("monitor")
        self._status: DispatchStatus | None = None
        self._conflicts: deque[Conflict] = deque(maxlen=qos.CONFLICT.depth)
        self._shown: list[Line] = []
        self._logged: list[Line] = []
        self._terminal = sys.stdout.isatty() and os.environ.get("TERM") != "dumb"
        self._colour = not os.environ.get("NO_COLOR")
        self._statuses = self.create_subscription(
            DispatchStatus, "status", self._take_status, qos.STATUS
        )
        self.create_subscription(Conflict, "conflict", self._take_conflict, qos.CONFLICT)
        steady_timer(self, _FRAME_SECONDS, self._draw if self._terminal else self._log)
        if self._terminal:
            _write(_ENTER)

    def shut_down(self) -> None:
        if self._terminal:  # The last frame stays behind, to be read or copied.
            _write(_LEAVE + _plain(self._shown))

    def _take_status(self, status: DispatchStatus) -> None:
        self._status = status

    def _take_conflict(self, conflict: Conflict) -> None:
        self._conflicts.append(conflict)

    def _draw(self) -> None:
        columns, rows = shutil.get_terminal_size()
        lines = self._frame(columns - 1, rows, self._now())
        if lines != self._shown:
            self._shown = lines
            styled = (f"\x1b[{style * self._colour}m{text}\x1b[m\x1b[K" for text, style in lines)
            _write("\x1b[H" + "\n".join(styled) + "\x1b[J")

    def _log(self) -> None:
        timeless = self._frame(*_LOG_SIZE, now=0)  # The passing of time alone is no change.
        if timeless != self._logged:
            self._logged = timeless
            _write(_plain(self._frame(*_LOG_SIZE, self._now())) + "\n")

    def _now(self) -> int:
        return time_from_message(self._status.time) if self._status else 0

    def _frame(self, columns: int, rows: int, now: int) -> list[Line]:
        if self._status is None:
            topic = self._statuses.topic_name
            return [Line(clip(f"Waiting for a dispatcher to publish {topic}", columns))]
        lines = []
        if not self.count_publishers(self._statuses.topic_name):
            lines.append(Line(clip("THE DISPATCHER HAS GONE. Its last status:", columns), "7"))
        return lines + lay_out(self._status, self._conflicts, now, columns, rows - len(lines))


def _plain(lines: list[Line]) -> str:
    return "".join(f"{line.text}\n" for line in lines)


def _write(text: str) -> None:
    data = text.encode(sys.stdout.encoding, "replace")
    try:
        while data:
            data = data[os.write(sys.stdout.fileno(), data) :]
    except OSError:  # The pipe or the SSH session has closed.
        raise SystemExit(0) from None


def main(args: Sequence[str] | None = None) -> int:
    return spin_or_explain("monitor", Monitor, args)
