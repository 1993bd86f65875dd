"""The flat format, as people write and save it."""

import codecs
import json
import random
import warnings
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from plan_strategies import SEEDED
from shared_data import shared

from drake_executive.errors import InputError, PlanWarning
from drake_executive.formats import grammar, load, plan_from_data
from drake_executive.formats.files import decode
from drake_executive.formats.loading import example_files
from drake_executive.plan import Activity, Constraint, Plan

S = 10**9
TEXT = """\
name: Förderband
choices:
  火星: [on, no, 007, 1.50]
activities:
  - name: "null"
    duration: [1e3, "1500"]
    when: {火星: 007}
    parameters: {fast: yes, x: 1.10, note: ""}
"""
PLAN = Plan(
    "Förderband",
    choices={"火星": ["on", "no", "007", "1.50"]},
    activities=[
        Activity(
            "null",
            1000 * S,
            1500 * S,
            when={"火星": "007"},
            parameters={"fast": "yes", "x": "1.10", "note": ""},
        )
    ],
)


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content):
        Path("plan").write_bytes(content.encode() if isinstance(content, str) else content)
        return load("plan")

    return read


@pytest.fixture
def refusal(read):
    def refusal(content):
        with pytest.raises(InputError) as caught:
            read(content)
        return str(caught.value)

    return refusal


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_unicode_encoding_and_line_end_reads_the_same(read, encoding, line_end):
    assert read(TEXT.replace("\n", line_end).encode(encoding)) == PLAN


def test_json_keeps_typed_numbers_and_takes_tabs_and_escapes(read):
    plan = read('{\n\t"name":\t"\\ud83d\\ude80",\n\t"events": [1.50, true, 1e3]\n}')
    assert (plan.name, plan.events) == ("🚀", ("1.50", "true", "1e3"))


def test_json_may_have_a_trailing_comma(read):
    assert read('{"version": 1.0, "events": ["a", "b",],}').events == ("a", "b")


@pytest.mark.parametrize(
    ("bounds", "low", "high"),
    [
        ("5", 5 * S, 5 * S),
        ("1.5 min", 90 * S, 90 * S),
        ("[-inf, .inf]", None, None),
        ("[Infinity, null]", None, None),
        ("[~, -.inf]", None, None),
        ("[-0.1, 249.29999999999998]", -S // 10, 249_300_000_000),
    ],
)
def test_bounds(read, bounds, low, high):
    plan = read(f"constraints: [{{from: a, to: b, bounds: {bounds}}}]")
    assert plan.constraints == (Constraint("a", "b", low, high),)


def test_the_plan_gives_defaults_to_its_activities(read):
    first, second = read(
        "early: hold\nuncertain: true\nactivities:\n"
        "- {name: a, duration: [null, 1]}\n"
        "- {name: b, duration: [0, inf], early: conflict, uncertain: false}"
    ).activities
    assert first == Activity("a", 0, S, hold=True, uncertain=True)
    assert second == Activity("b", 0, None)


def test_any_of_adds_a_choice_after_the_declared_ones(read):
    plan = read(
        "constraints:\n- name: order\n  when: {x: a}\n"
        "  any_of: [{from: p, to: q, bounds: 1}, {from: q, to: p, bounds: 1}]\n"
        "choices: {x: [a]}"
    )
    assert list(plan.choices.items()) == [("x", ("a",)), ("order", ("1", "2"))]
    assert plan.constraints[1] == Constraint("q", "p", S, S, {"x": "a", "order": "2"}, "order")


def test_anchors_and_merges(read):
    plan = read("---\nactivities:\n- &a {name: a, duration: 2}\n- {<<: *a, name: b}\n---\n")
    assert plan.activities[1] == Activity("b", 2 * S, 2 * S)


def test_a_comment_that_quotes_a_planner_is_still_a_comment(read):
    assert read("# 0.000: (move a b) [5.000]\n" + TEXT) == PLAN


def test_all_mistakes_come_at_once_with_lines_and_suggestions(refusal):
    message = refusal(
        "strat: A\n"
        "events: [A, Base]\n"
        "choices: {task: [collect, charge]}\n"
        "activities:\n"
        "  - {name: drive, duration: [70, 30]}\n"
        "  - name: collect\n"
        "    duration: NaN\n"
        "    when:\n"
        "      task: colect\n"
        "  - {name: drive, duration: 1, duration: 2}\n"
        "constraints:\n"
        "  - name: order\n"
        "    any_of:\n"
        "      - {from: A, to: Bsae, bounds: 1}\n"
        "sequence:\n"
        "  - parallel:\n"
        "      - {name: x, duration: -1}\n"
    )
    assert message.splitlines() == [
        "plan:1: unknown key 'strat'; did you mean 'start'?",
        "plan:5: activity 'drive': the low bound (70 s) is above the high one (30 s); swap them?",
        "plan:7: activity 'collect': duration: 'NaN' is not a number (NaN); write inf for no bound",
        "plan:9: activity 'collect': 'task' has no option 'colect'; did you mean 'collect'?",
        "plan:10: activity 'drive': the key 'duration' is given twice; keep one",
        "plan:10: activity 'drive': the name is taken; rename one, and give both the same action",
        "plan:14: constraint 'order': unknown event 'Bsae'; did you mean 'Base'?",
        "plan:17: activity 'x': a duration cannot be negative (-1 s)",
    ]


@pytest.mark.parametrize(
    ("content", "start", "words"),
    [
        ("", "plan: ", "empty"),
        ("some notes", "plan: ", "known format"),
        ("name: a\nversion: 3\nnew_key: 1", "plan:2: ", "format version 3"),
        ("version: 0", "plan:1: ", "expected 1"),
        ("unit: days", "plan:1: ", "ms, s, min or h"),
        ("activities:\n- {name: a, duration: 1,5}", "plan:2: ", "comma"),
        ("activities:\n- {name: a, duration: [1,5, 2]}", "plan:2: ", "comma"),
        ("activities:\n- name: a\n  duration: 1,5", "plan:3: ", "comma"),
        ("activities:\n- name: a\n  duration: 10:30", "plan:3: ", "ambiguous"),
        ("activities:\n- name: a\n  duration:", "plan:3: ", "'duration' is missing"),
        ("activities:\n- {name: a, duration: inf}", "plan:2: ", "[0, inf]"),
        ("activities:\n- {name: a, duration:5}", "plan:2: ", "space after the colon"),
        ("activities:\n- {name: a, bounds: 5}", "plan:2: ", "did you mean 'duration'?"),
        ("activities:\n\t- {name: a}", "plan:2: ", "not tabs"),
        ("name:\xa0a\nunit: s", "plan:2: ", "no-break space"),
        ("```yaml\nname: a\n```", "plan:1: ", "Markdown fence"),
        ('{\n// my plan\n"name": "a",\n"unit": "s"}', "plan:", "comments start with #"),
        ("activities: {name: a}", "plan:1: ", "expected a list"),
        ("choices:\n  x: [a, null]", "plan:2: ", "put it in quotes"),
        ("choices:\n  x: [a]\n  x: [b]", "plan:3: ", "given twice"),
        ("name: a\nstart: !!python/name:os.getcwd ''", "plan:2: ", "tag"),
        ("name: é\nstart: \x07", "plan:2: ", "U+0007"),
        ("events: &a [*a]", "plan:1: ", "no anchor"),
        ("name: a\n---\nname: b", "plan: ", "several"),
        ('{"name": "a"\n "unit": "s"}', "plan:2: ", "not valid JSON"),
        ('{"name": "\\ud83d\\ude80",\n\t"unit": "s",\n\t"unit": "s"}', "plan:3: ", "given twice"),
        ('{"unit": "s",\n"name": "\\ud800"}', "plan:2: ", "U+D800"),
        ("unit: s\nname: café".encode("cp1252"), "plan:2: ", "legacy code page"),
        (TEXT.encode("utf-16")[:-1], "plan: ", "UTF-16"),
        (b"name: rover\n\0\0\0\0", "plan: ", "NUL"),
        (b"\x1f\x8b\x08\x00", "plan: ", "compressed"),
    ],
)
def test_one_mistake_gives_one_line_that_names_its_cause(refusal, content, start, words):
    (line,) = refusal(content).splitlines()
    assert line.startswith(start)
    assert words in line


@pytest.mark.parametrize(
    ("name", "words"),
    [("absent", "No such file"), (".", "directory"), ("example:rove", "did you mean 'rover'")],
)
def test_what_cannot_be_opened(name, words):
    with pytest.raises(InputError, match=words):
        load(name)


def test_xml_may_name_its_code_page():
    text = '<?xml version="1.0" encoding="windows-1252"?><a>é€</a>'
    assert decode(text.encode("cp1252")) == decode(codecs.BOM_UTF8 + text.encode()) == text


@pytest.mark.parametrize(
    ("event", "meant"),
    [
        ("drive.strat", "drive.start"),
        ("driv.start", "drive.start"),
        ("drive.end", "B"),
        ("drive", "drive.start' or 'B"),
        ("drive.finish", "drive.start' or 'B"),
    ],
)
def test_an_event_that_looks_like_a_slip_is_warned_of(read, event, meant):
    with pytest.warns(PlanWarning, match=f"plan:2: .*did you mean '{meant}'"):
        read(
            "activities: [{name: drive, duration: 1, end: B}]\n"
            f"constraints: [{{from: {event}, to: phase.end, bounds: 1}}]"
        )


def test_a_deadline_on_an_event_that_nothing_else_mentions_is_warned_of(read):
    text = "sequence: [{name: a, duration: 1}]\nconstraints: [{from: start, to: end, bounds: %s}]"
    with pytest.warns(PlanWarning, match="plan:2: 'end' is a new event.*nothing else mentions it"):
        read(text % "[0, 25]")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        read(text % "[5, 25]")


def test_a_plan_with_nothing_in_it_is_warned_of(read):
    with pytest.warns(PlanWarning, match="nothing to run"):
        read("name: rover")


def test_the_largest_shared_plan_fits():
    assert len(load(shared("plans/missions/mission_1000x4_0.json")).choices) == 1000


_KEYS = [*grammar.PLAN.keys, "duration", "when", "from", "to", "any_of", "end", "parameters", "a"]
_DATA = st.recursive(
    st.sampled_from([None, True, 0, 1, -1.5, float("nan"), "", "a", "b", "a.end", "inf", b"x"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(_KEYS), inner),
    max_leaves=12,
)


def _places(data):
    keys = data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ()
    for key in keys:
        yield data, key
        yield from _places(data[key])


@pytest.mark.filterwarnings("ignore::drake_executive.errors.PlanWarning")
@SEEDED
@given(st.sampled_from(["rover", "warehouse", "inspection"]), st.data())
def test_any_data_gives_a_plan_or_a_list_of_mistakes(example, source):
    data = yaml.load(example_files()[example].read_text(), yaml.BaseLoader)
    for _ in range(3):
        parent, key = source.draw(st.sampled_from(list(_places(data))))
        parent[key] = source.draw(_DATA)
    try:
        assert plan_from_data(data).events
    except InputError as error:
        assert error.problems


@pytest.mark.filterwarnings("ignore::drake_executive.errors.PlanWarning")
def test_any_bytes_give_a_plan_or_mistakes_that_name_the_file(read):
    samples = [example_files()[name].read_bytes() for name in ("rover", "inspection")]
    samples.append(json.dumps(yaml.safe_load(samples[0]), indent=1).encode())
    rng = random.Random(1)
    refused = 0
    for _ in range(500):
        data = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([0, 1, 20])] = [rng.choice(b"[]{}:,-&*!?|<\"'\n\t 0\xe9")]
        try:
            read(bytes(data))
        except InputError as error:
            assert {problem.file for problem in error.problems} == {"plan"}
            refused += 1
    assert 100 < refused < 500
