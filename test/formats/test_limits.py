import tracemalloc

import pytest

from drake_executive.errors import InputError
from drake_executive.formats import limits, load, plan_from_data


def alias_bomb(first, template):
    levels = [f"a{n}: &a{n} " + template % ", ".join([f"*a{n - 1}"] * 9) for n in range(1, 12)]
    return "\n".join([f"a0: &a0 {first}", *levels, "activities: *a11"])


CASES = {
    "aliases": (alias_bomb("[x]", "[%s]"), "aliases"),
    "merges": (alias_bomb("{x: y}", "{<<: [%s]}"), "aliases"),
    "long aliases": (alias_bomb("x" * 100_000, "[%s]"), "aliases"),
    "deep flow": ("sequence: " + "[" * 500_000, "nested deeper"),
    "deep blocks": ("sequence:\n" + "- " * 500_000, "nested deeper"),
    "deep JSON": ('{"sequence": ' + "[" * 500_000, "nested deeper"),
    "deep steps": ('{"sequence": [' * 200 + "]}" * 200, "nested deeper"),
    "values": ('{"events": [' + "[]," * limits.MAX_VALUES + "[]]}", "more values"),
    "items": ('{"events": [' + "0," * limits.MAX_ITEMS + "0]}", "'events' has more items"),
}


@pytest.mark.parametrize("case", CASES)
def test_a_file_past_a_limit_is_refused_in_little_memory(tmp_path, case):
    text, words = CASES[case]
    (tmp_path / "plan").write_text(text)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=words):
            load(tmp_path / "plan")
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 2 * limits.MAX_PLAN_BYTES


def test_a_huge_file_is_not_read_to_its_end(tmp_path):
    with open(tmp_path / "plan", "wb") as stream:
        stream.truncate(4 * limits.MAX_GRAPH_BYTES)
    with pytest.raises(InputError, match="limit of 32 MiB"):
        load(tmp_path / "plan")


def test_counting_stops_at_the_limit():
    step = {"sequence": []}
    for _ in range(6):
        step = {"sequence": [step] * 100}
    with pytest.raises(InputError, match="more blocks than the limit of 50,000"):
        plan_from_data(step)


def test_what_a_short_plan_lowers_to_is_counted():
    when = {f"c{n}": "a" for n in range(250)}
    term = {"from": "a", "to": "b", "bounds": 0}
    skipped = {"sequence": [{"sequence": [], "when": {"wide": "0"}}] * 10}
    choices = {"wide": list(range(1000))} | {choice: ["a"] for choice in when}
    for items in (
        {"constraints": [{"name": "x", "when": when, "any_of": [term] * 7000}]},
        {"sequence": [{**skipped, "when": when}]},
    ):
        with pytest.raises(InputError, match="more conditions than the limit"):
            plan_from_data({"choices": choices, **items})


def test_data_that_contains_itself_is_refused():
    data = {"sequence": []}
    data["sequence"].append(data)
    with pytest.raises(InputError, match="nested deeper"):
        plan_from_data(data)


def test_blocks_nest_up_to_the_limit():
    step = {"name": "a", "duration": 1}
    for _ in range(49):
        step = {"parallel": [step]}
    assert len(plan_from_data(step).events) == 100
