"""A robot that announces itself to a `Bench`, over a network that the test controls."""

from dataclasses import replace

from bench_run import NOBODY, SECOND, Bench

from drake_executive.live.admission import Admission, Verdict
from drake_executive.live.inputs import Acknowledgement, Completion
from drake_executive.live.outputs import Order
from drake_executive.live.presence import BEAT_SECONDS, Presence


class Helper:
    """It admits commands by the real robot helper's rules, on a clock that is days off.

    While `frozen`, messages wait for it. `loses(message)` drops one either way, and `delay()` is
    the seconds that one takes. `takes(order)` is an activity's seconds, or None until `finish`.
    `says(name)` is the rest of the report that it then makes.
    """

    def __init__(self, bench, name="robot", actions=(), *, timeout=0.0, objection=None, **offer):
        offer = Presence(name, True, actions=frozenset(actions), any_action=not actions, **offer)
        offer = replace(offer, checks=objection is not None)
        self.admission = Admission(offer, lambda: bench.dials.steady + 10**15, timeout)
        self.benches, self.dials = [bench], bench.dials
        self.started, self.start_times, self.end_times = [], {}, {}
        self.running, self.finished, self.reasons, self.said_aloud = {}, {}, {}, []
        self.frozen, self.braking = False, 0.0
        self.loses, self.delay, self.takes = (lambda _: False), (lambda: 0), (lambda _: None)
        self.says = lambda _: {"failed": False}
        self._objection, self._inbox, self._beat = objection, [], 0
        bench.helpers.append(self)

    def receive(self, message):
        if not self.loses(message):
            self._inbox.append((self.dials.steady + self.delay() * SECOND, message))

    def tick(self):
        now = self.dials.steady
        if self.frozen:
            return
        while self._inbox and self._inbox[0][0] <= now:
            self._take(self._inbox.pop(0)[1])
        if now >= self._beat:
            self._beat = now + BEAT_SECONDS * SECOND
            self._say(self.admission.presence())
            self._watch()
        for key, (_, end) in list(self.running.items()):
            if end is not None and end <= now:
                cancelled = key[1] in self.reasons
                self._finish(key, **({"failed": True} if cancelled else self.says(key[1])))

    def finish(self, name, failed=False, **news):
        self._finish(next(key for key in self.running if key[1] == name), failed, **news)

    def _watch(self):
        self.admission.look({run_id for run_id, _ in self.running})
        for (run_id, name), (order, _) in self.running.items():
            spent = self.dials.ros - self.start_times[name]
            overdue = order.upper_bound is not None and spent >= order.upper_bound
            if reason := self.admission.reason_to_cancel(run_id, overdue=overdue):
                self._cancel((run_id, name), reason)

    def _take(self, message):
        if isinstance(message, Presence):
            if self.admission.peers.hear(message):
                self._say(self.admission.presence())
        elif isinstance(message, Order):
            self._obey(message)
        elif message[1] == self.admission.offer.id:
            objections = tuple(filter(None, map(self._objection, message[2])))
            offer = replace(self.admission.offer, checked_run=message[0], objections=objections)
            self.admission.offer = offer

    def _obey(self, order):
        key, offer = (order.run_id, order.activity), self.admission.offer
        if key in self.finished:
            self._say(self.finished[key])
        elif key in self.running and order.cancel:
            self._cancel(key, "cancelled")
        elif key in self.running:
            self._say(Acknowledgement(*key))
        elif not offer.serves(order.action, order.parameters):
            return
        elif order.cancel:
            if order.robot in ("", offer.id):
                self._finish(key, failed=True)
        elif (verdict := self.admission.judge(order)) is Verdict.DISOWN:
            self._finish(key, failed=True)
        elif verdict is Verdict.RUN:
            seconds = self.takes(order)
            end = None if seconds is None else self.dials.steady + round(seconds * SECOND)
            self.running[key] = order, end
            self.started.append(order.activity)
            self.start_times[order.activity] = self.dials.ros
            self.reasons.pop(order.activity, None)
            self._say(Acknowledgement(*key))

    def _cancel(self, key, reason):
        if key[1] not in self.reasons:
            self.reasons[key[1]] = reason
            self.running[key] = self.running[key][0], self.dials.steady + self.braking * SECOND

    def _finish(self, key, failed, **news):
        self.running.pop(key, None)
        self.end_times[key[1]] = self.dials.ros
        self.finished[key] = Completion(*key, failed, self.dials.ros, **news)
        self._say(self.finished[key])

    def _say(self, message):
        self.said_aloud.append(message)
        for bench in self.benches if not self.loses(message) else ():
            bench.inbox.append((self.dials.steady + self.delay() * SECOND, message))


def with_helper(plan, actions=(), robot=None, **settings):
    """A bench that is not yet booted, and its only robot."""
    bench = Bench(plan, **settings)
    bench.audience = NOBODY
    return bench, Helper(bench, actions=actions, **(robot or {}))
