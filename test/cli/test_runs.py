"""simulate, with and without --runs, and replay."""

from dataclasses import replace

import pytest
from command_line import command, mission, rover, write_plan

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import Dispatcher, Report
from drake_executive.formats import load_plan
from drake_executive.journal.records import Call, Header, commanded
from drake_executive.journal.writing import Journal

MINUTE = 60 * 10**9


def test_the_log_says_what_was_lost_when_and_why():
    data = command("simulate", "example:rover", "--duration", "drive=55", "--json").data
    assert (data["outcome"], data["time"], data["choices"]) == ("succeeded", 55, {"task": "charge"})
    (lost,) = (entry for entry in data["log"] if entry["kind"] == "lost")
    assert (lost["time"], lost["options"]) == (50, [["task", "collect"]])
    assert "contact" in lost["constraints"]
    commands = [e for e in data["log"] if e["kind"] == "command"]
    assert [(e["activity"], e["time"], e["shortest"], e["longest"]) for e in commands] == [
        ("drive", 0, 30, 50),
        ("charge", 55, 0, 45),
    ]
    assert data["slowest_decision_seconds"] > 0


def test_a_person_sees_the_run():
    text = command("simulate", "example:rover", "--duration", "drive=45").out
    assert "45 min  start collect (50 min to 55 min)" in text
    assert text.endswith("succeeded at 95 min with task=collect\n")
    assert "event B" not in text
    assert "event B" in command("simulate", "example:rover", "--verbose").out


def test_an_infeasible_plan_fails_at_time_0_with_its_reason(tmp_path):
    plan = write_plan(tmp_path, rover(contact=25))
    answer = command("simulate", plan, "--json")
    assert (answer.status, answer.data["outcome"], answer.data["time"]) == (1, "failed", 0)
    assert answer.data["schedule"] == {}
    assert "contact (at most 25 min) by 5 min" in command("simulate", plan).out


@pytest.mark.parametrize("time", ["45", "45min", "2700 s", "0.75h"])
def test_a_duration_takes_units(time):
    data = command("simulate", "example:rover", "--json", "--duration", f"drive={time}").data
    assert data["schedule"]["B"] == 45


def test_a_name_may_hold_an_equals_sign(tmp_path):
    plan = write_plan(tmp_path, {"activities": [{"name": "x=1", "duration": [1, 9]}]})
    assert command("simulate", plan, "--json", "--duration", "x=1=7").data["time"] == 7
    assert "NAME=TIME" in command("simulate", plan, "--duration", "x=1").err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--duration driv=45", "did you mean 'drive'"),
        ("--duration drive", "NAME=TIME"),
        ("--duration drive=-1", "negative"),
        ("--duration drive=inf", "finite"),
        ("--duration drive=4parsecs", "unknown unit"),
        ("--duration drive=4 --duration drive=5", "twice"),
        ("--runs 0", "above 0"),
        ("--seed 1", "needs --runs"),
        ("--max-seconds nan", "above 0"),
    ],
)
def test_bad_flags_are_named(flags, message):
    answer = command("simulate", "example:rover", *flags.split())
    assert (answer.status, answer.out) == (2, "")
    assert message in answer.err


def test_runs_match_the_odds(tmp_path):
    """One activity of 0 to 10 s meets a deadline of 7 s seven times in ten."""
    activity = {"name": "go", "start": "A", "end": "B", "duration": [0, 10]}
    limit = {"name": "limit", "from": "A", "to": "B", "bounds": [0, 7]}
    plan = write_plan(tmp_path, {"activities": [activity], "constraints": [limit]})
    answer = command("simulate", plan, "--runs", 500, "--seed", 1, "--json")
    data = answer.data
    assert (answer.status, answer.err) == (1, "")
    assert data["success_rate"] == data["succeeded"] / 500 == pytest.approx(0.7, abs=0.06)
    assert data["constraints"]["limit"] == data["failed"] == 500 - data["succeeded"]
    assert (
        0 <= data["finish"]["earliest"] < data["finish"]["median"] < data["finish"]["latest"] <= 7
    )


def test_runs_count_options_and_follow_the_seed():
    def options(seed):
        return command("simulate", "example:rover", "--runs=200", "--json", f"--seed={seed}").data[
            "options"
        ]["task"]

    first = options(1)
    assert first == options(1) != options(2)
    assert first["collect"] + first["charge"] == 200
    assert first["collect"] == pytest.approx(100, abs=25)  # The drive ends by 50 half of the time.


def test_runs_keep_a_given_duration():
    data = command("simulate", "example:rover", "--runs=20", "--duration=drive=75", "--json").data
    assert (data["failed"], data["finish"]) == (20, None)
    assert data["options"] == {"task": {"collect": 0, "charge": 0}}


def test_failures_suggest_uncertain_and_the_suggestion_works(tmp_path):
    plan = mission(6, deadline=45)
    trusting = command("simulate", write_plan(tmp_path, plan), "--runs", 30)
    assert trusting.status == 1
    assert "battery" in trusting.out
    assert "`uncertain: true`" in trusting.out
    careful = command("simulate", write_plan(tmp_path, {**plan, "uncertain": True}), "--runs", 30)
    assert careful.status == 0
    assert "30 of 30 runs succeeded (100%)" in careful.out
    assert "uncertain" not in careful.out


@pytest.mark.parametrize("plan", [rover(uncertain=True, contact=60), rover(contact=25)])
def test_no_suggestion_where_it_cannot_help(plan, tmp_path):
    data = command("simulate", write_plan(tmp_path, plan), "--runs", 20, "--json").data
    assert data["failed"] > 0
    assert data["suggestion"] is None


def test_an_unbounded_duration_is_drawn_from_its_command(tmp_path):
    plan = write_plan(tmp_path, {"activities": [{"name": "wait", "duration": [4, None]}]})
    answer = command("simulate", plan, "--runs", 100, "--json")
    assert 4 <= answer.data["finish"]["earliest"] < 5
    assert 7 < answer.data["finish"]["latest"] <= 8
    assert "no upper bound" in answer.err


def test_the_report_of_many_runs_shows_one_that_failed(tmp_path):
    page = tmp_path / "run.html"
    data = command("simulate", "example:rover", "--runs=40", "--report", page, "--json").data
    assert data["succeeded"] > 0
    assert "<title>rover: failed</title>" in page.read_text()


def record(path, run_id, calls):
    graph = compile_plan(load_plan("example:rover"))
    journal, dispatcher = Journal(path), Dispatcher(graph)
    journal.append(Header(run_id, "graph", graph))
    for name, minutes, *finished in calls:
        now = minutes * MINUTE
        reports = tuple(Report(activity, now) for activity in finished)
        started = commanded(Call(name, now, reports=reports).apply(dispatcher))
        journal.append(Call(name, now, reports=reports, commands=started))
    journal.close()


def test_replay_gives_the_run_that_was_recorded(tmp_path):
    journal, page = tmp_path / "journal", tmp_path / "run.html"
    record(journal, "first", [("step", 0), ("step", 45, "drive"), ("step", 95, "collect")])
    record(journal, "second", [("step", 0), ("pause", 5), ("resume", 9)])

    first = command("replay", journal, "--run", "first", "--json")
    simulated = command("simulate", "example:rover", "--duration", "drive=45", "--json")
    assert (first.status, first.data["log"]) == (0, simulated.data["log"])

    last = command("replay", journal, "--report", page, "--json")
    assert (last.status, last.data["outcome"], last.data["time"]) == (1, "unfinished", 9)
    assert 'class="paused"' in page.read_text()
    assert command("replay", journal, "--report", journal).status == 2
    assert command("replay", page).status == 2


def test_replay_gives_a_missions_failures_outcomes_and_results(tmp_path):
    graph, path = compile_plan(load_plan("example:night_round")), tmp_path / "journal"
    journal, dispatcher = Journal(path), Dispatcher(graph)
    journal.append(Header("run", "graph", graph))
    for minutes, *reports in [
        (0,),
        (2, Report("go", 2 * MINUTE, True, "wheel slip")),
        (3, Report("back_up", 3 * MINUTE)),
        (8, Report("go#2", 8 * MINUTE)),
        (10, Report("look", 10 * MINUTE, outcome="leak", results={"photo": "lab.png"})),
    ]:
        call = Call("step", minutes * MINUTE, reports=tuple(reports))
        journal.append(replace(call, commands=commanded(call.apply(dispatcher))))
    journal.close()
    text = command("replay", path, "--report", tmp_path / "run.html").out
    assert "go failed: wheel slip" in text
    assert "start report (about 1 min) with picture=lab.png\nunfinished at 10 min" in text
    assert "Outcome: leak." in (tmp_path / "run.html").read_text()


def test_replay_warns_of_a_torn_line(tmp_path):
    journal = tmp_path / "journal"
    record(journal, "run", [("step", 0), ("step", 45, "drive")])
    journal.write_bytes(journal.read_bytes()[:-9])
    answer = command("replay", journal, "--json")
    assert answer.data["time"] == 0
    assert "warning:" in answer.err
    assert "torn" in answer.err


def test_changes_of_target_in_a_row_are_printed_as_one(tmp_path):
    """Each 6 s that the first step overruns costs a later step its thorough option."""
    plan = mission(4, deadline=32)
    plan["activities"][0]["duration"] = [8, 30]
    words = "simulate", write_plan(tmp_path, plan), "--duration=thorough0=16"
    targets = [line.split() for line in command(*words).out.splitlines() if " target " in line]
    assert targets[1:] == [["14", "s", "target", "step3=quick,", "step2=quick"]]
    assert command(*words, "--verbose").out.count(" target ") > len(targets)
