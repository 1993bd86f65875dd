"""From what the carts know to a plan for the executive, by way of unified-planning and Tamer."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from carts import GOAL, ROADS, Fact, Step, after, seconds
from unified_planning.io import PDDLReader
from unified_planning.shortcuts import OneshotPlanner, get_environment

from drake_executive.errors import DrakeError
from drake_executive.formats import load_text, plan_from_data
from drake_executive.plan import Plan
from drake_executive.times import from_nanoseconds

_DOMAIN = Path(__file__).with_name("domain.pddl").read_text(encoding="utf-8")

get_environment().credits_stream = None


def make_plan(name: str, facts: Collection[Fact], running: Sequence[Step]) -> Plan:
    """A plan that begins with the running steps, so that the executive adopts them."""
    for step in running:
        facts = after(step, facts)
    begin = max(map(seconds, running), default=0) + 1
    steps = [(0.0, step) for step in running]
    steps += [(begin + start, step) for start, step in _solve(facts)]
    text = "".join(f"{at:.3f}: ({' '.join(step)}) [{seconds(step):.3f}]\n" for at, step in steps)
    plan = load_text(text or "; Plan found\n", name, estimates=True, domain=_DOMAIN)
    assert isinstance(plan, Plan)
    return _asking_on_failure(plan, name)


def _solve(facts: Collection[Fact]) -> list[tuple[float, Step]]:
    def listed(some: Collection[Fact]) -> str:
        return " ".join(f"({' '.join(fact)})" for fact in sorted(some))

    places = sorted({place for road in ROADS for place in road})
    lengths = " ".join(
        f"(= (seconds {a} {b}) {ROADS.get((a, b), 1)})" for a in places for b in places
    )
    problem = PDDLReader().parse_problem_string(
        _DOMAIN,
        f"""(define (problem deliveries) (:domain carts)
          (:objects cart1 cart2 - cart box1 box2 - box {" ".join(places)} - place)
          (:init {listed(facts)} {lengths})
          (:goal (and {listed(GOAL)})))""",
    )
    with OneshotPlanner(name="tamer") as planner:
        found = planner.solve(problem).plan
    if found is None:
        raise DrakeError("the planner found no plan")
    return [
        (float(start), (one.action.name, *map(str, one.actual_parameters)))
        for start, one, _ in found.timed_actions
    ]


def _asking_on_failure(plan: Plan, name: str) -> Plan:
    """The same steps in the same order, but one that fails waits for a new plan.

    Only what depends on that step is held up. The planner's times are left out, since nothing in
    this domain happens by the clock.
    """
    steps = [
        {
            "name": one.name,
            "action": one.action,
            "parameters": dict(one.parameters),
            "estimate": from_nanoseconds(one.estimate or 0),
            "retry": 1,
            "recover": {"name": f"replan {one.name}", "action": "replan", "timeout": 60},
        }
        for one in plan.activities
    ]
    order = [
        {"from": one.source, "to": one.target, "bounds": [0, None]} for one in plan.constraints
    ]
    data: dict[str, Any] = {"name": name, "parallel": steps, "constraints": order}
    return plan_from_data(data if steps else {"name": name, "sleep": 0})
