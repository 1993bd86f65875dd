"""How the time to import a plan grows with its size."""

from collections.abc import Callable
from functools import partial

from benchmarks.measure import duration, figure, parser, table, timed
from drake_executive.formats.importers import import_plan

STEPS = 2_000
_DOMAIN = """(define (domain fleet) (:durative-action go :parameters (?r)
  :condition (and (at start (idle ?r)) (over all (powered)))
  :effect (and (at start (not (idle ?r))) (at end (idle ?r)) (at end (increase (cost) 1)))))"""


def _tpn(steps: int) -> str:
    events = "".join(f"<event><id>{i}</id><name>stop</name></event>" for i in range(steps + 1))
    episodes = "".join(
        f"<episode><name>go</name><from-event>{i}</from-event><to-event>{i + 1}</to-event>"
        "<duration><bounded-duration><lower-bound>1</lower-bound><upper-bound>2.5</upper-bound>"
        "</bounded-duration></duration></episode>\n"
        for i in range(steps)
    )
    return f"<tpn><events>{events}</events><episodes>{episodes}</episodes></tpn>"


def _cctp(steps: int) -> str:
    events = "".join(f"<EVENT><ID>{i}</ID></EVENT>" for i in range(steps + 1))
    links = "".join(
        f"<CONSTRAINT><START>{i}</START><END>{i + 1}</END><LOWERBOUND>1</LOWERBOUND>"
        "<UPPERBOUND>2.5</UPPERBOUND><TYPE>Activity</TYPE></CONSTRAINT>\n"
        for i in range(steps)
    )
    return f"<CCTP>{events}{links}</CCTP>"


def _graphml(steps: int) -> str:
    nodes = "".join(f'<node id="{i}"/>' for i in range(steps + 1))
    edges = "".join(
        f'<edge source="{i + 1}" target="{i}"><data key="Value">-1</data></edge>\n'
        for i in range(steps)
    )
    return f'<graphml><key id="Value" for="edge"/><graph>{nodes}{edges}</graph></graphml>'


def _pddl(steps: int) -> str:
    return "".join(f"{i}.000: (go r{i % 50}) [49.500]\n" for i in range(steps))


def main() -> None:
    parser(__doc__).parse_args()
    writers: dict[str, Callable[[int], str]] = {
        "TPN": _tpn,
        "CCTP": _cctp,
        "GraphML": _graphml,
        "PDDL": _pddl,
        "PDDL with its domain": _pddl,
    }
    rows = []
    for name, write in writers.items():
        read = partial(import_plan, domain=_DOMAIN if "domain" in name else None)
        small, large = (
            timed(partial(read, write(steps), name), 3)[1] for steps in (STEPS, 10 * STEPS)
        )
        rows.append([name, duration(small), duration(large), figure(large / small)])
    print(table(["Format", f"{STEPS:,} steps", f"{10 * STEPS:,} steps", "Ratio"], rows))


if __name__ == "__main__":
    main()
