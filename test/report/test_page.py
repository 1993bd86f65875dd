"""The page of a run, as a real browser lays it out."""

import pytest
from browser import inspect_pages
from command_line import HOSTILE, command, hostile_plan, mission, rover, write_plan

LOOK = """window => {
    const all = (query, root = window.document) => [...root.querySelectorAll(query)];
    const box = element => element.getBoundingClientRect();
    const span = element => element && [box(element).left, box(element).right];
    const chart = box(all(".chart")[0]);
    const texts = all("svg text").map(text => [text.textContent, box(text)]);
    const touch = (a, b) => a.left < b.right - 1 && b.left < a.right - 1
        && a.top < b.bottom - 1 && b.top < a.bottom - 1;
    const seen = {
        title: window.document.title,
        text: window.document.body.textContent,
        tags: [...new Set(all("*").map(element => element.localName))],
        attributes: [...new Set(all("*").flatMap(element => element.getAttributeNames()))],
        requests: window.performance.getEntriesByType("resource").length,
        smallest: Math.min(...texts.map(([, at]) => at.height)),
        cut: texts.filter(([, at]) => at.left < chart.left - 1 || at.right > chart.right + 1),
        overlaps: texts.filter(([, a], i) => texts.slice(0, i).some(([, b]) => touch(a, b))),
        ticks: all(".axis text").map(text => [text.textContent, span(text)]),
        rows: all(".row").map(row => ({
            kind: row.getAttribute("class"),
            words: all("text", row).map(text => text.textContent),
            gauge: span(all(".bar", row)[1]),
            ...Object.fromEntries(["bar", "window", "bounds", "flag", "cross"].map(
                name => [name, span(row.querySelector("." + name))])),
        })),
    };
    window.scrollTo(0, chart.top + chart.height / 2);
    return {...seen, axisTop: box(all(".axis")[0]).top};
}"""

LONG = {
    "activities": [
        {"name": "W" * 150, "start": "A", "end": "B", "duration": [0.000123, 1234567.891]},
        {"name": "長" * 90, "start": "B", "end": "C", "duration": [5, None], "when": {"c": "a"}},
        {"name": "beep", "start": "A", "duration": 0},
    ],
    "choices": {"c": ["a", "b" * 120]},
    "constraints": [{"name": "語" * 90, "from": "A", "to": "C", "bounds": [0, 1000000]}],
}
RUNS = {
    "rover": (rover(), "--duration=drive=55", "--duration=charge=30"),
    "failed": (rover(), "--duration=drive=75"),
    "infeasible": (rover(contact=25),),
    "uncertain": (rover(uncertain=True), "--duration=drive=35"),
    "mission": (mission(200, deadline=1000),),
    "hostile": (hostile_plan(), f"--duration={HOSTILE[0]}=8"),
    "hostile_infeasible": (hostile_plan(deadline=1),),
    "long_names": (LONG, f"--duration={'W' * 150}=1234567.891"),
    "empty": ({"start": "A"},),
}


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder, pages = tmp_path_factory.mktemp("pages"), {}
    for name, (plan, *flags) in RUNS.items():
        path = folder / f"{name}.html"
        answer = command("simulate", write_plan(folder, plan), "--report", path, *flags)
        assert answer.status < 2, answer.err
        pages[name] = path.read_text(encoding="utf-8")
    return inspect_pages(pages, LOOK, folder)


def row(page, name):
    return next(row for row in page["rows"] if row["words"][0] == name)


def times(page, span):
    """Reads places off the page's own axis, as a person would."""
    ticks = [(int(text), sum(at) / 2) for text, at in page["ticks"] if text.isdigit()]
    (_, left), (last, right) = ticks[0], ticks[-1]
    return [round((x - left) / (right - left) * last) for x in span]


def middle(page, span):
    return times(page, [sum(span) / 2])[0]


@pytest.mark.parametrize("name", RUNS)
def test_every_page_is_readable_and_self_contained(pages, name):
    page = pages[name]
    assert (page["overlaps"], page["cut"], page["requests"]) == ([], [], 0)
    assert page["smallest"] >= 10
    assert not {"script", "img", "a", "b", "iframe"} & set(page["tags"])
    assert not [name for name in page["attributes"] if name.startswith(("on", "src"))]


def test_the_allowed_window_is_drawn_against_what_happened(pages):
    page = pages["rover"]
    drive, charge = row(page, "drive"), row(page, "charge")
    assert [times(page, drive[part]) for part in ("bar", "window", "bounds")] == [
        [0, 55],
        [30, 50],
        [30, 70],
    ]
    assert drive["words"][1] == "55 of 30\N{EN DASH}50 late"
    assert (times(page, charge["bar"]), times(page, charge["window"])) == ([55, 85], [55, 100])
    assert middle(page, row(page, "contact")["flag"]) == 100
    assert row(page, "contact")["words"][1] == "due 100, 15 to spare"


def test_a_lane_says_when_and_why_an_option_was_lost(pages):
    page = pages["rover"]
    collect = row(page, "task = collect")
    assert middle(page, collect["cross"]) == 50
    assert collect["words"][1].startswith("lost at 50 min")
    assert "contact" in " ".join(collect["words"])
    assert row(page, "task = charge")["words"][1] == "taken"


def test_a_failed_run_shows_what_was_cancelled(pages):
    page = pages["failed"]
    assert page["title"] == "rover: failed"
    assert "cancelled" in row(page, "drive")["kind"]
    lanes = [middle(page, row(page, f"task = {o}")["cross"]) for o in ("collect", "charge")]
    assert lanes == [50, 70]


def test_an_infeasible_plan_shows_its_explanation(pages):
    assert "The plan is infeasible" in pages["infeasible"]["text"]
    assert "contact (at most 25 min) by 5 min" in pages["infeasible"]["text"]


def test_an_uncertain_plan_shows_its_guarantee(pages):
    assert "not safe" in " ".join(row(pages["uncertain"], "guarantee")["words"])


def test_200_activities_keep_their_axis_and_their_detail(pages):
    page = pages["mission"]
    activities = [row for row in page["rows"] if "activity" in row["kind"]]
    assert len(activities) == 200
    assert len([row for row in page["rows"] if "option" in row["kind"]]) == 400
    assert min(row["gauge"][1] - row["gauge"][0] for row in activities) > 30
    assert page["axisTop"] == 0


def test_names_stay_text(pages):
    page = pages["hostile"]
    assert page["title"] == f"{HOSTILE[0]}: succeeded"
    assert [name for name in HOSTILE if name not in page["text"]] == []
