"""Whether commands that were held back may still go out."""

from collections import defaultdict, deque
from collections.abc import Iterable

from drake_executive.journal.records import Header
from drake_executive.live.decider import Decider
from drake_executive.live.delivery import Delivery, Parcel
from drake_executive.plan import Constraint


def obstacle(
    header: Header, decider: Decider, delivery: Delivery, late: Iterable[Parcel], now: int
) -> Constraint | None:
    """A constraint of the target that could be broken if the `late` ones really started `now`.

    The run goes on counting them from their planned times, so it would not notice. Their delay is
    passed along the constraints until it meets the future, or something that cannot be moved.
    """
    plan, slack, target = header.graph.plan, 2 * header.tolerance, decider.status().target
    real, delayed, fixed = decider.schedule, deque[str](), set[str]()
    names = {parcel.name for parcel in late}
    for name, parcel in delivery.parcels.items():
        activity, delay = parcel.command.activity, now - parcel.command.time
        if name not in names:
            fixed |= {activity.start, activity.end}
        elif delay <= slack:
            continue
        elif not activity.awaited:
            delayed += activity.start, activity.end
        elif activity.high is not None and delay + activity.low > activity.high + slack:
            return activity.constraint
        else:
            delayed.append(activity.start)
    real.update(dict.fromkeys(delayed, now))

    # By event: each other event that may be at most so long before it.
    ties: dict[str, list[tuple[str, int, Constraint]]] = defaultdict(list)
    for one in plan.constraints if delayed else ():
        if one.when.items() <= target.items():
            if one.high is not None:
                ties[one.target].append((one.source, one.high, one))
            if one.low is not None:
                ties[one.source].append((one.target, -one.low, one))

    while delayed:
        event = delayed.popleft()
        for other, most, constraint in ties[event]:
            needed = real[event] - most
            if needed <= (0 if other == plan.start else real.get(other, now)):
                continue
            if needed > now or other == plan.start or other in fixed:
                return constraint
            real[other] = needed
            delayed.append(other)
    return None
