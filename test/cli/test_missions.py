"""The command line on plans that recover and react."""

import json

import pytest
from command_line import command, write_plan
from mission_samples import PATROL, PATROL_SCRIPT, boxes

NIGHT = "example:night_round"
BAD_NIGHT = "simulate", NIGHT, "--script", NIGHT


def entries(data, kind):
    return [entry for entry in data["log"] if entry["kind"] == kind]


def test_the_night_round_retries_gives_up_a_room_and_docks():
    answer = command(*BAD_NIGHT, "--json")
    data = answer.data
    assert (answer.status, data["outcome"], data["time"]) == (0, "succeeded", 34.5)
    assert [(e["time"], e["action"], e["parameters"]) for e in entries(data, "command")] == [
        (0, "go", {"to": "lab"}),
        (2, "back_up", {}),
        (3, "go", {"to": "lab"}),
        (8, "look", {}),
        (10, "report", {"picture": "lab.png"}),
        (11, "go", {"to": "store"}),
        (17, "look", {}),
        (19, "go", {"to": "hall"}),
        (26.5, "dock", {}),
    ]
    assert [(e["time"], e["activity"]) for e in entries(data, "cancel")] == [(26.5, "go#5")]
    assert [e["activity"] for e in entries(data, "stopped")] == ["go#5"]
    lost = [(e["step"], e["fatal"]) for e in entries(data, "lost")]
    assert lost == [("try 1 of go", False), ("hall", False)]
    look = next(e for e in entries(data, "reported") if e["activity"] == "look")
    assert (look["outcome"], look["results"]) == ("leak", {"photo": "lab.png"})
    assert data["choices"]["hall.optional"] == "skip"
    assert "go#3.try" not in data["choices"], "it lies in the room that was given up"


def test_short_forms_are_laid_over_the_script():
    data = command(*BAD_NIGHT, "--outcome=look=fine", "--fail=go#3", "--json").data
    reports = {e["activity"]: (e["failed"], e["outcome"]) for e in entries(data, "reported")}
    assert (reports["go"], reports["go#2"], reports["go#3"]) == (
        (True, ""),
        (False, ""),
        (True, ""),
    )
    assert reports["look"] == (False, "fine")
    failing = command("simulate", NIGHT, "--fail", "dock")
    assert (failing.status, failing.out.splitlines()[-1]) == (1, "failed at 28 min")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--fail dok", "did you mean 'dock'"),
        ("--outcome look", "NAME=OUTCOME"),
        ("--outcome look=wet", "unknown outcome 'wet'; expected"),
        ("--outcome go=fine", "go has no outcomes"),
        ("--outcome look=fine --outcome look=leak", "twice"),
        ("--outcome look=fine --fail look", "no outcome"),
        ("--script example:night", "unknown example script"),
        ("--script missing.yaml", "missing.yaml"),
        ("--until=-1", "negative"),
        ("--max-rounds 0", "above 0"),
        ("--failure-rate 0.1", "needs --runs"),
        ("--runs 1 --failure-rate 10", "from 0 to 1"),
        ("--runs 1 --hang-rate og=0.1", "unknown activity"),
        ("--runs 1 --hang-rate 0.1 --hang-rate 0.2", "twice"),
        ("--runs 1 --spread nan", "from 0 to 1"),
        ("--runs 1 --outcome-rate look=leak", "NAME=OUTCOME:RATE"),
        ("--runs 1 --outcome-rate look=leak:.6 --outcome-rate look=fine:.6", "more than 1"),
    ],
)
def test_bad_flags_are_named(flags, message):
    answer = command("simulate", NIGHT, *flags.split())
    assert (answer.status, answer.out) == (2, "")
    assert message in answer.err


def test_a_mistake_in_a_script_has_its_line_and_a_report_never_replaces_it(tmp_path):
    script = tmp_path / "script.yaml"
    script.write_text("go: {after: 1}\nlok: {fails: true}\n")
    assert f"{script}:2: " in command("simulate", NIGHT, "--script", script).err
    assert (
        "it is the input" in command("simulate", NIGHT, "--script", script, "--report", script).err
    )


@pytest.mark.parametrize(("limit", "time"), [("--until=10", 10), ("--max-rounds=2", 8)])
def test_a_run_that_is_cut_short_is_unfinished(limit, time, tmp_path):
    words = "simulate", write_plan(tmp_path, PATROL), limit
    answer = command(*words, "--json")
    assert (answer.status, answer.data["outcome"], answer.data["time"]) == (1, "unfinished", time)
    assert [(e["loop"], e["number"]) for e in entries(answer.data, "round")][-1] == ("lap", 3)
    assert answer.data["log"][-1]["state"] == "unfinished"
    assert "running" not in answer.out + command(*words).out


def test_a_long_log_is_abridged_unless_asked_for(tmp_path):
    words = "simulate", write_plan(tmp_path, PATROL), "--until=80"
    text = command(*words).out
    assert len(text.splitlines()) < 100
    assert "round 1 of" in text and "round 20 of" in text and "round 10 of" not in text
    assert "round 10 of" in command(*words, "--verbose").out


def test_generated_names_stay_out_of_sight(tmp_path):
    plan, script = write_plan(tmp_path, PATROL), write_plan(tmp_path, PATROL_SCRIPT, "script.json")
    page, drawing = tmp_path / "run.html", tmp_path / "plan.dot"
    run = "simulate", plan, "--script", script, "--until=40"
    for words in (
        ("check", plan),
        ("explain", plan),
        ("explain", plan, "lap.then=work"),
        ("show", plan, "-o", drawing),
        (*run, "--verbose"),
        (*run, "--runs=2"),
        (*run, "--fail=look", "--report", page),
    ):
        for flags in (), ("--json",):
            answer = command(*words, *flags)
            assert "~" not in answer.out + answer.err, words
            assert "internal" not in answer.out
    assert "~" not in page.read_text() + drawing.read_text()


def test_runs_match_the_odds(tmp_path):
    """Both of two steps that fail one time in four are done in 9 runs of 16."""
    plan = write_plan(tmp_path, boxes(2, 100))
    data = command("simulate", plan, "--runs=120", "--failure-rate=box=25%", "--json").data
    assert data["succeeded"] == sum(data["optional_done"].values()) == 120
    assert data["complete"] == data["optional_done"]["2"] == pytest.approx(120 * 9 / 16, abs=16)
    box = data["optional"]["box"]
    assert box["given_up"] == data["activities"]["box"]["failed"] == 240 - box["done"]


def test_a_hang_is_cancelled_where_it_is_covered_and_otherwise_never_ends(tmp_path):
    words = "--runs=3", "--json", "--hang-rate"
    data = command("simulate", write_plan(tmp_path, boxes(2, 20)), *words, "box=1").data
    assert (data["succeeded"], data["complete"]) == (3, 0)
    assert data["optional"]["box"] == {"done": 0, "given_up": 3, "passed_over": 3, "cut_short": 0}
    endless = write_plan(tmp_path, {"sequence": [{"name": "go", "estimate": 1}]})
    answer = command("simulate", endless, *words, "1")
    assert (answer.status, answer.data["unfinished"], answer.data["failed"]) == (1, 3, 0)


def test_estimates_and_outcomes_vary(tmp_path):
    look = {"name": "look", "estimate": 10, "outcomes": ["fine", "leak", "fire"]}
    words = "simulate", write_plan(tmp_path, {"sequence": [look]}), "--runs=100", "--json"
    data = command(*words).data
    assert 5 <= data["finish"]["earliest"] < 6 and 14 < data["finish"]["latest"] <= 15
    assert min(data["outcomes"]["look"][outcome] for outcome in look["outcomes"]) > 18
    data = command(*words, "--spread=0", "--outcome-rate=look=fine:0.9").data
    assert set(data["finish"].values()) == {10}
    assert data["outcomes"]["look"]["fine"] == pytest.approx(90, abs=9)


def test_check_names_what_safety_takes_on_trust(tmp_path):
    move = {"name": "move", "duration": [5, 8], "uncertain": True}
    plan = {"bounds": [0, 12], "sequence": [move, {"name": "load", "duration": [3, 10]}]}
    path = write_plan(tmp_path, plan)
    data = command("check", path, "--json").data
    assert (data["safe"], data["assumes"]) == (True, ["load"])
    assert "load" in data["guarantee"]
    assert f"safe: {data['guarantee']}\n" in command("check", path).out
    assert command("check", NIGHT, "--json").data["assumes"] == []


def test_a_choose_that_was_meant_as_a_fallback_gets_a_warning(tmp_path):
    durations = {"grip_front": [2, 4], "grip_side": [2, 4], "ask_for_help": [30, 60]}
    options = [{"name": name, "duration": bounds} for name, bounds in durations.items()]
    answer = command(
        "check", write_plan(tmp_path, {"sequence": [{"name": "g", "choose": options}]})
    )
    assert answer.status == 0
    for words in "warning:", "'grip_side' or 'ask_for_help'", "after a failure", "fallback":
        assert words in answer.err
    fallback = write_plan(tmp_path, {"sequence": [{"name": "g", "fallback": options}]})
    assert command("check", fallback).err == ""


def test_check_and_explain_say_what_does_not_fit(tmp_path):
    plan = write_plan(tmp_path, boxes(3, 18))
    assert "it leaves out: box (1 of 3)\n" in command("check", plan).out
    required = [f"{name}.optional=do" for name in ("box", "box#2", "box#3")]
    assert command("explain", plan, *required[:2], "--json").data["safe"] is True
    data = command("explain", plan, *required, "--json").data
    assert (data["feasible"], data["safe"]) == (True, False)
    assert "19 s" in data["safety"]


@pytest.mark.parametrize("words", [("compile", "graph.json"), ("convert", "flat.yaml")])
def test_a_compiled_or_converted_mission_runs_the_same(words, tmp_path):
    path = tmp_path / words[1]
    assert command(words[0], NIGHT, "-o", path).status == 0
    assert command("simulate", path, "--script", NIGHT).out == command(*BAD_NIGHT).out


def test_a_planners_durations_may_be_estimates_and_its_domain_is_never_replaced(tmp_path):
    plan, domain = tmp_path / "moves.plan", tmp_path / "domain.pddl"
    plan.write_text("0.000: (wave a) [5.000]\n5.001: (wave b) [5.000]\n")
    domain.write_text(
        "(define (domain d) (:predicates (waved ?x)) (:durative-action wave :parameters (?x)"
        " :duration (= ?duration 5) :condition (and) :effect (at end (waved ?x))))"
    )

    def run(*flags):
        data = json.loads(command("simulate", plan, "--duration=wave a=20", "--json", *flags).out)
        return data["outcome"], round(data["time"])

    assert run()[0] == "failed"
    assert run("--estimates") == ("succeeded", 25)
    assert run("--estimates", "--domain", domain) == ("succeeded", 20)
    assert "it is the input" in command("convert", plan, "--domain", domain, "-o", domain).err
