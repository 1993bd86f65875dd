"""Drawings, laid out by the real Graphviz and read back from its SVG."""

import shutil
from xml.etree import ElementTree

import pytest
from command_line import HOSTILE, command, hostile_plan, mission, rover, write_plan

from drake_executive.errors import DrakeError, LimitError
from drake_executive.report.graphviz import render

SVG = "{http://www.w3.org/2000/svg}"
needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")


def draw(folder, plan, *flags, status=0):
    path = folder / "drawing.svg"
    source = write_plan(folder, plan) if isinstance(plan, dict) else plan
    assert command("show", source, "-o", path, *flags).status == status
    return ElementTree.parse(path).getroot()


def words(element):
    return [text.text.replace("\xa0", " ").strip() for text in element.iter(f"{SVG}text")]


def parts(root, *kinds):
    return [group for group in root.iter(f"{SVG}g") if group.get("class") in kinds]


@needs_dot
def test_a_plan_shows_activities_bounds_and_labels(tmp_path):
    shown = [words(part) for part in parts(draw(tmp_path, rover()), "node", "edge")]
    assert ["drive", "[30, 70]"] in shown
    assert ["contact", "[0, 100]"] in shown
    assert ["[0, 0]", "if task=collect"] in shown


@needs_dot
def test_branches_differ_by_words_and_line_style(tmp_path):
    frames = parts(draw(tmp_path, rover()), "cluster")
    dashes = {words(f)[0]: f.find(f"{SVG}path").get("stroke-dasharray") for f in frames}
    assert set(dashes) == {"task=collect", "task=charge"}
    assert dashes["task=collect"] != dashes["task=charge"]


@needs_dot
def test_only_the_conflicting_constraints_are_marked(tmp_path):
    plan = rover()
    plan["constraints"].append({"name": "hurry", "from": "A", "to": "B", "bounds": [0, 20]})
    root = draw(tmp_path, plan, status=1)
    shown = [words(part) for part in parts(root, "node", "edge")]
    assert {lines[1] for lines in shown if "CONFLICT" in lines} == {"drive", "hurry"}
    assert "by 10 min" in " ".join(words(root))


@needs_dot
@pytest.mark.parametrize("method", ["default", "paper"])
def test_a_compiled_graph_shows_its_values_and_conflicts(method, tmp_path):
    graph = tmp_path / "graph.json"
    plan = write_plan(tmp_path, rover(contact=75))
    command("compile", plan, "-o", graph, "--method", method)
    shown = words(draw(tmp_path, graph))
    assert shown == words(draw(tmp_path, plan, "--compiled", "--method", method))
    assert "Conflict: task=collect" in shown
    assert any(line.startswith("-30") for line in shown)


@needs_dot
def test_a_graph_that_is_searched_on_demand_is_drawn_as_its_plan(tmp_path):
    shown = words(draw(tmp_path, mission(20, deadline=100), "--compiled", "--method", "search"))
    assert "thorough19" in shown
    assert any("on demand" in line for line in shown)


@needs_dot
def test_a_plan_is_drawn_even_without_a_verdict(tmp_path):
    shown = words(draw(tmp_path, rover(), "--method=default", "--max-values=1", status=2))
    assert "drive" in shown
    assert any(line.startswith("Feasibility is unknown") for line in shown)


@needs_dot
@pytest.mark.parametrize(("deadline", "status"), [(100, 0), (1, 1)])
def test_names_stay_text(deadline, status, tmp_path):
    root = draw(tmp_path, hostile_plan(deadline), status=status)
    assert set(HOSTILE) <= set(words(root))
    tags = {element.tag.removeprefix(SVG) for element in root.iter()}
    assert tags <= {"svg", "g", "title", "text", "path", "polygon", "polyline", "ellipse"}
    assert len(parts(root, "edge")) == 7


@needs_dot
def test_png(tmp_path):
    assert command("show", "example:rover", "-o", tmp_path / "rover.PNG").status == 0
    assert (tmp_path / "rover.PNG").read_bytes().startswith(b"\x89PNG")


@needs_dot
def test_graphviz_may_fail_or_take_too_long():
    with pytest.raises(DrakeError, match=r"Graphviz failed .*syntax error"):
        render("digraph {", "svg", 60)
    with pytest.raises(LimitError, match="no layout within"):
        render("digraph { a -> b }", "svg", 1e-9)


def test_without_graphviz_only_dot_is_written(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    answer = command("show", "example:rover", "-o", tmp_path / "rover.svg")
    assert (answer.status, list(tmp_path.iterdir())) == (2, [])
    assert "apt install graphviz" in answer.err
    assert command("show", "example:rover", "-o", tmp_path / "rover.dot").status == 0
    assert (tmp_path / "rover.dot").read_text().startswith("digraph")


def test_an_unknown_suffix_is_refused(tmp_path):
    answer = command("show", "example:rover", "-o", tmp_path / "rover.jpg")
    assert answer.status == 2
    assert ".svg, .png or .dot" in answer.err
