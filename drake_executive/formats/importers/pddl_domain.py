"""Reads from a PDDL domain which facts and numbers each action uses, and when.

Nothing is evaluated, so types and formulas do not matter beyond the names in them.
"""

import os
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from drake_executive.errors import InputError, Problem
from drake_executive.formats.files import FileName, accept_text, mistakes_in, read_text
from drake_executive.formats.limits import MAX_DEPTH, MAX_VALUES, TOO_DEEP, TOO_MANY_VALUES
from drake_executive.plan.problems import quote

START, THROUGHOUT, END = "at start", "over all", "at end"
READ, ADD, DELETE, ADJUST, SET = "read", "add", "delete", "adjust", "set"

_TOKEN = re.compile(r";[^\n]*|[()\n]|\??[^\s();?]+|\?")
_NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?")
_DECLARATIONS = (":requirements", ":types", ":constants", ":predicates", ":functions")
_CHANGES = {
    "increase": ADJUST,
    "decrease": ADJUST,
    "assign": SET,
    "scale-up": SET,
    "scale-down": SET,
}
_LOGIC = ("and", "or", "not", "imply")
_ARITHMETIC = ("=", "<", ">", "<=", ">=", "+", "-", "*", "/")


class Use(NamedTuple):
    """Each of `terms` is a parameter's position, an object's name, or None for any object."""

    moment: str
    mode: str
    name: str
    terms: tuple[int | str | None, ...]


@dataclass
class Action:
    """`unknown` names a construct that is not understood, and `uses` is then incomplete."""

    parameters: list[str]
    durative: bool
    uses: list[Use] = field(default_factory=list)
    unknown: str = ""


@dataclass
class Domain:
    """`unknown` names a section that could make any two steps depend on each other."""

    actions: dict[str, Action] = field(default_factory=dict)
    unknown: str = ""


class _Form(list["_Form | str"]):
    """What stands between two parentheses."""

    line = 1

    @property
    def head(self) -> str:
        return self[0] if self and isinstance(self[0], str) else ""


class _NotUnderstoodError(Exception):
    def __init__(self, part: _Form | str) -> None:
        super().__init__(quote(part if isinstance(part, str) else f"({part.head} ...)"))


def read_domain(source: FileName) -> Domain:
    """The domain in a file, or in `source` itself if that has a line break or `(define`."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"domain is a path or the text of one, not {type(source).__name__}")
    if isinstance(source, str) and re.search(r"\n|\(\s*define\b", source, re.IGNORECASE):
        with mistakes_in("domain"):
            return _domain(_parse(accept_text(source)))
    with mistakes_in(os.fspath(source)):
        return _domain(_parse(read_text(source)))


def _mistake(message: str, line: int) -> InputError:
    return InputError([Problem(message, line=line)])


def _parse(text: str) -> _Form:
    stack = [_Form()]
    line = 1
    for count, match in enumerate(_TOKEN.finditer(text.lower())):
        token = match[0]
        if count > MAX_VALUES:
            raise _mistake(f"the domain holds {TOO_MANY_VALUES}", line)
        if token == "\n":
            line += 1
        elif token == "(":
            if len(stack) > MAX_DEPTH:
                raise _mistake(f"the domain is {TOO_DEEP}", line)
            form = _Form()
            form.line = line
            stack[-1].append(form)
            stack.append(form)
        elif token == ")":
            if len(stack) == 1:
                raise _mistake("this ')' closes nothing", line)
            stack.pop()
        elif not token.startswith(";"):
            stack[-1].append(token)
    if len(stack) > 1:
        raise _mistake("a '(' on this line is never closed", stack[-1].line)
    return stack[0]


def _domain(top: _Form) -> Domain:
    match [part for part in top if not (isinstance(part, _Form) and part.head == "in-package")]:
        case [["define", ["domain", str()], *parts]]:
            sections = [part for part in parts if isinstance(part, _Form)]
        case [["define", ["problem", *_], *_], *_]:
            raise InputError("this is a PDDL problem file, not a domain")
        case _:
            raise InputError("a PDDL domain is one '(define (domain NAME) ...)', and this is not")
    domain = Domain(unknown=next((quote(part) for part in parts if isinstance(part, str)), ""))
    derived = set()
    for section in sections:
        match section:
            case [":derived", [str(name), *_], _]:
                derived.add(name)
    for section in sections:
        match section:
            case [":action" | ":durative-action", str(name), *body]:
                if name in domain.actions:
                    raise _mistake(f"the action {quote(name)} is defined twice", section.line)
                domain.actions[name] = _action(section.head != ":action", body, derived)
            case [":derived", [str(), *_], _]:
                pass
            case _ if section.head not in _DECLARATIONS:
                domain.unknown = str(_NotUnderstoodError(section))
    return domain


def _action(durative: bool, body: list[_Form | str], derived: set[str]) -> Action:
    action = Action([], durative)
    moment = "" if durative else START
    try:
        if len(body) % 2:
            raise _NotUnderstoodError(body[-1])
        pairs = list(zip(body[::2], body[1::2], strict=True))
        for key, value in pairs:
            if key == ":parameters":
                action.parameters = _variables(value)
        scope: _Scope = {name: place for place, name in enumerate(action.parameters)}
        reader = _Reader(action, derived)
        for key, value in pairs:
            if key in (":precondition", ":condition"):
                reader.condition(value, moment, scope)
            elif key == ":duration":
                reader.condition(value, START, scope)
            elif key == ":effect":
                reader.effect(value, moment, scope)
            elif key != ":parameters":
                raise _NotUnderstoodError(key)
    except _NotUnderstoodError as error:
        action.unknown = str(error)
    return action


def _variables(part: _Form | str) -> list[str]:
    if isinstance(part, str):
        raise _NotUnderstoodError(part)
    return [word for word in part if isinstance(word, str) and word.startswith("?")]


_Scope = dict[str, int | None]


class _Reader:
    """Walks an action's formulas, and notes each use."""

    def __init__(self, action: Action, derived: set[str]) -> None:
        self._action = action
        self._derived = derived

    def condition(self, part: _Form | str, moment: str, scope: _Scope) -> None:
        match part:
            case []:
                pass
            case ["at", "start" | "end", _Form() as inner] | ["over", "all", _Form() as inner]:
                self.condition(inner, f"{part[0]} {part[1]}", scope)
            case ["forall" | "exists", variables, inner]:
                self.condition(inner, moment, scope | dict.fromkeys(_variables(variables)))
            case [head, *parts] if head in _LOGIC:
                for inner in parts:
                    self.condition(inner, moment, scope)
            case [head, *_] if head in _ARITHMETIC:
                self._value(part, moment, scope)
            case _:
                self._use(part, moment, READ, scope)

    def effect(self, part: _Form | str, moment: str, scope: _Scope) -> None:
        match part:
            case []:
                pass
            case ["at", "start" | "end", _Form() as inner]:
                self.effect(inner, f"at {part[1]}", scope)
            case ["forall", variables, inner]:
                self.effect(inner, moment, scope | dict.fromkeys(_variables(variables)))
            case ["and", *parts]:
                for inner in parts:
                    self.effect(inner, moment, scope)
            case ["when", condition, inner]:
                self.condition(condition, moment, scope)
                self.effect(inner, moment, scope)
            case ["not", inner]:
                self._use(inner, moment, DELETE, scope)
            case [str(head), target, value] if head in _CHANGES:
                if not moment:  # A continuous change.
                    raise _NotUnderstoodError(part)
                self._value(value, moment, scope)
                function = _Form([target]) if isinstance(target, str) else target
                self._use(function, moment, _CHANGES[head], scope)
            case _:
                self._use(part, moment, ADD, scope)

    def _value(self, part: _Form | str, moment: str, scope: _Scope) -> None:
        if isinstance(part, str):
            if not (part in scope or part == "?duration" or _NUMBER.fullmatch(part)):
                self._use(_Form([part]), moment, READ, scope)  # A function may go without brackets.
        elif part.head in _ARITHMETIC:
            for inner in part[1:]:
                self._value(inner, moment, scope)
        else:
            self._use(part, moment, READ, scope)

    def _use(self, part: _Form | str, moment: str, mode: str, scope: _Scope) -> None:
        if isinstance(part, str) or not moment or not re.match(r"[^\W\d]", part.head):
            raise _NotUnderstoodError(part)
        if part.head in self._derived:
            raise _NotUnderstoodError(part)
        terms: list[int | str | None] = []
        for term in part[1:]:
            if not isinstance(term, str) or (term.startswith("?") and term not in scope):
                raise _NotUnderstoodError(term if isinstance(term, str) else part)
            terms.append(scope.get(term, term))
        self._action.uses.append(Use(moment, mode, part.head, tuple(terms)))
