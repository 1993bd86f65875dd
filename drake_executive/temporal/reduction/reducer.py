"""Folds a network by series, parallel and choice rules, until only its core is left."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import pairwise
from operator import and_, or_

from drake_executive.labels.environments import bits
from drake_executive.temporal.network import Network
from drake_executive.temporal.reduction.blocks import Bounded, Parallel
from drake_executive.temporal.reduction.controls import (
    Aside,
    Observing,
    Outcomes,
    Watched,
    make_choice,
    make_watched,
)
from drake_executive.temporal.reduction.leaves import floor_of, make_leaf
from drake_executive.temporal.reduction.parts import Leaf, Part, Series, in_series

_MOST_DEPTH = 150  # Parts are walked by recursion.


class _Chain:
    """Parts in series, while more may still join them."""

    __slots__ = ("parts", "span")

    def __init__(self, part: Part) -> None:
        self.parts, self.span = deque([part]), part.span


class Reducer:
    """With `strict`, no part takes choices that have another choice ranked between them.

    `pinned` events are never folded away. `delayed` ones may be given a floor during a run, so they
    only are where what leads to them can wait.
    """

    def __init__(
        self, network: Network, pinned: set[int], delayed: set[int], *, strict: bool
    ) -> None:
        self._network = network
        self._choices = choices = network.choices
        self._pinned, self._delayed = pinned, delayed
        self._watchers = {one.end: one for one in network.structure.watching.values()}
        self._strict = strict
        # By event, then by neighbour: what runs between the two. Both hold the same lists.
        self._after: list[dict[int, list[_Chain]]] = [{} for _ in range(network.size)]
        self._before: list[dict[int, list[_Chain]]] = [{} for _ in range(network.size)]
        self._mentions: Counter[int] = Counter()  # By choice: the items whose label has it.
        certain = sum(group for group in choices.groups if not group & (group - 1))
        for item, label in enumerate(network.labels):
            leaf = make_leaf(network, item, label & ~certain if label & certain else label)
            self._put(leaf.start, leaf.end, _Chain(leaf))
            if label:
                self._mentions.update(choices.choice_of[option] for option in bits(label))

    def core(self) -> list[Part]:
        """What is left, each part after those that lead to it."""
        waiting = list(range(self._network.size))[::-1]
        while waiting:
            waiting += self._bypass(waiting.pop())
        core: list[Part] = []
        for event in self._in_order():
            for chains in self._after[event].values():
                self._unite(chains)
                core += (in_series(list(chain.parts)) for chain in chains)
        return [part.children[0] if isinstance(part, Aside) else part for part in core]

    def _put(self, start: int, end: int, chain: _Chain) -> None:
        self._before[end][start] = chains = self._after[start].setdefault(end, [])
        chains.append(chain)

    def _bypass(self, event: int) -> Iterable[int]:
        """The series rule. Returns the events that it may have made ready for it."""
        before, after = self._before[event], self._after[event]
        if len(before) != 1 or len(after) > 1 or event in self._pinned:
            return ()
        if not after:
            return self._set_aside(event)
        ((start, firsts),), ((end, seconds),) = before.items(), after.items()
        if start == end or not (self._unite(firsts) and self._unite(seconds)):
            return ()
        (first,), (second,) = firsts, seconds
        if first.parts[0].label != second.parts[0].label:
            return ()
        if event in self._delayed and not _ends_in_link(first.parts[-1]):
            return ()
        if first.span and second.span:
            gap = (second.span & -second.span).bit_length() - first.span.bit_length() - 1
            if not (_join_outcomes(first, second) if gap < 0 else not (gap and self._strict)):
                return ()
        span = first.span | second.span if first.span and second.span else first.span or second.span
        if len(first.parts) >= len(second.parts):
            first.parts += second.parts
        else:
            second.parts.extendleft(reversed(first.parts))
            first = second
        first.span = span
        del self._after[start][event], self._before[end][event], before[start], after[end]
        self._put(start, end, first)
        return (start, end) if len(self._after[start][end]) > 1 or end in self._watchers else ()

    def _set_aside(self, event: int) -> Iterable[int]:
        """Put the whole of a watcher's step beside its work."""
        watching, ((start, chains),) = self._watchers.get(event), self._before[event].items()
        if not (watching and self._unite(chains)):
            return ()
        parts, choice = chains[0].parts, self._choices.choice_of[watching.on.bit_length() - 1]
        whole = sum(part.size for part in parts) == self._mentions[choice]
        if not (whole and parts[0].label & watching.on) or start == watching.step_end:
            return ()
        del self._after[start][event], self._before[event][start]
        self._put(start, watching.step_end, _Chain(Aside(in_series(list(parts)), watching)))
        return start, watching.step_end

    def _unite(self, chains: list[_Chain]) -> bool:
        """Make one part of all that runs between two events. Returns whether there is one."""
        if len(chains) == 1:
            return chains[0].parts[0].ordered
        parts = [in_series(list(chain.parts)) for chain in chains]
        united = self._one_part(parts, reduce(and_, (part.label for part in parts)))
        if united is None or united.depth > _MOST_DEPTH:
            return False
        if self._strict and united.span & (united.span + (united.span & -united.span)):
            return False
        chains[:] = [_Chain(united)]
        return True

    def _one_part(self, parts: Sequence[Part], label: int) -> Part | None:
        """The parallel rule, for parts whose labels all hold `label`."""
        branches: list[Part] = []
        bounds: list[Leaf] = []
        labeled, asides = [], []
        for part in parts:
            if part.label != label:
                labeled.append(part)
            elif isinstance(part, Aside):
                asides.append(part)
            elif isinstance(part, Leaf) and not part.activity:
                bounds.append(part)
            else:
                branches.append(part)
        for choice in self._by_choice(labeled, label):
            if choice is None:
                return None
            branches.append(choice)
        if not branches:
            if not (ordered := [bound for bound in bounds if bound.ordered]):
                return None
            longest = max(ordered, key=lambda bound: bound.low or 0)
            bounds.remove(longest)
            branches.append(longest)
        core = branches[0]
        if len(branches) > 1:
            if not all(branch.elastic for branch in branches):
                return None
            core = Parallel(core.start, core.end, label, branches)
        for aside in asides:
            if (watched := make_watched(self._network, core, aside)) is None:
                return None
            core = watched
        if not bounds:
            return core
        low = max(bound.low or 0 for bound in bounds)
        if low <= 0 or low <= core.least(0):
            return Bounded(core, bounds, None)
        floor = floor_of(self._network, core, low)
        return None if floor is None else Bounded(core, bounds, floor)

    def _by_choice(self, parts: list[Part], label: int) -> Iterator[Part | None]:
        """The choice rule: a block for each choice that is mentioned nowhere else, or None."""
        choice_of = self._choices.choice_of
        found: dict[int, dict[int, list[Part]]] = defaultdict(lambda: defaultdict(list))
        for part in parts:
            option = next(bits(part.label ^ label))
            found[choice_of[option]][option].append(part)
        for choice, options in found.items():
            group = self._choices.groups[choice]
            size = sum(part.size for branch in options.values() for part in branch)
            if len(options) < group.bit_count() or size < self._mentions[choice]:
                yield None
            branches = [self._one_part(options[one], label | 1 << one) for one in sorted(options)]
            children = [branch for branch in branches if branch]
            inner = reduce(or_, (child.span for child in children), 0)
            ranked = not inner or inner & -inner > group
            whole = children == branches and ranked
            yield make_choice(self._network, group, label, children) if whole else None

    def _in_order(self) -> list[int]:
        """The events, each after those before it, as far as cycles allow."""
        order, seen = [], set()
        for root, onward in enumerate(self._after):
            stack = [root] if onward else []
            while stack:
                event = stack.pop()
                if event < 0:
                    order.append(~event)
                elif event not in seen:
                    seen.add(event)
                    stack += ~event, *self._before[event]
        return order


def _join_outcomes(first: _Chain, second: _Chain) -> bool:
    """Make one part of tries and their outcomes, if only those two rank out of order."""
    tries, outcomes = first.parts[-1], second.parts[0]
    if not (tries.span and isinstance(outcomes, Outcomes)):
        return False
    spans = first.span ^ tries.span, outcomes.group, tries.span, second.span ^ outcomes.group
    if any(later and earlier > later & -later for earlier, later in pairwise(spans)):
        return False
    first.parts[-1] = Observing(tries, outcomes)
    second.parts.popleft()
    return True


def _ends_in_link(part: Part) -> bool:
    """Whether its end is elastic, but for bounds on whole blocks."""
    if part.elastic or not part.children:
        return part.elastic
    if isinstance(part, Series | Watched):
        return _ends_in_link(part.work if isinstance(part, Watched) else part.children[-1])
    return all(map(_ends_in_link, part.children))
