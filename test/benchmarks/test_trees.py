"""The comparison with behaviour trees is fair, and runs."""

import re

import pytest
from manual import ROOT

pytest.importorskip("py_trees")
pytest.importorskip("matplotlib")

from benchmarks import tree_guarded, tree_usual, trees
from benchmarks.tree_guarded import UNTUNED, Limits
from benchmarks.tree_worlds import MINUTE, Fate, World
from drake_executive import compile_plan
from drake_executive.formats import load_text

MISSIONS = pytest.mark.parametrize("mission", trees.MISSIONS, ids=lambda mission: mission.name)
TUNING = {action: Limits(one.needed / 2, one.timeout) for action, one in UNTUNED.items()}


class WorstWorld(World):
    """All that may hang does, and the rest is as slow as it may be."""

    def fate(self, action, place):
        worst = tree_guarded.WORST.get(action)
        return Fate(worst and worst * MINUTE, False, "", 15)


@MISSIONS
def test_only_the_usual_tree_is_late_in_the_worst_world(mission):
    runners = [
        trees.plan_runner(trees.safe_graph(mission)),
        trees.tree_runner(getattr(tree_guarded, mission.name), TUNING),
        trees.tree_runner(getattr(tree_usual, mission.name)),
    ]
    assert [mission.is_on_time(run(WorstWorld(0))) for run in runners] == [True, True, False]


@MISSIONS
def test_a_plan_and_a_guarded_tree_do_the_same_things_at_the_same_times(mission):
    plan = trees.plan_runner(trees.safe_graph(mission, TUNING))
    tree = trees.tree_runner(getattr(tree_guarded, mission.name), TUNING)
    for seed in range(6):
        assert plan(World(seed)) == tree(World(seed))


@MISSIONS
def test_leaving_out_idle_ticks_changes_nothing(mission):
    build = getattr(tree_guarded, mission.name)
    quick, slow = (trees.tree_runner(build, TUNING, every_second=flag) for flag in (False, True))
    assert quick(World(5)) == slow(World(5))


def test_each_form_in_the_table_of_nodes_is_a_step():
    page = (ROOT / "docs" / "behaviour-trees.md").read_text("utf-8")
    forms = re.findall(r"\| `(\{.*?\})` \|", page)
    assert len(forms) > 15
    for form in forms:
        step = re.sub(r"\b[AB]\b", r"{name: \g<0>}", form)
        assert compile_plan(load_text(f"sequence: [{step}]")).plan.activities, form


def test_the_benchmark_prints_its_table_and_draws_its_plot(tmp_path, capsys):
    trees.main(["--worlds=3", "--practice=1", f"--plot={tmp_path / 'trees.png'}"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines() if "% |" in line]
    assert len(rows) == 15
    assert {row[2] for row in rows if row[1] != trees.USUAL} == {"100.0%"}
    assert (tmp_path / "trees.png").read_bytes().startswith(b"\x89PNG")
