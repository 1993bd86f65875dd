"""The comparison with behaviour trees is fair, and runs."""

import pytest

pytest.importorskip("py_trees")
pytest.importorskip("matplotlib")

from benchmarks import tree_expert, tree_usual, trees
from benchmarks.tree_expert import Tuning
from benchmarks.tree_worlds import MINUTE, Fate, World

MISSIONS = pytest.mark.parametrize("mission", trees.MISSIONS, ids=lambda mission: mission.name)
TUNING = Tuning(0.5, 2)


class WorstWorld(World):
    """All that may hang does, and the rest is as slow as it may be."""

    def fate(self, action, place):
        worst = tree_expert.WORST.get(action)
        return Fate(worst and worst * MINUTE, False, "", 15)


@MISSIONS
def test_plans_and_the_expert_are_on_time_in_the_worst_world_and_the_usual_tree_is_not(mission):
    runners = [
        trees.plan_runner(trees.safe_graph(mission)),
        trees.tree_runner(getattr(tree_expert, mission.name), TUNING),
        trees.tree_runner(getattr(tree_usual, mission.name)),
    ]
    assert [mission.is_on_time(run(WorstWorld(0))) for run in runners] == [True, True, False]


@MISSIONS
def test_a_plan_and_a_tree_meet_the_same_world(mission):
    """Before any deadline bears on them, they do the same things at the same times."""
    plan = trees.plan_runner(trees.safe_graph(mission, TUNING))
    tree = trees.tree_runner(getattr(tree_expert, mission.name), TUNING)
    for seed in range(3):
        ours, theirs = (run(World(seed))[:3] for run in (plan, tree))
        assert [one[:3] for one in ours] == [one[:3] for one in theirs]
        # A tree's time-out needs the clock to pass its limit, which takes one more tick.
        assert [one.time for one in ours] == pytest.approx([one.time for one in theirs], abs=2)


@MISSIONS
def test_leaving_out_idle_ticks_changes_nothing(mission):
    build = getattr(tree_expert, mission.name)
    quick, slow = (trees.tree_runner(build, TUNING, every_second=flag) for flag in (False, True))
    assert quick(World(5)) == slow(World(5))


def test_the_benchmark_prints_its_table_and_draws_its_plot(tmp_path, capsys):
    trees.main(["--worlds=3", "--practice=2", f"--plot={tmp_path / 'trees.png'}"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines() if "% |" in line]
    assert len(rows) == 12
    assert {row[2] for row in rows if row[1] != trees.USUAL} == {"100.0%"}
    assert (tmp_path / "trees.png").read_bytes().startswith(b"\x89PNG")
