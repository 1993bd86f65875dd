"""Runs a schedule against a PDDL domain and problem by evaluating every condition and effect.

It shares nothing with the importer, which only compares names.
"""

import itertools
import math
import operator
import re
from collections import defaultdict
from fractions import Fraction

COMPARE = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
COMPARE["="] = operator.eq
MOMENTS = (["at", "start"], ["at", "end"], ["over", "all"])


class InvalidError(Exception):
    pass


def parse(text):
    stack = [[]]
    for token in re.findall(r"[()]|[^\s()]+", re.sub(r";.*", "", text.lower())):
        if token == "(":
            stack.append([])
        else:
            item = stack.pop() if token == ")" else token
            stack[-1].append(item)
    return stack[0][0]


def at(moment, formula):
    """The parts of a durative action's formula that belong to one moment."""
    if formula[:2] in MOMENTS and isinstance(formula[2], list):
        return formula[2] if formula[1] == moment else []
    return ["and", *(at(moment, part) for part in formula[1:])]


class World:
    """A state maps each true fact to True, and each function to its value."""

    def __init__(self, domain, problem):
        self.actions = {}
        for kind, *rest in parse(domain)[2:]:
            if kind in (":action", ":durative-action"):
                parts = defaultdict(list, zip(rest[1::2], rest[2::2], strict=True))
                moments = {"start": (parts[":precondition"], parts[":effect"])}
                if kind == ":durative-action":
                    moments = {
                        m: (at(m, parts[":condition"]), at(m, parts[":effect"]))
                        for m in ("start", "all", "end")
                    }
                self.actions[rest[0]] = [p for p in parts[":parameters"] if "?" in p], moments
        sections = {kind: rest for kind, *rest in parse(problem)[2:]}
        self.objects = sections[":objects"]
        self.goal = sections[":goal"][0]
        self.initial = {}
        self.timed = []  # Facts that come true by the clock. A delay may miss any deadline.
        for item in sections[":init"]:
            if item[0] == "=":
                self.initial[tuple(item[1])] = Fraction(item[2])
            elif not isinstance(item[-1], list):
                self.initial[tuple(item)] = True
            elif item[2][0] != "not":
                self.timed.append((Fraction(item[1]) * 10**9, tuple(item[2])))

    def run(self, steps):
        """The final state, for (words, start, end, planned seconds) steps. Raises InvalidError."""
        instants = defaultdict(lambda: {"end": [], "start": []})
        invariants = []
        for words, start, end, seconds in steps:
            names, moments = self.actions[words[0]]
            scope = dict(zip(names, words[1:], strict=True)) | {"?duration": seconds}
            instants[start]["start"].append((*moments["start"], scope))
            if "end" in moments:
                instants[end]["end"].append((*moments["end"], scope))
                invariants.append((start, end, moments["all"][0], scope))
        state = dict(self.initial)
        for time in sorted(instants):
            state |= {fact: True for since, fact in self.timed if since <= time}
            for group in instants[time].values():
                orders = itertools.permutations(group) if len(group) < 5 else (group, group[::-1])
                state, *others = (self._apply(order, state) for order in orders)
                if any(other != state for other in others):
                    raise InvalidError(f"the order at {time} matters")
            for start, end, condition, scope in invariants:
                if start <= time < end and not self.holds(condition, state, scope):
                    raise InvalidError(f"{condition} of {scope} breaks at {time}")
        if not self.holds(self.goal, state, {}):
            raise InvalidError("the goal is not reached")
        return state

    def holds(self, formula, state, scope):
        head, *parts = formula or ["and"]
        if head in ("and", "or"):
            return (all if head == "and" else any)(self.holds(p, state, scope) for p in parts)
        if head in ("forall", "exists"):
            results = (self.holds(parts[1], state, each) for each in self._each(parts[0], scope))
            return (all if head == "forall" else any)(results)
        if head == "not":
            return not self.holds(parts[0], state, scope)
        if head in COMPARE:
            return COMPARE[head](*(self._value(part, state, scope) for part in parts))
        return ground(formula, scope) in state

    def _apply(self, happenings, state):
        for condition, effect, scope in happenings:
            if not self.holds(condition, state, scope):
                raise InvalidError(f"{condition} of {scope} does not hold")
            changes = list(self._changes(effect, state, scope))
            state = {k: v for k, v in state.items() if ("not", k, None) not in changes}
            for kind, key, value in changes:
                if kind != "not":
                    state[key] = value if kind == "assign" else state[key] + value
        return state

    def _changes(self, effect, state, scope):
        head, *parts = effect or ["and"]
        if head == "and":
            for part in parts:
                yield from self._changes(part, state, scope)
        elif head == "forall":
            for each in self._each(parts[0], scope):
                yield from self._changes(parts[1], state, each)
        elif head == "when":
            if self.holds(parts[0], state, scope):
                yield from self._changes(parts[1], state, scope)
        elif head == "not":
            yield head, ground(parts[0], scope), None
        elif head in ("assign", "increase", "decrease"):
            value = self._value(parts[1], state, scope)
            yield head, ground(parts[0], scope), -value if head == "decrease" else value
        else:
            yield "assign", ground(effect, scope), True

    def _each(self, variables, scope):
        return (scope | {variables[0]: name} for name in self.objects)

    def _value(self, term, state, scope):
        if isinstance(term, str):
            return Fraction(scope.get(term, term))
        if term[0] not in "+-*/":
            return state[ground(term, scope)]
        a, b = (self._value(part, state, scope) for part in term[1:])
        return {"+": a + b, "-": a - b, "*": a * b, "/": a / b if b else math.inf}[term[0]]


def ground(atom, scope):
    return tuple(scope.get(word, word) for word in atom)
