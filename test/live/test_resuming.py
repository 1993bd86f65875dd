"""A run is cut at every point at which it touches the journal or the robot."""

import itertools

import pytest
from bench_kills import Dying, Killed
from bench_run import ASKABLE
from small_plans import chain, fork

from drake_executive.dispatch.log import Command, State
from drake_executive.journal import replay
from drake_executive.journal.writing import Journal
from drake_executive.live.attempts import Stage


class Fragile(Dying):
    """Its robot knows a repeat, if it takes queries at all."""

    def query(self, order):
        if order.activity not in self.names("start") and not order.answer_only:
            super().command(order)

    def reboot(self):
        journal = self.journal = Journal(self.path)
        append = journal.append
        journal.append = lambda *record, **how: (self.effect(), append(*record, **how))
        self.boot(journal, poll=False)

    def survive(self, act):
        try:
            act()
        except Killed:
            self.killed = True
            self.journal.close()
            self.reboot()

    def answer(self):
        """Report all that has been started, as a robot does when it is asked."""
        self.wait(0.5)
        for name in self.names("start"):
            self.report(name, self.run.header.run_id)


def plan_with_instants():
    plan = fork()
    plan["activities"] += [
        {"name": "side", "duration": [0, 1000], "start": "A"},
        {"name": "beep", "duration": 0, "start": "B"},
        {"name": "bye", "duration": 0, "start": "drill.end", "when": {"task": "drill"}},
    ]
    return plan


def each_cut(tmp_path, plan, **settings):
    for lives in itertools.count(1):
        bench = Fragile(plan, lives, tmp_path / str(lives), **settings)
        yield bench
        bench.journal.close()
        if not bench.killed:
            assert lives > 5
            return


@pytest.mark.parametrize("method", ["default", "search"])
def test_a_robot_that_takes_queries_gets_everything_once(tmp_path, method):
    for bench in each_cut(tmp_path, plan_with_instants(), method=method):
        bench.audience = ASKABLE
        bench.survive(bench.reboot)
        for _ in range(5):
            bench.survive(bench.answer)
        bench.survive(bench.tick)
        assert sorted(bench.names("start")) == ["beep", "bye", "drill", "drive", "side"]
        assert bench.run.ended.state is replay(bench.path).state is State.SUCCEEDED


def test_a_simple_robot_gets_nothing_twice_and_what_it_missed_is_noticed(tmp_path):
    for bench in each_cut(tmp_path, plan_with_instants(), discovery_timeout=0.2):
        bench.survive(bench.reboot)
        for _ in range(5):
            bench.survive(bench.answer)
        started = bench.names("start")
        assert len(started) == len(set(started))
        for entry in replay(bench.path).log:
            if isinstance(entry, Command) and entry.activity.name not in started:
                assert bench.attempt(entry.activity.name).stage is Stage.IN_DOUBT
                assert bench.said("may not have gone out")


def test_an_abort_that_was_journaled_is_carried_out(tmp_path):
    def abort():
        bench.abort()
        bench.tick()

    for bench in each_cut(tmp_path, chain("a"), discovery_timeout=0.2):
        bench.survive(bench.reboot)
        bench.survive(bench.tick)
        bench.survive(abort)
        bench.survive(bench.tick)
        if bench.run.ended and bench.names("start"):
            assert "a" in bench.names("cancel")


def test_a_pause_and_a_forbidden_option_outlive_a_restart(tmp_path):
    bench = Fragile(fork(), -1, tmp_path / "journal", discovery_timeout=0.2)
    bench.reboot()
    bench.tick()
    bench.ask("forbid", "task", "drill")
    bench.ask("pause")
    bench.tick()
    bench.journal.close()
    bench.reboot()
    bench.wait(1)
    assert (bench.run.account.paused, bench.run.status().target) == (True, {"task": "photo"})


def test_a_run_is_not_resumed_on_another_kind_of_clock(tmp_path):
    bench = Fragile(chain("a"), -1, tmp_path / "journal")
    bench.reboot()
    bench.tick()
    bench.journal.close()
    written = bench.path.read_bytes().replace(b'"sim_time":false', b'"sim_time":true')
    bench.path.write_bytes(written)
    bench.reboot()
    bench.tick()
    assert "use_sim_time" in bench.run.ended.message
    assert (bench.run.resumed, bench.path.read_bytes()) == (True, written)
