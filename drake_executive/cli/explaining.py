"""The explain command."""

from argparse import Namespace
from typing import Any

from drake_executive.budget import Budget
from drake_executive.cli.files import read
from drake_executive.cli.output import NO, YES, Result
from drake_executive.cli.plans import title
from drake_executive.errors import InputError
from drake_executive.explain import Explanation, explain
from drake_executive.plan import Plan
from drake_executive.plan.problems import Problems, quote
from drake_executive.report.text import assignments
from drake_executive.times import from_nanoseconds


def explain_command(args: Namespace) -> Result:
    plan, _ = read(args)
    required: dict[str, str] = {}
    for word in args.options:
        choice, option = _assignment(word, plan)
        if required.setdefault(choice, option) != option:
            raise InputError(f"{choice} cannot be both {required[choice]} and {option}")
    explanation = explain(plan, required, Budget(args.max_seconds))
    verdict = f"{title(plan)} is {'feasible' if explanation is None else 'infeasible'}"
    if required:
        verdict += f" with {assignments(required.items())}"
    if explanation is None:
        return Result(YES, {"feasible": True, "message": verdict}, [verdict])
    return Result(NO, _data(explanation, plan.unit), [verdict, *explanation.message.split("\n")])


def _assignment(word: str, plan: Plan) -> tuple[str, str]:
    """Matched whole, since either name may hold an equals sign."""
    known = {f"{c}={o}": (c, o) for c, options in plan.choices.items() for o in options}
    if word in known:
        return known[word]
    if not known:
        raise InputError(f"{quote(word)} is not an option: the plan has no choices")
    hint = Problems().hint(word, known) or f"; write CHOICE=OPTION, as in {next(iter(known))}"
    raise InputError(f"unknown option {quote(word)}{hint}")


def _data(explanation: Explanation, unit: str) -> dict[str, Any]:
    return {
        "feasible": False,
        "message": explanation.message,
        "constraints": explanation.constraints,
        "options": explanation.options,
        "shortfall": from_nanoseconds(explanation.shortfall, unit),
        "relaxation": [
            {
                "constraint": change.title,
                "bound": "high" if change.upper else "low",
                "old": from_nanoseconds(change.old, unit),
                "new": from_nanoseconds(change.new, unit),
            }
            for change in explanation.relaxation
        ],
    }
