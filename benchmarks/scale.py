"""Plans with many events: compiling beside SciPy's all-pairs, and the cost of a decision."""

import random
from pathlib import Path

from benchmarks.measure import duration, figure, find, in_child, parser, table, timed
from benchmarks.rcpsp_max import published_finish, read_project
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import Dispatcher, Report, State, simulate
from drake_executive.dispatch.log import Reported
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Activity, Constraint, Plan
from drake_executive.times import UNITS, from_nanoseconds

REPEATS = 3


def sequence_plan(events: int, with_choices: bool) -> Plan:
    """Steps in a row, of two events each. With choices, each step can be done in two ways."""
    rng = random.Random(0)
    choices, activities, constraints = {}, [], []
    for step in range(events // 2):
        begin, done = f"begin{step}", f"done{step}"
        if step:
            constraints.append(Constraint(f"done{step - 1}", begin, low=0))
        if with_choices:
            choices[f"way{step}"] = ["a", "b"]
        for option in "ab" if with_choices else "a":
            low = rng.randint(10, 50) * UNITS["s"]
            when = {f"way{step}": option} if with_choices else {}
            activities.append(Activity(f"{option}{step}", low, 2 * low, begin, done, when))
    return Plan(start="begin0", choices=choices, activities=activities, constraints=constraints)


def all_pairs_seconds(graph: DispatchableGraph) -> float:
    """The quicker of SciPy's two methods that take negative weights, given a ready matrix."""
    import numpy as np
    from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall, johnson

    weights = np.full((graph.network.size,) * 2, np.inf)
    for source, target, weight, _ in graph.network.edges:
        weights[source, target] = min(weights[source, target], from_nanoseconds(weight))
    matrix = csgraph_from_dense(weights, null_value=np.inf)
    return min(
        timed(lambda: johnson(matrix), REPEATS)[1],
        timed(lambda: floyd_warshall(matrix), REPEATS)[1],
    )


def compile_project(path: Path) -> int:
    return len(compile_plan(read_project(path)).edges)


def project_row(path: Path) -> list[object]:
    plan = read_project(path)
    graph, seconds = timed(lambda: compile_plan(plan), REPEATS)
    reference = all_pairs_seconds(graph)
    values, megabytes = in_child(compile_project, path)
    finish = simulate(graph).schedule[plan.events[-1]]
    return [
        plan.name,
        len(plan.events),
        len(plan.constraints),
        values,
        duration(seconds),
        duration(reference),
        f"{figure(seconds / reference)}x",
        f"{figure(megabytes)} MB",
        from_nanoseconds(finish),
        from_nanoseconds(published_finish(path)),
    ]


def decision_seconds(graph: DispatchableGraph) -> float:
    """The mean processor time of a step, with the reports of a simulated run."""
    reports: dict[int, list[Report]] = {}
    for entry in simulate(graph).log:
        due = reports.setdefault(entry.time, [])
        if isinstance(entry, Reported):
            due.append(Report(entry.activity.name, entry.time))
    dispatchers = [Dispatcher(graph) for _ in range(REPEATS)]

    def run() -> None:
        dispatcher = dispatchers.pop()
        for now, due in reports.items():
            dispatcher.step(now, due)
        assert dispatcher.state is State.SUCCEEDED

    return timed(run, REPEATS)[1] / len(reports)


def decision_row(title: str, small: Plan, large: Plan) -> list[object]:
    first, second = (decision_seconds(compile_plan(p, method="default")) for p in (small, large))
    return [title, duration(first), duration(second), f"{figure(second / first)}x"]


def main() -> None:
    shared = parser(__doc__).parse_args().shared
    header = ["Project", "Events", "Constraints", "Values", "Compile", "SciPy all-pairs", "Ratio"]
    header += ["Peak memory", "Earliest finish", "Published"]
    print(table(header, map(project_row, find(shared, "outside/rcpsp_max/ubo*/*"))), end="\n\n")
    rows = [
        decision_row(title, sequence_plan(100, with_choices), sequence_plan(1000, with_choices))
        for title, with_choices in [("Sequence", False), ("Sequence, a choice a step", True)]
    ]
    print(table(["Mean decision", "100 events", "1,000 events", "Ratio"], rows))


if __name__ == "__main__":
    main()
