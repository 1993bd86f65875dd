"""check, compile, explain, convert, schema and examples."""

import json

import pytest
from command_line import command, mission, rover, write_plan

import drake_executive
from drake_executive.compiler import METHODS
from drake_executive.formats import load, load_plan
from drake_executive.formats.grammar import json_schema
from drake_executive.formats.importers import DEFAULT_SLACK
from drake_executive.formats.loading import example_files

PDDL = "0.000: (move r1 dock)  [8.000]\n8.001: (charge r1)  [4.000]\n"


def test_check_gives_the_verdict_and_the_method():
    answer = command("check", "example:rover", "--json")
    keys = "feasible", "scenarios", "preferred", "safe", "method"
    assert [answer.data[key] for key in keys] == [True, 2, {"task": "collect"}, None, "default"]
    text = command("check", "example:rover").out
    assert "rover is feasible: compiled" in text
    assert "2 of 2" in text
    assert "searched on demand" in command("check", "example:rover", "--method", "search").out


def test_check_explains_an_infeasible_plan(tmp_path):
    plan = write_plan(tmp_path, rover(contact=25))
    answer = command("check", plan)
    assert answer.status == 1
    assert "contact (at most 25 min) by 5 min" in answer.out
    data = command("check", plan, "--json").data
    assert (data["feasible"], data["scenarios"], data["preferred"]) == (False, 0, None)


def test_check_names_the_first_safe_scenario(tmp_path):
    plan = write_plan(tmp_path, rover(contact=120, uncertain=True))
    data = command("check", plan, "--json").data
    assert (data["safe"], data["blame"]) == (True, None)
    assert (data["preferred"], data["first_safe"]) == ({"task": "collect"}, {"task": "charge"})
    assert "first safe scenario: task=charge" in command("check", plan).out


def test_check_blames_what_makes_a_plan_unsafe(tmp_path):
    plan = write_plan(tmp_path, rover(uncertain=True))
    answer = command("check", plan, "--json")
    assert (answer.status, answer.data["feasible"], answer.data["safe"]) == (0, True, False)
    assert "drive" in answer.data["blame"]
    assert "contact" in answer.data["blame"]
    assert f"not safe: {answer.data['blame']}" in command("check", plan).out


def test_a_long_mission_is_searched_and_not_counted(tmp_path):
    plan = write_plan(tmp_path, mission(60, deadline=300))
    data = command("check", plan, "--json").data
    assert (data["feasible"], data["method"], data["scenarios"]) == (True, "search", None)
    assert list(data["preferred"].values()) == ["thorough"] * 30 + ["quick"] * 30


@pytest.mark.parametrize("name", ["check", "simulate"])
def test_a_limit_is_never_called_infeasible(name, tmp_path):
    plan = write_plan(tmp_path, mission(8, deadline=40))
    for flags, kind in [
        (["--method", "default", "--max-values", "5"], "limit"),
        (["--method", "search", "--max-seconds", "1e-9"], "undecided"),
    ]:
        answer = command(name, plan, "--json", *flags)
        assert (answer.status, answer.data["error"]) == (2, kind)
        assert "infeasible" not in answer.out + answer.err
        assert "feasible" not in answer.data


@pytest.mark.parametrize("method", METHODS)
def test_compile_saves_what_it_reports(method, tmp_path):
    path = tmp_path / "graph.json"
    data = command("compile", "example:rover", "-o", path, "--json", "--method", method).data
    graph = load(path)
    assert (data["values"], data["conflicts"]) == (len(graph.edges), len(graph.conflicts))
    assert data["method"] == graph.method == method.replace("auto", "default")
    assert data["seconds"] > 0


def test_a_graph_is_compiled_again_only_for_another_method(tmp_path):
    path = tmp_path / "graph.json"
    command("compile", "example:rover", "-o", path, "--method", "search")
    assert command("check", path, "--json").data["method"] == "search"
    assert command("check", path, "--json", "--method", "paper").data["method"] == "paper"


def test_explain_one_option(tmp_path):
    plan = write_plan(tmp_path, rover(contact=75))
    assert command("explain", plan).status == 0
    assert command("explain", plan, "task=charge").out == "rover is feasible with task=charge\n"
    answer = command("explain", plan, "task=collect", "--json")
    assert (answer.status, answer.data["shortfall"]) == (1, 5)
    assert {"drive", "collect", "contact"} <= set(answer.data["constraints"])
    assert answer.data["relaxation"] == [
        {"constraint": "contact", "bound": "high", "old": 75, "new": 80}
    ]


def test_explain_takes_options_after_flags_and_names_with_equals_signs(tmp_path):
    plan = write_plan(tmp_path, {"start": "A", "choices": {"a=b": ["c=d", "e"]}})
    assert command("explain", plan, "--json", "a=b=c=d").data["feasible"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["task=colect"], "did you mean 'task=collect'"),
        (["task=collect", "task=charge"], "cannot be both"),
        (["?"], "task=collect"),
    ],
)
def test_explain_refuses_bad_options(words, message):
    answer = command("explain", "example:rover", *words)
    assert answer.status == 2
    assert message in answer.err


@pytest.mark.parametrize("name", ["out.yaml", "out.json"])
def test_convert_writes_an_equal_plan(name, tmp_path):
    assert command("convert", "example:warehouse", "-o", tmp_path / name).status == 0
    assert load_plan(tmp_path / name) == load_plan("example:warehouse")


def test_slack_reaches_the_pddl_reader(tmp_path):
    source, out = tmp_path / "moves.plan", tmp_path / "out.yaml"
    source.write_text(PDDL)
    command("convert", source, "-o", out, "--slack", "0.5")
    assert load_plan(out).activities[0].high == 12 * 10**9
    assert command("check", source, "--slack", "-1").status == 2
    assert f"{DEFAULT_SLACK})" in command("check", "--help").out


def test_schema(tmp_path):
    assert command("schema").data == command("schema", "--json").data == json_schema()
    command("schema", "-o", tmp_path / "schema.json")
    assert json.loads((tmp_path / "schema.json").read_text()) == json_schema()


def test_examples_are_listed_printed_and_copied(tmp_path):
    names = command("examples", "--json").data["examples"]
    assert {"rover", "warehouse", "inspection", "survey", "lander"} <= set(names)
    for name in names:
        path = tmp_path / f"{name}.yaml"
        assert command("examples", name, "-o", path).status == 0
        assert path.read_text() == command("examples", name).out
        # Some of the gallery's never end. They are run in test/examples.
        in_gallery = example_files()[name].parent.name == "gallery"
        assert command("check" if in_gallery else "simulate", path).status == 0
    assert "did you mean 'rover'" in command("examples", "rovr").err


def test_an_example_never_replaces_a_file(tmp_path):
    path = tmp_path / "rover.yaml"
    path.write_text("edited")
    assert command("examples", "rover", "-o", path).status == 2
    assert path.read_text() == "edited"


def test_version():
    assert command("--version") == (0, f"drake-executive {drake_executive.__version__}\n", "")
