"""Random missions, run by the package and by an executive that shares nothing with it."""

import os
import random
from collections import Counter

import pytest
from mission_brute_force import is_safe, right_run
from mission_runs import compared
from random_missions import KEYS, random_mission, random_script

from drake_executive import check, plan_from_data

PLANS = int(os.environ.get("DRAKE_RANDOM_PLANS", 100))
pytestmark = pytest.mark.filterwarnings("ignore::drake_executive.PlanWarning")
THEMES = {
    "any": KEYS,
    "instants": ["instant", "inputs", "optional", "retry", "while", "timeout", "forever", "every"],
    "loops": ["forever", "until", "endless", "repeat", "every", "recover", "optional", "sleep"],
    "watchers": ["while", "unless", "then", "timeout", "retry", "outcomes", "on_failure"],
    "conditions": ["when", "optional", "outcomes", "inputs", "retry"],
}


@pytest.mark.parametrize("theme", THEMES)
def test_the_run_is_the_right_one(theme):
    outcomes = Counter()
    for seed in range(PLANS if theme == "any" else PLANS // 3):
        rng = random.Random(seed)
        plan = random_mission(rng, THEMES[theme])
        script = random_script(rng, plan)
        right = right_run(plan, script)
        # The package may be cautious about a later `when` on an outcome.
        if right == right_run(plan, script, cautious=True):
            found, wanted = compared(plan, script, right)
            assert found == wanted, f"seed {seed}"
            outcomes[right["outcome"]] += 1
    assert min(outcomes["succeeded"], outcomes["failed"]) >= PLANS // 30


def test_safe_is_exact_for_plain_blocks():
    for seed in range(PLANS // 2):
        plan = random_mission(random.Random(seed), [key for key in KEYS if key != "when"])
        deadlines = ({**plan, "bounds": [0, time]} for time in range(1, 200))
        if tightest := next(filter(is_safe, deadlines), None):
            assert check(plan_from_data(tightest)).safe, f"seed {seed}"
            plan = {**plan, "bounds": [0, tightest["bounds"][1] - 0.001]}
        assert not check(plan_from_data(plan)).safe, f"seed {seed}"
