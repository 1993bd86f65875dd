import json
import random
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from plan_strategies import SEEDED, plans

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import simulate
from drake_executive.errors import InputError
from drake_executive.formats import graph_from_data, graph_to_data, load, load_plan, save_graph
from drake_executive.formats.graph_checks import check_graph
from drake_executive.graph import DispatchableGraph, ZeroRelated
from drake_executive.labels.environments import Choices
from drake_executive.temporal.network import Edge
from drake_executive.times import MAX_TIME, UNITS

SAMPLE = Path(__file__).parent / "samples" / "graph_v1.json"


@st.composite
def graphs(draw):
    """Well formed, though not what a compiler would make of the plan."""
    plan = draw(plans())
    choices = Choices(plan.choices)
    options = {choice: st.sampled_from(names) for choice, names in plan.choices.items()}
    label = st.fixed_dictionaries({}, optional=options).map(choices.mask)
    preferred = choices.mask(draw(st.fixed_dictionaries(options)))
    size = len(plan.events)
    event, weight = st.integers(0, size - 1), st.integers(-MAX_TIME * size, MAX_TIME * size)
    edges = draw(st.lists(st.builds(Edge, event, event, weight, label), max_size=4))
    conflicts = [mask for mask in draw(st.lists(label, max_size=3)) if mask & ~preferred]
    sets = [ZeroRelated(tuple(range(size)), draw(label))] if size > 1 else []
    return DispatchableGraph(plan, "paper", preferred, tuple(edges), tuple(conflicts), tuple(sets))


@SEEDED
@given(graph=graphs())
def test_a_graph_reads_back_equal(tmp_path, graph):
    save_graph(graph, tmp_path / "graph")
    assert load(tmp_path / "graph") == graph_from_data(graph_to_data(graph)) == graph


@pytest.mark.parametrize("method", ["default", "paper", "search"])
def test_every_compiler_makes_a_graph_that_can_be_saved(tmp_path, method):
    graph = compile_plan(load("example:inspection"), method=method)
    save_graph(graph, tmp_path / "graph")
    assert load(tmp_path / "graph") == graph


def test_a_graph_of_version_1_still_opens_and_runs():
    graph = load(SAMPLE)
    assert load_plan(SAMPLE) == graph.plan == load("example:rover")
    run = simulate(graph, {"drive": 55 * UNITS["min"], "charge": 20 * UNITS["min"]})
    assert (run.choices, run.time) == ({"task": "charge"}, 75 * UNITS["min"])


def test_a_newer_version_is_refused_by_name():
    with pytest.raises(InputError, match="graph is in format version 3"):
        graph_from_data({**json.loads(SAMPLE.read_text()), "version": 3, "new_key": 1})


def test_reformatting_is_not_damage(tmp_path):
    text = json.dumps(json.loads(SAMPLE.read_text()), indent="\t")
    (tmp_path / "graph").write_text(text, encoding="utf-16")
    assert load(tmp_path / "graph") == load(SAMPLE)


def test_a_changed_byte_never_gives_another_graph(tmp_path):
    data, graph = SAMPLE.read_bytes(), load(SAMPLE)
    rng = random.Random(1)
    refused = 0
    for at in range(0, len(data), 2):
        (tmp_path / "graph").write_bytes(
            data[:at] + bytes([rng.choice(b'01a ",')]) + data[at + 1 :]
        )
        try:
            assert load(tmp_path / "graph") == graph
        except InputError:
            refused += 1
    assert refused > len(data) // 3


def test_a_file_cut_short_is_called_damaged(tmp_path):
    (tmp_path / "graph").write_bytes(SAMPLE.read_bytes()[:-40])
    with pytest.raises(InputError, match=r"damaged.*compile the plan again"):
        load(tmp_path / "graph")


@pytest.mark.parametrize("value", [None, 1, "x", "1 1", [None], ["1"], ["9 9 9 " + "9" * 30], {}])
@pytest.mark.parametrize("key", ["plan", "method", "preferred", "edges", "zero_related", "extra"])
def test_a_wrong_value_is_called_damaged(key, value):
    with pytest.raises(InputError, match="damaged"):
        graph_from_data({**json.loads(SAMPLE.read_text()), key: value})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"method": "fast"}, "unknown method"),
        ({"method": "search"}, "no edges"),
        ({"preferred": 0}, "one option of each"),
        ({"preferred": 0b11}, "one option of each"),
        ({"edges": (Edge(0, 6, 0, 0),)}, "an event that the plan lacks"),
        ({"edges": (Edge(-1, 0, 0, 0),)}, "an event that the plan lacks"),
        ({"edges": (Edge(0, 1, 0.5, 0),)}, "weight"),
        ({"edges": (Edge(0, 1, 7 * MAX_TIME, 0),)}, "weight"),
        ({"edges": (Edge(0, 1, 0, 0b100),)}, "label"),
        ({"conflicts": (0b11,)}, "label"),
        ({"conflicts": (0,)}, "rules out the preferred"),
        ({"zero_related": (ZeroRelated((1,), 0),)}, "two or more"),
        ({"zero_related": (ZeroRelated((1, 2, 1), 0),)}, "two or more"),
        ({"zero_related": (ZeroRelated((1, 2), -1),)}, "label"),
    ],
)
def test_one_fault_of_structure_gives_one_message(change, words):
    with pytest.raises(InputError, match=words) as caught:
        check_graph(replace(load(SAMPLE), **change))
    assert len(caught.value.problems) == 1
