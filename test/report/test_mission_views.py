"""Pages and drawings of plans that recover, react and repeat themselves."""

import shutil
from xml.etree import ElementTree

import pytest
from browser import inspect_pages
from command_line import HOSTILE, command, write_plan
from mission_samples import PATROL, PATROL_SCRIPT, boxes, hostile_mission

from drake_executive.formats import load_plan, plan_to_data

LOOK = """window => {
    const all = (query, root = window.document) => [...root.querySelectorAll(query)];
    const box = element => element.getBoundingClientRect();
    const chart = box(all(".chart")[0]);
    const texts = all("svg text").map(text => [text.textContent, box(text)]);
    const touch = (a, b) => a.left < b.right - 1 && b.left < a.right - 1
        && a.top < b.bottom - 1 && b.top < a.bottom - 1;
    const red = "rgb(194, 42, 42)";
    const colours = element => ["fill", "stroke", "color"].map(
        name => window.getComputedStyle(element)[name]);
    return {
        text: window.document.body.textContent,
        tags: [...new Set(all("*").map(element => element.localName))],
        cut: texts.filter(([, at]) => at.left < chart.left - 1 || at.right > chart.right + 1),
        overlaps: texts.filter(([, a], i) => texts.slice(0, i).some(([, b]) => touch(a, b))),
        red: all("main *").filter(element => colours(element).includes(red)).length,
        heights: all(".chart").map(one => box(one).height),
        marks: all(".mark").length,
        rows: Object.fromEntries(all(".row", all(".chart")[0]).map(row => [
            row.querySelector(".name").textContent,
            {
                kinds: all(".mark", row).map(mark => mark.classList[1].slice(5)),
                words: all(".mark text", row).map(text => text.textContent),
                aside: all(".reason, .figures", row).map(text => text.textContent).join(" "),
            },
        ])),
    };
}"""
NIGHT = "example:night_round"
LAPS = {"sequence": [{"name": "go", "estimate": 1, "repeat": "forever", "optional": True}]}
PLAIN = {"sequence": [{"name": "stir", "duration": 2, "repeat": 50}]}
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder, pages = tmp_path_factory.mktemp("pages"), {}
    night = plan_to_data(load_plan(NIGHT))
    for name, (plan, script, *flags) in {
        "night": (night, {}, "--script", NIGHT),
        "failed": (night, {"go": [{"fails": True}, {}], "dock": {"fails": True}}),
        "patrol": (PATROL, PATROL_SCRIPT, "--until=40"),
        "laps": (LAPS, {"go": [{}, {"fails": True}] * 100 + [{}]}),
        "boxes": (boxes(12, 41), {}),
        "plain": (PLAIN, {}),
        "pose": ({"sequence": [{"name": "go", "estimate": 1, "parameters": {"x": 4, "y": 2}}]}, {}),
        "hostile": hostile_mission(),
    }.items():
        path, world = folder / f"{name}.html", write_plan(folder, script, "script.json")
        words = "simulate", write_plan(folder, plan), "--script", world, "--report", path
        answer = command(*words, *flags)
        assert answer.status < 2, answer.err
        pages[name] = path.read_text(encoding="utf-8")
    return inspect_pages(pages, LOOK, folder)


def test_every_page_is_readable(pages):
    for name, page in pages.items():
        assert (page["overlaps"], page["cut"]) == ([], []), name
        assert max(page["heights"]) < 600, name
        assert not {"script", "img", "a", "b", "iframe"} & set(page["tags"]), name


def test_tries_stops_and_outcomes_are_in_the_plans_words(pages):
    rows = pages["night"]["rows"]
    assert sorted(rows["go"]["words"]) == ["hall", "lab", "lab", "store"]
    assert sorted(rows["go"]["kinds"]) == ["done", "done", "setback", "stopped"]
    assert pages["pose"]["rows"]["go"]["words"] == ["x=4, y=2"]
    assert rows["look"]["words"] == ["leak", "fine"]
    assert rows["tries of go"]["aside"] == "1 given up, 1 done; at 2 min: go failed"
    assert sorted(rows["tries of go"]["words"]) == ["1", "try 2"]
    assert rows["hall"]["aside"].startswith("given up at 26.5 min: look, report and dock need")
    assert rows["whole plan"]["aside"] == "due 40, 5.5 to spare"
    assert "photo=lab.png" in pages["night"]["text"]
    patrol = pages["patrol"]["rows"]
    assert "stopping" in patrol["lamp"]["kinds"]
    assert patrol["lap"]["aside"] == "given up at 8 s: interrupted by low"


def test_only_what_ended_the_run_looks_fatal(pages):
    assert [name for name, page in pages.items() if page["red"]] == ["failed"]
    rows = pages["failed"]["rows"]
    assert (rows["dock"]["kinds"], "ended" in rows["go"]["kinds"]) == (["ended"], False)


def test_copies_share_a_row(pages):
    laps = pages["laps"]
    assert laps["rows"]["rounds of go"]["aside"] == "1,000 done, 1 cut short"
    assert laps["marks"] < 150
    assert [name for name in ("laps", "night") if "many short" in pages[name]["text"]] == ["laps"]
    assert len(laps["heights"]) == 2, "the end of the run is drawn again"
    assert pages["plain"]["rows"]["stir"]["aside"] == "50 done"


def test_a_step_and_its_activity_each_have_a_row(pages):
    assert "10 done, 2 passed over" in pages["boxes"]["text"]


def test_results_and_variables_stay_text(pages):
    assert [text for text in HOSTILE[:5] if text not in pages["hostile"]["text"]] == []


def draw(folder, plan, status=0):
    """The words of each box, of each frame, and of the whole drawing."""
    if not shutil.which("dot"):
        pytest.skip("needs Graphviz")
    path = folder / "drawing.svg"
    source = write_plan(folder, plan) if isinstance(plan, dict) else plan
    assert command("show", source, "-o", path).status == status
    root = ElementTree.parse(path).getroot()

    def words(element):
        return [text.text.replace("\xa0", " ").strip() for text in element.iter(f"{SVG}text")]

    def parts(kind):
        return [words(g) for g in root.iter(f"{SVG}g") if g.get("class") == kind and words(g)]

    return parts("node"), [" ".join(frame) for frame in parts("cluster")], words(root)


def test_a_mission_is_drawn_as_its_steps(tmp_path):
    nodes, frames, everything = draw(tmp_path, NIGHT)
    assert sorted(node[0] for node in nodes) == ["back_up", "dock", "go", "go", "look", "report"]
    assert ["go", "about 6", "to = lab, store, hall"] in nodes
    assert frames == ["3 times", "optional: lab, store, hall", "try 1", "try 2", "look=leak"]
    assert {"fine", "whole plan: [0, 40]"} <= set(everything)


@pytest.mark.parametrize(("plan", "names"), [(boxes(50, 900), ["box", "home"]), (PLAIN, ["stir"])])
def test_copies_are_drawn_once(plan, names, tmp_path):
    nodes, frames, _ = draw(tmp_path, plan)
    assert (sorted(node[0] for node in nodes), frames[0]) == (names, "50 times")


@pytest.mark.parametrize(
    ("retry", "words"), [(2, "up to 3 tries"), ("forever", "tries, while they fit")]
)
def test_the_tries_of_one_activity_need_no_frame(retry, words, tmp_path):
    nodes, frames, _ = draw(tmp_path, {"sequence": [{"name": "go", "estimate": 1, "retry": retry}]})
    assert (nodes, frames) == ([["go", "about 1", words]], [])


def test_steps_that_only_share_an_action_are_drawn_apart(tmp_path):
    steps = [{"action": action, "estimate": 1} for action in ("go", "pick", "go", "drop")]
    nodes, frames, everything = draw(tmp_path, {"sequence": [steps[0], {"sleep": 5}, *steps[1:]]})
    assert (len(nodes), frames) == (4, [])
    assert "sleep 5" in everything


def test_loops_and_watchers_are_framed(tmp_path):
    _, frames, _ = draw(tmp_path, PATROL)
    assert {"lap: repeat while there is time", "unless", "while", "on_failure"} <= set(frames)


def test_an_infeasible_mission_shows_its_conflict(tmp_path):
    nodes, _, everything = draw(tmp_path, boxes(3, 1), status=1)
    assert ["CONFLICT", "home", "[2, 10] uncertain"] in nodes
    assert "CONFLICT whole plan: [0, 1]" in everything


def test_names_and_values_stay_text_in_a_drawing(tmp_path):
    nodes, frames, _ = draw(tmp_path, hostile_mission()[0])
    assert HOSTILE[4] in [node[0] for node in nodes]
    assert f"look={HOSTILE[1]}" in frames
