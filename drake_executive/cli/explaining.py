"""The explain command."""

from argparse import Namespace
from typing import Any

from drake_executive.budget import Budget
from drake_executive.cli.files import read
from drake_executive.cli.output import NO, YES, Result
from drake_executive.cli.plans import title
from drake_executive.compiler import compile_plan
from drake_executive.dispatch import Dispatcher
from drake_executive.dispatch.log import Safety, State
from drake_executive.errors import InputError, UndecidedError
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
        data: dict[str, Any] = {"feasible": True, "message": verdict}
        if not plan.mission:
            return Result(YES, data, [verdict])
        safety = _safety(plan, required, args.max_seconds)
        data.update(safe=safety.safe, safety=safety.message)
        return Result(YES, data, [verdict, *safety.describe(plan.unit).split("\n")])
    return Result(NO, _data(explanation, plan), [verdict, *explanation.message.split("\n")])


def _safety(plan: Plan, required: dict[str, str], seconds: float) -> Safety:
    """An estimate may always turn out short, so what keeps a mission from a step is its safety."""
    dispatcher = Dispatcher(compile_plan(plan, budget=Budget(seconds)), search_seconds=seconds)
    log = [entry for option in required.items() for entry in dispatcher.require(0, *option)]
    log += dispatcher.step(0)
    if dispatcher.state is State.UNDECIDED:
        raise UndecidedError(log[-1].describe(plan.unit))
    verdicts = [entry for entry in log if isinstance(entry, Safety)]
    return verdicts[-1] if verdicts else Safety(0, False, log[-1].describe(plan.unit))


def _assignment(word: str, plan: Plan) -> tuple[str, str]:
    """Matched whole, since either name may hold an equals sign."""
    known = {f"{c}={o}": (c, o) for c in filter(plan.shows, plan.choices) for o in plan.choices[c]}
    if word in known:
        return known[word]
    if not known:
        raise InputError(f"{quote(word)} is not an option: the plan has no choices")
    hint = Problems().hint(word, known) or f"; write CHOICE=OPTION, as in {next(iter(known))}"
    raise InputError(f"unknown option {quote(word)}{hint}")


def _data(explanation: Explanation, plan: Plan) -> dict[str, Any]:
    unit = plan.unit
    return {
        "feasible": False,
        "message": explanation.message,
        "constraints": explanation.constraints,
        "options": [option for option in explanation.options if plan.shows(option[0])],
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
