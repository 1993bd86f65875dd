"""How a dispatcher node behaves. Each field is one of its parameters; times are in seconds."""

from dataclasses import dataclass, field
from typing import Any

from drake_executive.budget import SEARCH_SECONDS


def _setting(default: object, description: str, *, positive: bool = False) -> Any:
    return field(default=default, metadata={"description": description, "positive": positive})


@dataclass(frozen=True)
class Settings:
    autostart: bool = _setting(False, "Start a graph when it arrives.")
    tolerance: float = _setting(0.1, "How far off a decision or report may be, and be on time.")
    latency: float = _setting(0.0, "What the safety check reserves for each reaction.")
    tick_period: float = _setting(0.02, "Seconds between ticks.", positive=True)
    time_scale: float = _setting(1.0, "Plan seconds per clock second.", positive=True)
    journal: str = _setting("", "The file that lets a restart resume the run.")
    journal_sync: bool = _setting(True, "Flush the journal to the disk before each command.")
    journal_limit: float = _setting(100.0, "Megabytes of journal to keep. 0: all of it.")
    ack_timeout: float = _setting(0.0, "Resend a command not acknowledged so soon. 0: never.")
    ack_retries: int = _setting(3, "How many resends come before the run fails.")
    command_subscribers: int = _setting(1, "Hold commands for plain robots while fewer listen.")
    discovery_timeout: float = _setting(3.0, "How long a start or restart waits for the robot.")
    check_actions: bool = _setting(True, "Refuse a plan with an action that no robot announces.")
    command_lifetime: float = _setting(1.0, "How old a START may be, and run.", positive=True)
    stop_timeout: float = _setting(10.0, "How long a new run waits for earlier ones to stop.")
    search_seconds: float = _setting(SEARCH_SECONDS, "The limit on each search.", positive=True)
    silence_timeout: float = _setting(60.0, "When an unbounded activity is silent. 0: never.")
