"""An executive for missions that walks the plan's data and tries its scenarios in order.

It shares no code with the package. It takes plans of blocks whose only limits are durations and
upper bounds on blocks, with times in whole thousandths, and follows a run for as long as some
scenario is safe. Its answer has the form of a run in `test/cases/missions`.
"""

from collections import Counter
from math import inf

import mission_tree as tree

TICKS = 2_000  # In a unit of the plan.


def ticks(time):
    return inf if time is None else round(time * TICKS)


def build(data, uncertain=False):
    """A step, or a list of them, with its keys nested in their fixed order."""
    if isinstance(data, list):
        return tree.Sequence([build(step, uncertain) for step in data])
    name = data.get("name")
    if data.keys() & {"sequence", "parallel", "choose", "fallback"}:
        uncertain = data.get("uncertain", uncertain)
    every, repeat, retry = ticks(data.get("every", 0)), data.get("repeat"), data.get("retry")

    def one_try():
        step = _core(data, uncertain)
        if "bounds" in data:
            step = tree.Bounded(step, ticks(data["bounds"][1]))
        for key in "while", "unless":
            if watcher := data.get(key):
                then = build(watcher["then"], uncertain) if "then" in watcher else None
                step = tree.Watched(step, build(watcher, uncertain), key == "unless", then)
        return tree.Timed(step, ticks(data["timeout"])) if "timeout" in data else step

    def further_try():
        return tree.Sequence([build(data.get("recover", []), uncertain), one_try()])

    def one_round():
        step, apart = one_try(), 0 if repeat else every
        if retry == "forever":
            step = tree.EndlessRetry(step, further_try, apart)
        elif retry:
            tries = [step, *(further_try() for _ in range(retry))]
            step = tree.Fallback(None, [None] * len(tries), tries, every=apart)
        if isinstance(outcomes := data.get("outcomes"), dict):
            branches = [build(steps, uncertain) for steps in outcomes.values()]
            conditions = [{(name, outcome)} for outcome in outcomes]
            step = tree.Sequence([step, tree.Conditional(conditions, branches)])
        if data.get("optional"):
            step = tree.Fallback(f"{name}.optional", ["do", "skip"], [step, tree.Step()], True)
        return step

    if isinstance(repeat, int):
        rounds = [one_round() for _ in range(repeat)]
        names = {part.name for part in rounds[0].walk() if hasattr(part, "name")}
        step = tree.Sequence(rounds, every, names)
    elif repeat:
        until = None if repeat == "forever" else set(repeat["until"].items())
        step = tree.Loop(one_round, until, every)
    else:
        step = one_round()
    if "when" in data:
        return tree.Conditional([set(data["when"].items())], [step], is_when=True)
    return step


def _core(data, uncertain):
    if "sleep" in data:
        return tree.Sleep(ticks(data["sleep"]))
    if "sequence" in data:
        return build(data["sequence"], uncertain)
    if "parallel" in data:
        return tree.Parallel([build(step, uncertain) for step in data["parallel"]])
    if ways := data.get("choose") or data.get("fallback"):
        ways = ways if isinstance(ways, dict) else {step["name"]: step for step in ways}
        choice = data.get("name"), list(ways), [build(way, uncertain) for way in ways.values()]
        if "choose" in data:
            return tree.Choose(*choice)
        return tree.Fallback(*choice, data.get("reserve", False))
    duration = data.get("duration", [0, None])
    low, high = map(ticks, duration if isinstance(duration, list) else [duration] * 2)
    planned = high if data.get("uncertain", uncertain) and high < inf else low
    planned = ticks(data["estimate"]) if "estimate" in data else planned
    outcomes, inputs = list(data.get("outcomes", ())), data.get("inputs", {})
    return tree.Activity(data["name"], low, high, planned, outcomes, inputs)


class View:
    """A scenario, or the start of one, with the world at its `worst` or else at its best.

    A choice that has no option yet counts with its quickest, and the first is left in `open`.
    """

    def __init__(self, run, step, options, worst=True, now=None):
        self.options, self.worst, self.now = dict(options), worst, run.now if now is None else now
        self.stop = run.stop_within if worst else 0
        self.doubted = run.doubted if worst else ()
        self.facts, self.possible, self.open = set(), {}, None
        self.works = step.finish(self, self.now) < inf

    def choose(self, choice, options, finish):
        if len(options) == 1:
            self.options[choice] = options[0]
        if choice in self.options:
            return finish(self.options[choice])
        self.open = self.open or (choice, options)
        facts, best = self.facts, inf
        for option in options:
            self.facts = set(facts)
            best = min(best, finish(option))
        self.facts = facts
        return best

    def doubts(self, step):
        return step.is_when and any(name in self.doubted for name, _ in step.conditions[0])

    def forget(self, names):
        if names:
            self.facts = {fact for fact in self.facts if fact[0] not in names}

    def stopped(self, step):
        """When all that runs in the step has stopped, if the rest is cancelled now."""
        running = [a for a in tree.activities(step) if a.running and hasattr(a, "sent")]
        cancels = [self.now if a.cancelled is None else a.cancelled for a in running]
        return max([self.now, *(max(t + self.stop, self.now + (t < self.now)) for t in cancels)])


class Executive:
    """If `cautious`, it keeps time for a step with a `when` on an outcome until it is reached."""

    def __init__(self, plan, script, cautious):
        self.root, self.stop_within = build(plan), ticks(plan.get("stop_within", 5))
        self.script, self.counts, self.results = script, Counter(), {}
        self.now, self.trace, self.target, self.moved = 0, [], None, False
        self.fresh, self.reports, self.running = [], {}, []
        self.doubted = {one.name for one in tree.activities(self.root) if cautious}
        self.lone_watchers = set(_lone_watchers(plan))

    def first(self, worst=True, options=()):
        """The first safe scenario, or with `worst` false the first live one."""
        view = View(self, self.root, options, worst)
        if not view.works or not view.open:
            return view if view.works else None
        choice, left = view.open
        found = (self.first(worst, {**dict(options), choice: option}) for option in left)
        return next(filter(None, found), None)

    def facts_of(self, step):
        return View(self, step, {}).facts

    def command(self, activity):
        sources = {key: source.split(".") for key, source in activity.inputs.items()}
        activity.given = {k: self.results.get(a, {}).get(r) for k, (a, r) in sources.items()}
        activity.ready = None not in activity.given.values()
        activity.failed = not activity.ready
        if activity.ready:
            activity.running = activity.high != 0
            self.fresh.append(activity)

    def abandon(self, step):
        for activity in tree.activities(step):
            if activity.running and activity in self.fresh:
                self.fresh.remove(activity)
                activity.running = False
            elif activity.running and activity.cancelled is None:
                activity.cancelled = self.now
                self.reports[activity] = self.now + ticks(activity.sent.get("stops_after", 0))
                self.trace.append([self.now / TICKS, "cancel", activity.name])
        for part in list(step.under_way()):
            part.under_way, part.begin = tuple, lambda run: None
        self.moved = True

    def send(self):
        for activity in self.fresh:
            entries = self.script.get(activity.name, {})
            entries = entries if isinstance(entries, list) else [entries]
            activity.sent = entries[min(self.counts[activity.name], len(entries) - 1)]
            self.counts[activity.name] += 1
            given = [activity.given] if activity.given else []
            self.trace.append([self.now / TICKS, "command", activity.name, *given])
            if activity.running:
                self.reports[activity] = self.now + self._duration(activity)
        self.fresh = []

    def _duration(self, activity):
        if "after" in activity.sent:
            return ticks(activity.sent["after"])
        lone = activity.name in self.lone_watchers
        if lone and activity.high == inf and not activity.sent.get("fails"):
            return inf
        return activity.planned if activity.high == inf else activity.low

    def take_reports(self):
        for activity in [a for a, time in self.reports.items() if time == self.now]:
            del self.reports[activity]
            activity.running, said = False, activity.sent
            if activity.cancelled is None:
                activity.outcome = said.get("outcome", next(iter(activity.outcomes), None))
                activity.failed = (
                    said.get("fails", False)
                    or self.now < activity.start + activity.low
                    or (bool(activity.outcomes) and activity.outcome not in activity.outcomes)
                )
                if not activity.failed:
                    self.results[activity.name] = said.get("results", {})

    def stop_deadline(self):
        cancels = [a.cancelled for a in self.reports if a.cancelled is not None]
        return min(cancels, default=inf) + self.stop_within

    def settle(self):
        """Do all that is due. Returns the outcome, if the run has one."""
        self.moved = True
        while self.moved:
            self.moved = False
            for step in self.root.under_way():
                if step.is_over(self):
                    step.end, self.moved = self.now, True
            if self.root.end is not None:
                return "succeeded"
            if self.moved:
                continue
            for step in list(self.root.under_way()):
                step.judge(self)
            if self.now >= self.stop_deadline():
                return "failed"
            self.target = self.first()
            if not self.target:
                return "open" if self.first(worst=False) else "failed"
            for step in list(self.root.under_way()):
                step.leave(self)
            if not self.moved:
                self.root.begin(self)
            for step in () if self.moved else list(self.root.under_way()):
                step.close_instant(self)
        return None

    def next_time(self, horizon):
        wakes = [step.wake() for step in self.root.under_way()]
        times = [*self.reports.values(), *(time for time in wakes if time > self.now)]
        safe, late = self.now, min([*times, self.stop_deadline(), horizon])
        probe = late - 2
        while late - safe > 2:
            if View(self, self.root, self.target.options, now=probe).works:
                safe = probe
            else:
                late = probe
            probe = (safe + late) // 4 * 2
        return late

    def run(self, horizon):
        while True:
            self.take_reports()
            outcome = self.settle()
            if outcome == "failed":
                self.abandon(self.root)
            self.send()
            if outcome:
                return outcome
            self.now = self.next_time(horizon)
            if self.now >= horizon:
                return "open"

    def clean_up(self, steps, horizon):
        """Run `on_failure`, once everything has confirmed its stop."""
        if any(time > a.cancelled + self.stop_within for a, time in self.reports.items()):
            self.now = self.stop_deadline()
            return "failed"
        self.now = max([self.now, *self.reports.values()])
        self.root, self.reports = steps, {}
        return "open" if self.run(horizon) == "open" else "failed"


def _lone_watchers(data):
    if isinstance(data, dict):
        yield from (data[key].get("name") for key in ("while", "unless") if key in data)
        data = list(data.values())
    for part in data if isinstance(data, list) else ():
        yield from _lone_watchers(part)


def is_safe(plan, cautious=False):
    return Executive(plan, {}, cautious).first() is not None


def right_run(plan, script, horizon=1_000, cautious=False):
    """The outcome is `open` once no scenario is safe, or at `horizon`."""
    executive = Executive(plan, script, cautious)
    is_feasible = executive.first(worst=False)
    outcome = executive.run(ticks(horizon))
    if outcome == "failed" and is_feasible and "on_failure" in plan:
        steps = build(plan["on_failure"], plan.get("uncertain", False))
        outcome = executive.clean_up(steps, ticks(horizon))
    return {"outcome": outcome, "time": executive.now / TICKS, "trace": executive.trace}
