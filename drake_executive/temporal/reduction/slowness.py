"""Says when a plan's decisions will be slow, and what in the plan makes them so."""

from collections import Counter
from itertools import pairwise

from drake_executive.labels.environments import bits
from drake_executive.temporal.network import Network
from drake_executive.temporal.reduction.parts import Leaf, Part
from drake_executive.temporal.reduction.reduced import Reduced, fits
from drake_executive.temporal.wording import join

# A decision looks at each part of the core, or without a reduction at each item. With this many
# it takes a few tens of milliseconds.
_MANY = 250


def why_slow(network: Network) -> str:
    """A sentence for the plan's author, or "" if each decision will be quick."""
    if not network.plan.uncertain or len(network.items) < _MANY:
        return ""
    if not fits(network):
        return "decisions will be slow, because its durations add up to more than 18 years"
    reduced = Reduced(network)
    if reduced.suits and (len(reduced.core) < _MANY or len(reduced.tail) == len(reduced.core)):
        return ""
    core = [part for part, _ in reduced.core]
    causes = []
    if titles := _crossings(network, core):
        causes.append(f"{join(titles, 3)} {'reach' if titles[1:] else 'reaches'} across its blocks")
    if names := _out_of_order(network, core):
        causes.append(f"the choices are not listed lane by lane, in the order they come: {names}")
    if not causes and reduced.searched:
        choices = dict.fromkeys(network.choices.options[one][0] for one in bits(reduced.searched))
        causes.append(f"the options of {join(list(choices), 3)} do not each form one block")
    cause = ", and ".join(causes) or "it does not fall into sequences, parallels and choices"
    return f"decisions will be slow, because {cause}"


def _crossings(network: Network, core: list[Part]) -> list[str]:
    """The constraints left between a fork and a join, the named ones first."""
    leaving, arriving = (Counter(getattr(p, side) for p in core) for side in ("start", "end"))
    items = [
        network.items[part.item]
        for part in core
        if isinstance(part, Leaf) and not part.activity
        if not part.ordered or (leaving[part.start] > 1 and arriving[part.end] > 1)
    ]
    # A deadline is left in the core by any other constraint under it.
    items = [item for item in items if item.source != network.plan.start] or items
    items.sort(key=lambda item: not item.name)
    return list(dict.fromkeys(item.title for item in items))


def _out_of_order(network: Network, core: list[Part]) -> str:
    """Two choices of one lane that could not be folded together."""
    after = {part.start: part for part in core}
    options = network.choices.options
    for first, second in pairwise(sorted((p for p in core if p.span), key=lambda p: p.span)):
        follower = after.get(first.end)
        while follower and not follower.span and follower.end in after:
            follower = after.pop(follower.end)
        if follower and follower.span and follower is not second:
            names = (options[p.span.bit_length() - 1][0] for p in (first, follower))
            return "{} is followed by {}".format(*names)
    return ""
