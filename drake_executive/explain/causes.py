"""What to blame: a few cycles that rule out every scenario, or a few choices that clash."""

from drake_executive.explain.inquiry import Cycle, Inquiry, Loosened

_MOST_TRIED = 12


def covering_cycles(inquiry: Inquiry) -> list[Cycle] | None:
    """Cycles, none of them spare, one of which holds in each scenario. None if it takes many."""
    cycles: list[Cycle] = []
    left = inquiry.allowed
    while left.first is not None:
        if len(cycles) == _MOST_TRIED:
            return None
        cycle = inquiry.cycle(left.first, {})
        assert cycle is not None, "every scenario is known to fail"
        cycles.append(_general(inquiry, cycle))
        left = left.with_more([cycles[-1].label])
    for cycle in cycles[::-1]:
        others = [other for other in cycles if other is not cycle]
        if inquiry.allowed.with_more(other.label for other in others).first is None:
            cycles = others
    return cycles


def _general(inquiry: Inquiry, cycle: Cycle) -> Cycle:
    """A cycle that needs only some of this one's options, if one is soon found."""
    settled = inquiry.allowed.settled
    untried = cycle.label & ~settled
    if untried.bit_count() > _MOST_TRIED:
        return cycle
    while untried:
        inquiry.budget.check_search()
        option = untried & -untried
        other = inquiry.cycle((cycle.label | settled) & ~option, {})
        if other and (other.early is None or cycle.early is not None):
            cycle = other
        untried &= cycle.label & ~option
    return cycle


def clashing_choices(inquiry: Inquiry, most: int) -> int | None:
    """The options of some choices that fail by themselves, though no fewer of them do.

    None if there are more than `most`.
    """
    groups = open_groups(inquiry)
    core = 0
    for _ in range(most + 1):
        count, _ = failing_prefix(inquiry, groups, {}, core)
        if not count:
            return core
        core |= groups[count - 1]
        del groups[count - 1 :]
    return None


def open_groups(inquiry: Inquiry) -> list[int]:
    """The options of each choice that is still to be made."""
    return [g for g in inquiry.network.choices.groups if not g & inquiry.allowed.settled]


def failing_prefix(
    inquiry: Inquiry, groups: list[int], loosened: Loosened, kept: int = 0
) -> tuple[int, int | None]:
    """How few leading `groups` leave no scenario, given that all do, with the options `kept`.

    Also a scenario that is consistent with one group less, if there is one.
    """
    low, high, witness = 0, len(groups), None
    while low < high:
        middle = (low + high) // 2
        heeded = inquiry.allowed.settled | kept | sum(groups[:middle])
        if (scenario := inquiry.scenario(loosened, ~heeded)) is None:
            high = middle
        else:
            low, witness = middle + 1, scenario
    return low, witness
