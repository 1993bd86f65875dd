import contextlib
import random
import warnings
from pathlib import Path

import pytest
from bench_run import SECOND, Bench
from small_plans import chain, fork

from drake_executive.dispatch.log import State
from drake_executive.errors import InputError, PlanWarning
from drake_executive.journal import replay
from drake_executive.journal.reading import read
from drake_executive.journal.records import Call, Change, Header, Mark
from drake_executive.journal.writing import Journal

SAMPLE = Path(__file__).with_name("version1.journal")


def record(path):
    """A run that loses an option, is paused, and succeeds."""
    journal = Journal(path)
    bench = Bench(fork(deadline=1)).boot(journal)
    bench.acknowledge("drive")
    bench.ask("pause")
    bench.wait(2)
    bench.ask("resume")
    bench.tick()
    bench.report("drive")
    bench.wait(1)
    bench.report("photo", message="déjà vu\n", outcome="sharp", results={"pose.x": "1.5"})
    journal.close()
    return bench.run


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal"


def test_a_replay_gives_the_same_log(path):
    live = record(path)
    assert live.ended.state is State.SUCCEEDED
    assert replay(path).log == list(live.unpublished)


def test_a_reports_outcome_and_results_are_kept(path):
    record(path)
    calls = [record for _, record in read(path).records if isinstance(record, Call)]
    (report,) = calls[-1].reports
    assert (report.outcome, report.results) == ("sharp", {"pose.x": "1.5"})


def test_the_latency_is_kept_in_plan_time(path):
    journal = Journal(path)
    Bench(chain("a", uncertain=True), latency=0.05, time_scale=60).boot(journal)
    journal.close()
    assert read(path).header.latency == 3 * SECOND


def test_a_version_1_journal_opens():
    run = replay(SAMPLE)
    assert (run.state, run.time, run.choices) == (State.SUCCEEDED, 3 * SECOND, {"task": "photo"})


def test_a_newer_version_is_refused_by_name(path):
    path.write_text('{"drake_journal":3,"new":[]}\n')
    with pytest.raises(InputError, match="version 3"):
        replay(path)


def test_a_journal_cut_anywhere_can_be_read_and_added_to(path):
    whole, graph = SAMPLE.read_bytes(), Bench(chain("a")).graph
    header = whole.index(b"\n") + 1
    for size in [1, 5, 17, 18, *range(header - 2, len(whole), 7), len(whole) - 1]:
        path.write_bytes(whole[:size])
        if size >= header and not whole[:size].endswith(b"\n"):
            with pytest.warns(PlanWarning, match="torn"):
                assert replay(path).plan.name == "fork"
        journal = Journal(path)
        journal.append(Header("next", "graph", graph))
        journal.close()
        assert path.read_bytes().startswith(whole[:size])
        assert replay(path).plan.name == "chain"
        if size >= header:
            assert replay(path, "run").plan.name == "fork"


def test_a_damaged_line_is_named(path):
    lines = SAMPLE.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join([*lines[:2], b"{oops\n", *lines[3:]]))
    with pytest.raises(InputError, match=r"journal:3: .*damaged"):
        replay(path)


def test_a_replay_that_goes_another_way_is_refused(path):
    path.write_bytes(SAMPLE.read_bytes().replace(b'"commands":["photo"]', b'"commands":["drill"]'))
    with pytest.raises(InputError, match="other commands"):
        replay(path)


@pytest.mark.parametrize("version", [1, 2])
def test_random_damage_gives_a_run_or_a_message(path, version):
    if version == 2:
        journal = Journal(path)
        bench = Bench(chain("a")).boot(journal)
        bench.abort()
        bench.start_run().report("a", results={"x": "1"})
        journal.close()
    rng, whole, refused = random.Random(1), (path if version == 2 else SAMPLE).read_bytes(), 0
    for _ in range(300):
        at = rng.randrange(len(whole))
        path.write_bytes(
            whole[:at] + rng.choice([b"", b"7", b"-", b"[", b"\xff"]) + whole[at + 1 :]
        )
        refused += 1
        with contextlib.suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            replay(path)
            refused -= 1
    assert refused > 150 // version


@pytest.mark.parametrize("text", ["name: rover\n", " x", '{"name": 1}'])
def test_another_file_is_left_alone(path, text):
    path.write_text(text)
    for use in Journal, replay:
        with pytest.raises(InputError, match="not a journal"):
            use(path)
    assert path.read_text() == text


def test_paths_that_cannot_be_used(path, tmp_path):
    with pytest.raises(InputError, match="No such file"):
        replay(path)
    with pytest.raises(InputError, match="directory"):
        Journal(tmp_path)
    journal = Journal(path)
    with pytest.raises(InputError, match="another dispatcher"):
        Journal(path)
    with pytest.raises(InputError, match="holds no run"):
        replay(path)
    journal.close()


def test_a_journal_that_is_set_aside_is_kept_and_begun_anew(path):
    record(path)
    journal = Journal(path)
    journal.append(Mark(Change.REPORTED, ()))
    assert "renamed to journal.run" in journal.set_aside("run")
    journal.append(Header("next", "graph", Bench(chain("a")).graph))
    journal.close()
    assert replay(path.with_name("journal.run")).plan.name == "fork"
    assert replay(path).plan.name == "chain"
