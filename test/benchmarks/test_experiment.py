"""The experiment's bookkeeping. No test depends on how long anything takes."""

import re
import sys

import pytest

pytest.importorskip("matplotlib")

from benchmarks import experiment
from benchmarks.enumeration import compile_enumeration
from benchmarks.experiment_results import Cost, Result, encoded_bytes
from benchmarks.experiment_tables import tables
from benchmarks.structured import structured_plan
from drake_executive.compiler import compile_plan
from drake_executive.errors import LimitError
from drake_executive.plan import Constraint, Plan

SLOW = Cost(9000, 60_000, 0.1, 10**7, 0.002)
QUICK = Cost(10, 200, 0.001, 10**5, 0.004)


def test_both_forms_are_counted_under_one_encoding():
    always, sometimes = Constraint("a", "b", 1, 9), Constraint("a", "b", 1, 5, {"x": "1"})
    plan = Plan(choices={"x": ["1", "2"]}, constraints=[always, sometimes])
    assert encoded_bytes(compile_plan(plan), 2) == 2 * 3 + 3 * 12
    assert encoded_bytes(compile_enumeration(plan), 2) == 2 * 3 + 4 * 12


def test_targets_are_judged_on_the_largest_problems_and_misses_are_shown():
    large = Result(11, 2, 2048, 5, {"enumeration": SLOW, "default": QUICK})
    small = Result(11, 2, 1000, 5, {"enumeration": SLOW, "default": SLOW, "paper": SLOW})
    sections = tables([large, small])
    assert "| 800x | 900x | yes | none |" in sections["targets"]
    assert "| 500x | 300x | **no** | none |" in sections["targets"]
    assert "| 20x | 100x | yes | 0.02x |" in sections["targets"]
    assert "| 1 ms | 4 ms | **no** | none |" in sections["targets"]
    assert "Paper's compiler: 1 stopped at the cap of 5 s" in sections["targets"]
    assert "| Default compiler | Slowest decision | 1 of 2 |" in sections["losses"]


def test_a_capped_compiler_is_recorded_as_such(monkeypatch):
    def capped(plan, method, budget):
        if method == "paper":
            raise LimitError("too slow")
        return compile_plan(plan, method=method)

    monkeypatch.setattr(experiment, "compile_plan", capped)
    result = experiment.measure_problem(structured_plan(2, 2, 0), cap=7)
    assert result.cost("paper", "compile_seconds") == 7
    assert result.cost("paper", "values") is None
    assert result.gain("default", "values") > 1


def test_the_command_draws_the_plots_of_the_page_and_refreshes_only_its_tables(
    tmp_path, monkeypatch, capsys
):
    before = (experiment.DOCS / "paper.md").read_text("utf-8")
    (tmp_path / "paper.md").write_text(before, "utf-8")
    monkeypatch.setattr(experiment, "SIZES", [(2, 2), (2, 3)])
    options = ["--problems", "1", "--cap", "60", "--output", str(tmp_path)]
    monkeypatch.setattr(sys, "argv", ["experiment", *options])
    experiment.main()

    after = (tmp_path / "paper.md").read_text("utf-8")
    marked = re.compile(r"<!-- \w+ -->(.*?)<!-- end -->", re.DOTALL)
    assert marked.sub("", after) == marked.sub("", before)
    printed = capsys.readouterr().out
    assert "from 2 problems" in printed
    assert all(section.strip() in printed for section in marked.findall(after))
    drawn = {f"images/{path.name}" for path in (tmp_path / "images").iterdir()}
    assert drawn == set(re.findall(r"images/\w+\.png", after))
