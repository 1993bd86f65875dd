import random

import pytest

from drake_executive.compiler import compile_plan
from drake_executive.dispatch import simulate
from drake_executive.dispatch.log import State
from drake_executive.formats import load
from drake_executive.formats.loading import example_files

pytestmark = pytest.mark.filterwarnings("error::drake_executive.errors.PlanWarning")


def test_the_examples_are_named_after_their_files():
    names = [load(f"example:{name}").name for name in example_files()]
    assert names == list(example_files())
    assert {"inspection", "rover", "survey", "warehouse", "lander"} <= set(names)


@pytest.mark.parametrize("name", ["inspection", "survey", "warehouse"])
def test_an_uncertain_example_succeeds_however_long_things_take(name):
    plan = load(f"example:{name}")
    graph = compile_plan(plan)
    rng = random.Random(0)
    scenarios = set()
    for pick in min, max, rng.randint, rng.randint:
        run = simulate(graph, {item.name: pick(item.low, item.high) for item in plan.activities})
        assert run.state is State.SUCCEEDED
        scenarios.add(tuple(run.choices.items()))
    assert len(scenarios) > 1, "an example should show a choice being made"
