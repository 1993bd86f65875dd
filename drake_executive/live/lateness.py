"""Whether commands that were held back may still go out."""

from collections import defaultdict, deque
from collections.abc import Mapping

from drake_executive.dispatch.log import Status
from drake_executive.journal.records import Header
from drake_executive.live.delivery import Delivery
from drake_executive.plan import Constraint


def obstacle(
    header: Header, delivery: Delivery, status: Status, schedule: Mapping[str, int], now: int
) -> Constraint | None:
    """A constraint of the target that could be broken if the held activities really started `now`.

    The run goes on counting them from their planned times, so it would not notice. Their delay is
    passed along the constraints until it meets the future, or something that cannot be moved.
    """
    plan, slack = header.graph.plan, 2 * header.tolerance
    real, delayed, fixed = dict(schedule), deque[str](), set[str]()
    for name, parcel in delivery.parcels.items():
        activity = parcel.command.activity
        if name not in delivery.held:
            fixed |= {activity.start, activity.end}
        elif now - parcel.command.time > slack:
            delayed += [activity.start] if activity.awaited else [activity.start, activity.end]
    real.update(dict.fromkeys(delayed, now))

    # By event: each other event that may be at most so long before it.
    ties: dict[str, list[tuple[str, int, Constraint]]] = defaultdict(list)
    for one in plan.constraints if delayed else ():
        if one.when.items() <= status.target.items():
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
