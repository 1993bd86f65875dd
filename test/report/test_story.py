"""What the page says of a run agrees with the run, on random plans."""

import random

from random_plans import random_durations, random_plan

from drake_executive.checking import check
from drake_executive.dispatch import State, simulate
from drake_executive.dispatch.log import Retargeted
from drake_executive.report.log_lines import highlights
from drake_executive.report.page import run_page
from drake_executive.report.story import tell


def random_runs(count):
    rng = random.Random(7)
    for number in range(count):
        plan = random_plan(rng, uncertain=number % 3 == 0)
        method = "search" if number % 2 else "default"
        if graph := check(plan, method=method, safety=False).graph:
            durations = random_durations(rng, plan)
            yield simulate(graph, durations), durations


def test_the_story_agrees_with_the_run():
    states = set()
    for run, durations in random_runs(150):
        states.add(run.state)
        story = tell(run)
        for performance in story.performances:
            activity, start = performance.command.activity, performance.command.time
            assert start == run.schedule[activity.start]
            if performance.outcome == "cancelled":
                assert performance.end == run.time
            elif activity.awaited and activity.name in durations:
                assert performance.end - start == durations[activity.name]
        if run.state is State.SUCCEEDED:
            assert all(d.opened <= d.met <= d.due for d in story.deadlines)
        targets = (entry for entry in highlights(run) if isinstance(entry, Retargeted))
        assert dict(option for entry in targets for option in entry.options) == run.choices
        assert run_page(run).count('class="row activity') == len(story.performances)
    assert states == {State.SUCCEEDED, State.FAILED}
