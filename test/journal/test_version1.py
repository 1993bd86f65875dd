"""Journals that release 0.1.0 wrote of runs with delays, and the logs that its replay gave."""

import json
from pathlib import Path

import pytest

from drake_executive import Dispatcher, Report, State
from drake_executive.dispatch.lateness import Lateness
from drake_executive.dispatch.log import Command
from drake_executive.formats import graph_from_data
from drake_executive.journal import replay, version1

FOLDER = Path(__file__).parent / "version1"
LOGS = json.loads((FOLDER / "logs.json").read_text())


def repeat(name, prepare, calls=None):
    lines = (FOLDER / f"{name}.journal").read_text().splitlines()
    header, *records = map(json.loads, lines)
    dispatcher = Dispatcher(graph_from_data(header["graph"]), tolerance=header["tolerance"])
    prepare(dispatcher)
    log = []
    for record in records[:calls]:
        arguments = record.get("arguments", [])
        if record["call"] == "step":
            arguments = [[Report(*report) for report in record.get("reports", [])]]
        log += getattr(dispatcher, record["call"])(record["now"], *arguments)
    return dispatcher, [f"{entry.time} {entry.describe('ms')}" for entry in log]


@pytest.mark.parametrize("name", LOGS)
def test_a_run_comes_out_as_it_happened(name):
    assert repeat(name, version1.begin)[1] == LOGS[name]


@pytest.mark.parametrize("name", LOGS)
def test_replay_uses_the_old_verdicts(name):
    log = replay(FOLDER / f"{name}.journal").log
    assert [f"{entry.time} {entry.describe('ms')}" for entry in log] == LOGS[name]


@pytest.mark.parametrize(
    "verdict", [n for n in vars(version1._Version1) if n in vars(Lateness) and n[:2] != "__"]
)
def test_each_old_verdict_is_needed_by_some_journal(verdict, monkeypatch):
    monkeypatch.delattr(version1._Version1, verdict)
    assert any(repeat(name, version1.begin)[1] != log for name, log in LOGS.items())


def test_a_resumed_run_can_go_on_with_the_verdicts_of_today():
    dispatcher, _ = repeat("late_report_fails_a_safe_plan", version1.begin, calls=1)
    version1.end(dispatcher)
    entries = dispatcher.step(3500, [Report("a", 3000)])
    assert [entry.activity.name for entry in entries if isinstance(entry, Command)] == ["b"]
    assert dispatcher.state is State.RUNNING
