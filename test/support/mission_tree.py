"""The steps of a mission as a tree, for `mission_brute_force`. Shares no code with the package.

With only durations and upper bounds on blocks, starting everything at once is the best strategy.
So a scenario is safe if each block's worst end, which `finish` works out, is within its bound.
Times are even numbers, and `now + 1` stands for "just after now".
"""

from math import inf


class Step:
    """Does nothing. `finish` is the end in a `View`'s scenario, or inf if it cannot work."""

    start = end = None
    failed = False
    parts = ()

    def walk(self):
        yield self
        for part in self.parts:
            yield from part.walk()

    def under_way(self):
        """This step and those in it that have begun and not ended, the inner ones first."""
        if self.start is not None and self.end is None:
            for part in self.parts:
                yield from part.under_way()
            yield self

    def finish(self, view, time):
        return time

    def begin(self, run):
        """Start whatever the target lets start."""
        if self.start is None:
            self.start, run.moved = run.now, True
        if self.end is None:
            self.go_on(run)

    def go_on(self, run):
        pass

    def is_over(self, run):
        return True

    def judge(self, run):
        """Note a failure that is due."""

    def close_instant(self, run):
        """Time-outs and interrupts come last, so that work that ends in this instant counts."""

    def leave(self, run):
        """Abandon what the target has moved on from."""

    def wake(self):
        return inf


class Activity(Step):
    cancelled = outcome = None
    running = ready = False

    def __init__(self, name, low, high, planned, outcomes, inputs):
        self.name, self.low, self.high, self.planned = name, low, high, planned
        self.outcomes, self.inputs = outcomes, inputs

    def finish(self, view, time):
        if self.failed:
            return inf
        if self.end is not None:
            view.facts.add((self.name, self.outcome))
            return self.end
        if view.worst:
            view.facts.update((self.name, outcome) for outcome in self.outcomes)
        length = self.planned if view.worst else self.low
        if self.start is None or not self.running:
            return time + length
        return max(self.start + length, view.now + 1)

    def begin(self, run):
        if self.start is None:
            self.start, run.moved = run.now, True
            run.command(self)

    def is_over(self, run):
        return not self.running and not self.failed

    def judge(self, run):
        if self.running and run.now >= self.start + self.high:
            self.failed = True
            run.abandon(self)

    def wake(self):
        return self.start + self.high


class Sleep(Step):
    def __init__(self, length):
        self.length = length

    def finish(self, view, time):
        if self.end is not None:
            return self.end
        return time + self.length if self.start is None else max(view.now, self.wake())

    def is_over(self, run):
        return run.now >= self.wake()

    def wake(self):
        return self.start + self.length


class Sequence(Step):
    """With `names`, the parts are rounds: each forgets what the one before saw of them."""

    def __init__(self, parts, every=0, names=()):
        self.parts, self.every, self.names = parts, every, names

    def finish(self, view, time):
        began = -inf
        for part in self.parts:
            view.forget(self.names)
            time = max(time, began + self.every, view.now)
            began = time if part.start is None else part.start
            time = part.finish(view, time)
        return time

    def go_on(self, run):
        part = next((part for part in self.parts if part.end is None), None)
        if part and (part.start is not None or run.now >= self.wake()):
            part.begin(run)

    def is_over(self, run):
        return all(part.end is not None for part in self.parts)

    def wake(self):
        return max((p.start for p in self.parts if p.start is not None), default=-inf) + self.every


class Parallel(Step):
    def __init__(self, parts):
        self.parts = parts

    def finish(self, view, time):
        return max(part.finish(view, time) for part in self.parts)

    def go_on(self, run):
        for part in self.parts:
            part.begin(run)

    def is_over(self, run):
        return all(part.end is not None for part in self.parts)


class Bounded(Parallel):
    def __init__(self, step, limit):
        self.parts, self.limit = [step], limit

    def finish(self, view, time):
        end = super().finish(view, time)
        began = time if self.start is None else self.start
        return end if self.end is not None or end <= began + self.limit else inf


class Timed(Bounded):
    def finish(self, view, time):
        return inf if self.failed else self.parts[0].finish(view, time)

    def close_instant(self, run):
        if run.now >= self.wake():
            self.failed = run.moved = True

    def wake(self):
        return self.start + self.limit


class Conditional(Step):
    """Takes the part whose conditions hold. Until they are settled, it counts any that may."""

    taken = None

    def __init__(self, conditions, parts, is_when=False):
        self.conditions, self.parts, self.is_when = conditions, parts, is_when

    def finish(self, view, time):
        if self.taken:
            return self.taken.finish(view, time)
        pairs = zip(self.conditions, self.parts, strict=True)
        view.possible[self] = [part for wanted, part in pairs if wanted <= view.facts]
        counted = self.parts if view.doubts(self) else view.possible[self]
        return max((part.finish(view, time) for part in counted), default=time)

    def go_on(self, run):
        if not self.taken:
            (self.taken,) = run.target.possible[self] or [Step()]
            self.parts = [self.taken]
        self.taken.begin(run)

    def is_over(self, run):
        return self.taken.end is not None


class Choose(Step):
    taken = None
    settled = False

    def __init__(self, name, options, parts):
        self.name, self.options, self.parts = name, options, parts

    def finish(self, view, time):
        left = range(len(self.parts)) if self.is_open(view.now) else [self.taken]
        return view.choose(self, left, lambda index: self.finish_by(index, view, time))

    def is_open(self, now):
        """Only a command settles the choice, and the other options cannot start late."""
        return self.taken is None or (self.start == now and self.end is None and not self.settled)

    def finish_by(self, index, view, time):
        view.facts.add((self.name, self.options[index]))
        return self.parts[index].finish(view, time)

    def go_on(self, run):
        self.taken = run.target.options[self]
        self.parts[self.taken].begin(run)
        self.settled |= any(activity.ready for activity in activities(self))

    def is_over(self, run):
        return self.taken is not None and self.parts[self.taken].end is not None


class Fallback(Choose):
    """`taken` is the last alternative that began, and `first` the first one not given up."""

    first = 0

    def __init__(self, name, options, parts, reserve=False, every=0):
        super().__init__(name, options, parts)
        self.reserve, self.every = reserve, every

    def finish(self, view, time):
        left = range(self.first, len(self.parts)) if self.end is None else [self.taken]
        return view.choose(self, left, lambda index: self.finish_by(index, view, time))

    def finish_by(self, index, view, time):
        if self.taken not in (None, index):
            time = max(view.stopped(self.parts[self.taken]), self.wake())
        time = super().finish_by(index, view, time)
        last = len(self.parts) - 1
        if self.reserve and view.worst and index != last and self.end is None:
            time = super().finish_by(last, view, time + view.stop)
        return time

    def leave(self, run):
        if self.taken == self.first != run.target.options.get(self, self.taken):
            self.first += 1
            run.abandon(self.parts[self.taken])

    def go_on(self, run):
        if self.taken in (None, self.first) or (is_still(self) and run.now >= self.wake()):
            self.first = run.target.options[self]
            super().go_on(run)

    def is_over(self, run):
        return self.taken == self.first and super().is_over(run)

    def wake(self):
        return inf if self.taken is None else self.parts[self.taken].start + self.every


class EndlessRetry(Fallback):
    """Always has one try in hand, unless the last one took no time."""

    def __init__(self, first, further, every):
        super().__init__(None, [None, None], [first, further()], every=every)
        self.further = further

    def finish_by(self, index, view, time):
        if self.taken == self.first != index and is_futile(
            self.parts[self.taken], view, self.every
        ):
            return inf
        return super().finish_by(index, view, time)

    def go_on(self, run):
        super().go_on(run)
        if self.taken == len(self.parts) - 1:
            self.parts.append(self.further())
            self.options.append(None)


class Loop(Step):
    """`until` is None for `repeat: forever`. `parts` holds the round under way, or the next."""

    over = False
    began = -inf

    def __init__(self, make, until, every):
        self.make, self.until, self.every, self.parts = make, until, every, [make()]
        self.seen = set()

    def finish(self, view, time):
        if self.failed:
            return inf
        if self.over:
            view.facts.update(self.seen)
            return time if self.end is None else self.end
        (step,) = self.parts
        ways = [True] if self.until or step.start is not None else [True, False]
        begins = max(time, self.began + self.every)
        return view.choose(self, ways, lambda again: step.finish(view, begins) if again else time)

    def go_on(self, run):
        if self.over or self.failed:
            return
        if not run.target.options[self]:
            self.over = run.moved = True
        elif self.parts[0].start is not None or run.now >= self.wake():
            self.parts[0].begin(run)

    def is_over(self, run):
        (step,) = self.parts
        if step.end is not None and not self.over:
            self.seen, self.began, self.parts = run.facts_of(step), step.start, [self.make()]
            self.over = bool(self.until) and self.until <= self.seen
            if not self.over and is_futile(step, run, self.every):
                self.failed, self.over = bool(self.until), not self.until
        return self.over

    def wake(self):
        return self.began + self.every


class Watched(Step):
    """`while`, or `unless` if it `interrupts`. `then` is None without that key."""

    released = diverted = False

    def __init__(self, work, watcher, interrupts, then):
        self.work, self.watcher, self.interrupts, self.then = work, watcher, interrupts, then
        self.parts = [work, watcher, *([then] if then else [])]

    def finish(self, view, time):
        if self.failed:
            return inf
        if self.diverted:
            return self.then.finish(view, view.stopped(self.work))
        end = self.work.finish(view, time)
        if self.released:
            return max(end, view.stopped(self.watcher)) if self.end is None else self.end
        if self.watcher.finish(view, time) == inf:
            return inf
        if view.worst and self.watcher.end is None:
            end += view.stop
        return self.then.finish(view, end) if self.then and view.worst else end

    def go_on(self, run):
        if self.diverted:
            if is_still(self.work):
                self.then.begin(run)
        elif not self.released:
            self.work.begin(run)
            self.watcher.begin(run)

    def is_over(self, run):
        if self.diverted:
            return self.then.end is not None
        if self.work.end is not None and not self.released:
            self.released = True
            run.abandon(self.watcher)
        return self.released and is_still(self.watcher)

    def close_instant(self, run):
        if self.interrupts and self.watcher.end is not None and not self.released + self.diverted:
            self.failed, self.diverted = not self.then, bool(self.then)
            run.abandon(self.work)


def activities(step):
    return [part for part in step.walk() if isinstance(part, Activity)]


def is_still(step):
    return not any(activity.running for activity in activities(step))


def is_futile(step, clock, every):
    """Whether a round or try that ends now took no time, so that repeating it could spin."""
    begun = (a for a in activities(step) if a.start is not None)
    commanded = any(hasattr(a, "sent") or (a.ready and a.high == 0) for a in begun)
    return step.start == clock.now and not (every and commanded)
