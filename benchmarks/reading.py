"""Time and memory to read a plan at one and ten times the size, and to refuse oversized files."""

import argparse
import json
import random
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.measure import duration, figure, in_child, table, timed
from drake_executive.errors import InputError
from drake_executive.formats import limits, load, save_graph, save_plan
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Constraint, Plan
from drake_executive.temporal.network import Network
from drake_executive.times import UNITS


def project(scale: int) -> Plan:
    """1,000 events and 17,000 time lags for each unit of scale."""
    rng = random.Random(0)
    events = [f"e{number}" for number in range(1000 * scale)]
    return Plan(
        constraints=[
            Constraint(*rng.sample(events, 2), rng.randrange(-1000, 1000) * UNITS["s"])
            for _ in range(17_000 * scale)
        ]
    )


def write_flat(path: Path, scale: int) -> None:
    save_plan(project(scale), path)


def write_graph(path: Path, scale: int) -> None:
    plan = project(scale)
    save_graph(DispatchableGraph(plan, "default", 0, tuple(Network(plan).edges)), path)


def write_blocks(path: Path, scale: int) -> None:
    steps = (
        f"- name: s{n}\n  choose:\n  - {{name: a{n}, duration: [4, {n + 9}]}}\n"
        f"  - {{name: b{n}, duration: [1, {n + 2}]}}\n"
        for n in range(1000 * scale)
    )
    path.write_text("sequence:\n" + "".join(steps))


WRITERS: dict[str, tuple[str, Callable[[Path, int], None]]] = {
    "17,000 constraints, JSON": ("plan.json", write_flat),
    "17,000 constraints, YAML": ("plan.yaml", write_flat),
    "1,000 choose blocks, YAML": ("plan.yaml", write_blocks),
    "Graph of 17,000 edges": ("graph.json", write_graph),
}


def oversized() -> Iterator[tuple[str, str]]:
    aliases = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(20)]
    yield "Aliases that expand to 9^20 values", "\n".join(["activities: &a0 [x]", *aliases])
    yield "A million nested lists", "sequence: " + "[" * 10**6
    yield "Too many values", json.dumps({"events": [[]] * limits.MAX_VALUES})
    yield "Too many bytes", "#" * 2 * limits.MAX_PLAN_BYTES


def read(path: Path) -> float:
    return timed(lambda: bool(load(path)), repeats=2)[1]


def refuse(path: Path) -> float:
    def attempt() -> None:
        try:
            load(path)
        except InputError:
            return
        raise SystemExit("an oversized file was accepted")

    return timed(attempt)[1]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    growth, refusals = [], []
    with tempfile.TemporaryDirectory() as folder:
        for title, (name, write) in WRITERS.items():
            path, results = Path(folder, name), []
            for scale in 1, 10:
                write(path, scale)
                results.append(in_child(read, path))
            (small, small_peak), (large, large_peak) = results
            ratio = f"{figure(large / small)}x"
            growth.append((title, duration(small), duration(large), ratio, small_peak, large_peak))
        for title, text in oversized():
            path.write_text(text)
            seconds, peak = in_child(refuse, path)
            refusals.append((title, duration(seconds), peak))
    print(table(("File", "Read", "At 10x", "Growth", "Peak MB", "Peak MB at 10x"), growth))
    print()
    print(table(("File", "Refused in", "Peak MB"), refusals))


if __name__ == "__main__":
    main()
