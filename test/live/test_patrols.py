"""Long runs: checkpoints, the journal's limit, and restarts in the middle of a loop."""

import os
import threading

import pytest
from bench_kills import Mortal, each_kill

from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.log import State
from drake_executive.errors import InputError, UndecidedError
from drake_executive.journal import replay
from drake_executive.journal.reading import read
from drake_executive.journal.records import CHECKPOINT_START
from drake_executive.journal.writing import Journal
from drake_executive.live import checkpoints
from drake_executive.live.inputs import Completion, Tick
from drake_executive.live.outputs import Order
from drake_executive.report.page import run_page

TELL = {"name": "tell", "estimate": 1, "inputs": {"place": "look.at"}}
LOOK = {"name": "look", "estimate": 1, "outcomes": {"fine": [], "leak": TELL}}
PATROL = {"name": "patrol", "sequence": [{"name": "tour", "repeat": "forever", "sequence": [LOOK]}]}


def number(name):
    return int(name.partition("#")[2] or 1)


def says(name):
    """Every other look finds a leak."""
    if not name.startswith("look"):
        return {"failed": False}
    outcome = "fine" if number(name) % 2 else "leak"
    return {"failed": False, "outcome": outcome, "results": {"at": f"pipe {number(name)}"}}


def patrol(path, until="", **settings):
    bench = Mortal(PATROL, -1, path, **settings)
    bench.robot.takes, bench.robot.says = (lambda _: 0.05), says
    bench.reboot()
    return go_on(bench, until) if until else bench


def go_on(bench, until):
    bench.until(lambda: until in bench.robot.started)
    return bench


def expected(rounds):
    names = []
    for at in range(1, rounds + 1):
        names += [f"look#{at}", f"tell#{at // 2}"][: 2 - at % 2]
    return [name.removesuffix("#1") for name in names]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal"


@pytest.fixture
def often(monkeypatch):
    monkeypatch.setattr(checkpoints, "RECORDS", 1)


def test_a_restart_in_round_40_goes_on_in_round_40(path):
    bench = patrol(path, "look#40")
    before = bench.run.account.recent.save()
    bench.reboot().tick()
    assert read(path).checkpoint and len(read(path).records) <= checkpoints.RECORDS + 5
    assert bench.run.status().rounds == {"tour": 40}
    assert bench.run.account.recent.save() == before
    go_on(bench, "tell#21")
    assert bench.robot.started == expected(42)
    orders = [one for one in bench.said_aloud if isinstance(one, Order)]
    assert {o.parameters["place"] for o in orders if o.activity == "tell#20"} == {"pipe 40"}


def test_a_command_that_is_sent_after_a_restart_is_the_same_command(path, often):
    bench = patrol(path, "look")
    bench.robot.loses = lambda message: isinstance(message, Order)
    bench.wait(0.3)
    assert read(path).checkpoint.carried[0].command.activity.name == "look#2"
    bench.robot.loses = lambda _: False
    go_on(bench.reboot(), "look#2")
    orders = [one for one in bench.said_aloud if getattr(one, "activity", "") == "look#2"]
    assert {tuple(order.outcomes) for order in orders} == {("fine", "leak")}


def test_a_restart_reads_nothing_between_the_header_and_the_last_checkpoint(path):
    patrol(path, "look#40").journal.close()
    whole = path.read_bytes()
    first, last = whole.index(b"\n") + 1, whole.rindex(CHECKPOINT_START) - 1
    records = read(path).records
    path.write_bytes(whole[:first] + b"?" * (last - first) + whole[last:])
    assert read(path).records == records
    with pytest.raises(InputError, match=r"journal:2: .*damaged"):
        replay(path)


def test_a_checkpoint_that_is_altered_is_refused_with_its_line(path):
    patrol(path, "look#20").journal.close()
    lines = path.read_bytes().splitlines(keepends=True)
    at = max(at for at, line in enumerate(lines) if line.startswith(CHECKPOINT_START))
    lines[at] = lines[at].replace(b'"given":', b'"given":1')
    path.write_bytes(b"".join(lines))
    with pytest.raises(InputError, match=rf"journal:{at + 1}: .*checksum"):
        read(path)


def test_the_files_stay_within_the_limit_and_each_can_be_replayed(path):
    bench, previous = patrol(path, journal_limit=0.06), path.with_name("journal.previous")
    path.chmod(0o640)
    while "look#150" not in bench.wait(0.05).robot.started:
        assert sum(file.stat().st_size for file in path.parent.iterdir()) <= 60_000
    assert bench.robot.started == expected(150)[:-1]
    assert path.stat().st_mode & 0o777 == 0o640
    with pytest.raises(InputError, match="another dispatcher"):
        Journal(path)
    bench.abort()
    live = [entry for entry in bench.run.unpublished if entry.kind != "warning"]
    earlier, run = replay(previous), replay(path)
    assert (earlier.state, run.state) == (State.RUNNING, State.ABORTED)
    began = next(entry for entry in run.log if entry.kind == "checkpoint")
    since = [entry for entry in run.log if entry.time > began.time]
    assert since == live[-len(since) :]
    assert began.time <= earlier.time
    assert f"in round {began.rounds[0][1]} of tour" in (page := run_page(run))
    assert "since a checkpoint" in page and "not started" not in page


@pytest.mark.filterwarnings("ignore:choose")
def test_a_report_from_a_checkpoint_knows_the_choices_made_before_it(path, often):
    ways = [[{"name": f"{way}{n}", "duration": [0, 3]} for way in "xy"] for n in range(8)]
    plan = {"sequence": [{"name": f"c{n}", "choose": pair} for n, pair in enumerate(ways)]}
    bench = Mortal(plan, -1, path, journal_limit=0.001)
    bench.robot.takes = lambda _: 0.2
    bench.reboot().until(lambda: bench.run.ended)
    page = run_page(run := replay(path))
    assert run.choices == {f"c{n}": f"x{n}" for n in range(8)}
    assert "ruled out before the checkpoint" in page and "8 of 16 options lost" in page


def test_many_short_runs_stay_within_the_limit_and_keep_their_stops(path):
    bench = patrol(path, "look", journal_limit=0.03)
    bench.robot.braking = 1000
    bench.robot.takes = lambda _: None
    go_on(bench, "look#2").abort()
    for _ in range(40):
        bench.start_run().abort()
    assert sum(file.stat().st_size for file in path.parent.iterdir()) <= 30_000
    assert bench.reboot().wait(0.1).stopping == ["look#2"]


def test_an_adopted_activity_outlives_the_file_that_recorded_its_start(path, often):
    drive = {"name": "drive", "duration": [0, 30], "uncertain": True}
    bench = Mortal({"sequence": [drive]}, -1, path, journal_limit=0.001)
    bench.robot.takes = lambda order: None if order.activity == "drive" else 0.2
    go_on(bench.reboot(), "drive").wait(5)
    blink = {"name": "blink", "estimate": 1, "repeat": "forever"}
    answer = bench.replace(
        {
            "sequence": [
                drive | {"name": "travel", "action": "drive", "while": blink},
                {"name": "photo"},
            ]
        }
    )
    go_on(bench, "blink#9")
    assert answer.result(0).header.takeover.adoptions
    assert any(entry.kind == "checkpoint" for entry in replay(path).log)
    before = bench.run.status().running[0]
    assert before.longest < 25 * 10**9 and bench.reboot().wait(1).run.status().running[0] == before
    bench.robot.finish("drive")
    bench.until(lambda: bench.run.ended)
    assert bench.run.ended.state is replay(path).state is State.SUCCEEDED
    assert [name for name in bench.robot.started if "blink" not in name] == ["drive", "photo"]


def test_a_journal_behind_a_link_or_without_hard_links_is_shortened_in_its_place(path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(os, "link", refuse)
    (link := path.with_name("link")).symlink_to(path)
    patrol(link, "look#40", journal_limit=0.03)
    assert link.is_symlink() and read(path).checkpoint
    assert replay(path.with_name("journal.previous")).time > 0


def test_a_journal_that_cannot_be_shortened_grows_with_a_warning(path):
    path.with_name("journal.next").mkdir()
    bench = patrol(path, "look#40", journal_limit=0.03)
    assert bench.said("it grows past journal_limit") and not bench.run.ended
    assert not any(entry.kind == "checkpoint" for entry in replay(path).log)


def test_a_checkpoint_that_cannot_be_made_does_not_end_the_run(path, monkeypatch):
    def give_up(_):
        raise UndecidedError("the search took too long")

    monkeypatch.setattr(Dispatcher, "checkpoint", give_up)
    bench = patrol(path, "look#30")
    assert bench.said("a restart will be slower: the search took too long")


def test_a_checkpoint_comes_after_the_commands_and_not_just_before_one(path, monkeypatch):
    monkeypatch.setattr(checkpoints, "RECORDS", 4)
    plan = {"sequence": [{"name": "a", "estimate": 1}, {"sleep": 0.01}, TELL | {"inputs": {}}]}
    bench = Mortal(plan, -1, path)
    go_on(bench.reboot(), "a").wait(0.5)
    before = path.read_bytes().count(CHECKPOINT_START)
    for _ in range(4):
        bench.report("nobody")  # Each is a record.
    bench.report("a")
    written = path.read_bytes().count(CHECKPOINT_START)
    for _ in range(4):
        bench.report("nobody")
    assert path.read_bytes().count(CHECKPOINT_START) == written == before + 1
    go_on(bench, "tell")
    kinds = [line[2 : line.index(b'"', 2)] for line in path.read_bytes().splitlines()]
    assert kinds[-5:-1] == [b"call", b"sending", b"sent", b"checkpoint"]


def test_a_report_that_comes_during_a_checkpoint_outlives_a_crash(path, often, monkeypatch):
    bench = patrol(path)
    bench.robot.takes = lambda _: None
    go_on(bench, "look").wait(0.2)
    go, make = threading.Event(), Dispatcher.checkpoint
    monkeypatch.setattr(Dispatcher, "checkpoint", lambda self: go.wait(60) and make(self))
    bench.executive.handle(Completion("", "nobody"))
    bench.executive.handle(Completion("", "look", outcome="leak", results={"at": "valve"}))
    assert bench.run.searching
    bench.lives = 2  # The checkpoint is written, and the step after it is not.
    go.set()
    bench.give(Tick())
    assert bench.killed and read(path).checkpoint.account.waiting
    assert go_on(bench, "tell").robot.started == ["look", "tell"]


@pytest.mark.parametrize("records", [1, 100])
def test_a_kill_at_any_point_of_on_failure_doubles_nothing(tmp_path, monkeypatch, records):
    monkeypatch.setattr(checkpoints, "RECORDS", records)
    work = {"parallel": [{"name": "lift", "estimate": 1}, {"name": "hum", "estimate": 1}]}
    plan = {"sequence": [LOOK, work], "on_failure": [TELL | {"name": "alarm"}, {"name": "park"}]}
    for bench in each_kill(tmp_path, plan):
        robot = bench.robot
        robot.braking, robot.takes = 0.2, lambda order: None if order.activity == "hum" else 0.6
        robot.says = lambda name: says(name) | {"failed": name == "lift", "message": "stuck"}
        bench.reboot().until(lambda: bench.run.ended)  # noqa: B023
        assert robot.started == ["look", "lift", "hum", "alarm", "park"]
        assert robot.start_times["alarm"] >= robot.end_times["hum"]
        ended = bench.run.ended
        assert (ended.state, ended.message) == (State.FAILED, "lift failed: stuck")
        assert replay(bench.path).log[-1] == ended
