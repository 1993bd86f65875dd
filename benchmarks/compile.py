"""How long the default compiler takes on the structured plans and a mission with no deadline."""

from functools import partial
from statistics import median

from benchmarks.measure import duration, find, parser, table, timed
from drake_executive.compiler import compile_plan
from drake_executive.formats import load_plan

FAMILIES = {
    "structured, 11 binary choices": "structured/*_11x2_*",
    "structured, 7 ternary choices": "structured/*_7x3_*",
    "structured, 20 binary choices": "structured/*_20x2_*",
    "structured, 50 binary choices": "structured/*_50x2_*",
    "200 choices in a row, no deadline": "missions/*_200x1_0_no_deadline*",
}
REPEATS = 5


def main() -> None:
    shared = parser(__doc__).parse_args().shared
    rows = []
    for family, pattern in FAMILIES.items():
        plans = [load_plan(path) for path in find(shared, f"plans/{pattern}")]
        runs = [timed(partial(compile_plan, plan, method="default"), REPEATS) for plan in plans]
        seconds = [taken for _, taken in runs]
        values = [len(graph.edges) for graph, _ in runs]
        times = duration(median(seconds)), duration(max(seconds))
        rows.append([family, len(plans), *times, median(values), max(values)])
    print(table(["Plans", "Count", "Median time", "Longest", "Median values", "Most"], rows))


if __name__ == "__main__":
    main()
