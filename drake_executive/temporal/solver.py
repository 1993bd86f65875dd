"""The first consistent scenario by z3, for plans whose choices interact."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait

import z3

from drake_executive.budget import Budget
from drake_executive.errors import UndecidedError
from drake_executive.labels.environments import bits
from drake_executive.temporal.descent import GaveUpError, Query


def solve(query: Query, budget: Budget, *, any_will_do: bool, effort: int | None) -> int | None:
    """The first consistent scenario, or None.

    `effort` is in z3's own steps, which do not depend on the clock. Within it, the answer is the
    best scenario found, and `GaveUpError` if none was found or ruled out.
    """
    # z3 works in a thread of its own, so that this one can see the budget end, and take signals.
    context = z3.Context()  # Searches may run side by side, and cannot share one.
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(_solve, query, context, any_will_do, effort)
        try:
            while not wait([work], 0.02).done:
                budget.check_search()
        finally:
            # z3 forgets an interrupt that falls between two checks.
            while not wait([work], 0.001).done:
                context.interrupt()
        return work.result()


def _solve(query: Query, context: z3.Context, any_will_do: bool, effort: int | None) -> int | None:
    """Fix one choice at a time, at its best option that leaves the rest satisfiable."""
    solver = z3.SimpleSolver(ctx=context)
    solver.set("arith.solver", 1)  # Difference logic.
    solver.set("ctrl_c", False)
    solver.from_string("\n".join(_encode(query)))

    def satisfiable(*assumptions: z3.BoolRef) -> bool:
        if effort is not None:
            spent = solver.statistics().get_key_value("rlimit count") if assumptions else 0
            if spent >= effort:
                return False
            solver.set("rlimit", (effort - spent + 1) // 2)  # Leave some for later choices.
        verdict = solver.check(*assumptions)
        if verdict == z3.unknown and effort is None:
            raise UndecidedError(f"undecided: z3 gave up ({solver.reason_unknown()})")
        if verdict == z3.unknown and not assumptions:
            raise GaveUpError
        return bool(verdict == z3.sat)

    if not satisfiable():
        return None
    model, scenario = solver.model(), query.settled
    for group in query.groups:
        for position in bits(group):
            option = z3.Bool(f"o{position}", context)
            if z3.is_true(model[option]):
                break
            if not any_will_do and satisfiable(option):
                model = solver.model()
                break
        solver.add(option)
        scenario |= 1 << position
    return scenario


def _encode(query: Query) -> Iterator[str]:
    """The query as SMT-LIB text, which loads far faster than terms built one call at a time."""

    def at_most(later: str, earlier: str, weight: int) -> str:
        return f"(<= (- {later} {earlier}) {weight if weight >= 0 else f'(- {-weight})'})"

    def unless(label: int, *terms: str) -> str:
        literals = (f"(not o{position})" for position in bits(label))
        return f"(assert (or false {' '.join((*literals, *terms))}))"

    yield "(declare-const zero Int)"
    for event, (floor, ceiling) in enumerate(zip(query.floors, query.ceilings, strict=True)):
        yield f"(declare-const t{event} Int)"
        yield unless(0, at_most("zero", f"t{event}", -floor))
        if ceiling is not None:
            yield unless(0, at_most(f"t{event}", "zero", ceiling))
    for group in query.groups:
        # Two options at once only add constraints, so "at least one" is enough.
        options = [f"o{position}" for position in bits(group)]
        yield from (f"(declare-const {option} Bool)" for option in options)
        yield unless(0, *options)
    for source, target, weight, label in query.edges:
        if source != target:
            yield unless(label, at_most(f"t{target}", f"t{source}", weight))
        elif weight < 0:
            yield unless(label)
    yield from map(unless, query.conflicts)
