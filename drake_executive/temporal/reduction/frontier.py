"""What one decision needs of a reduced network: the near items, and a segment for each far run."""

from collections.abc import Iterable, Sequence

from drake_executive.labels.environments import bits
from drake_executive.temporal.history import History
from drake_executive.temporal.reduction.blocks import Bounded, Choice
from drake_executive.temporal.reduction.controls import Observing, Reserve, Watched
from drake_executive.temporal.reduction.levels import NEVER
from drake_executive.temporal.reduction.parts import Leaf, Part, Series
from drake_executive.temporal.reduction.reduced import Reduced, Shown
from drake_executive.temporal.structure import Alternative, Watching


class Segment:
    """Folded parts in series. To the rest of the network they are one lower bound."""

    __slots__ = ("end", "label", "parts", "span", "start")

    def __init__(self, start: int, label: int) -> None:
        self.parts: list[Part] = []
        self.start, self.end, self.label, self.span = start, start, label, 0

    def least(self, level: int) -> int:
        return min(sum([part.least(level) for part in self.parts]), NEVER)

    def least_with(self, options: int) -> int:
        return min(sum(part.least_with(options) for part in self.parts), NEVER)

    def length(self, level: int, scenario: int) -> int:
        return min(sum([part.length(level, scenario) for part in self.parts]), NEVER)


class Frontier:
    """Opens the parts that have begun, under the options of `domain`, and drops finished ones.

    A part that ended before now needs no look: the rules watch each bound between past events, and
    have ruled out whatever broke one.
    """

    def __init__(self, reduced: Reduced, history: History, domain: int, shown: Shown) -> None:
        self.leaves: list[Leaf] = []
        self.segments: list[Segment] = []
        self.blocks: list[Choice] = []  # The choices that were opened.
        # Those of the opened blocks, each of which may need a stop.
        self.alternatives: list[Alternative] = []
        self.watchers: list[Watching] = []
        self._reduced, self._history = reduced, history
        self._times = history.times
        self._domain = domain
        self._shown = shown
        self._run: Segment | None = None  # The segment that the next part may extend.
        self._note_stops(reduced.alternatives, reduced.watchers)
        for part, loose in self._core():
            if part.label & domain == part.label:
                self._run = None
                self._visit(part, loose)

    def _core(self) -> Iterable[tuple[Part, bool]]:
        return self._reduced.core

    def _note_stops(self, alternatives: list[Alternative], watchers: list[Watching]) -> None:
        self.alternatives += alternatives
        self.watchers += watchers
        for one in alternatives:
            self._reduced.show(self._shown, (one.end if one.later else one.start,))
        for watching in watchers:
            self._reduced.show(self._shown, (watching.work_end, watching.step_end))

    def _is_far(self, part: Part) -> bool:
        return self._times[part.start] is None

    def _fold(self, parts: Sequence[Part]) -> None:
        run, first = self._run, parts[0]
        if run is None or first.start in self._shown.events:
            self._run = run = Segment(first.start, first.label)
            self.segments.append(run)
        run.end = parts[-1].end
        for part in parts:
            if part.span:
                run.span |= part.span
            if not part.only_orders:
                run.parts.append(part)

    def _keep(self, leaf: Leaf) -> None:
        if self._times[leaf.start] is None or self._times[leaf.end] is None:
            self.leaves.append(leaf)

    def _visit(self, part: Part, loose: bool) -> None:
        ended = self._times[part.end]
        foldable = ended is None and (loose or part.elastic) and part.ordered
        if foldable and self._is_far(part) and part not in self._shown.parts:
            self._fold((part,))
        elif isinstance(part, Leaf):
            self._run = None
            self._keep(part)
        elif ended is not None and ended < self._history.now:
            self._run = None
        elif isinstance(part, Series):
            self._open_series(part, loose)
        else:
            self._open_block(part, loose)

    def _open_series(self, series: Series, loose: bool) -> None:
        children, times, now = series.children, self._times, self._history.now
        if isinstance(series, Observing):  # Its outcome may have to be picked before its tries.
            self._shown.parts.update((series, series.outcomes))
            self._run = None
        plain = (loose or series.elastic) and series not in self._shown.parts
        for index, child in enumerate(children):
            if (ended := times[child.end]) is not None and ended < now:
                self._run = None
                continue
            # The common case, in one step: all that is left of it is far.
            if plain and times[series.end] is None and self._is_far(child):
                return self._fold(children[index:])
            self._visit(child, loose or index < series.last_stretchy)

    def _open_block(self, part: Part, loose: bool) -> None:
        if isinstance(part, Choice):
            self.blocks.append(part)
            if isinstance(part, Reserve) and part.held:
                every = self._history.network.structure.alternatives
                self._note_stops([every[1 << one] for one in bits(part.group & self._domain)], [])
        elif isinstance(part, Watched):
            self._note_stops([], [part.watching])
            loose = True  # The watcher leads nowhere, and the work ends in a link.
        elif isinstance(part, Bounded):
            loose = loose and part.floor is None
        else:
            loose = False
        for child in part.children:
            if child.label & self._domain == child.label:
                self._run = None
                self._visit(child, loose)
        self._run = None
        for bound in part.bounds if isinstance(part, Bounded) else ():
            self._keep(bound)


class NearEnd(Frontier):
    """One scenario, opened as far as it can go before the next report.

    `barriers` are the activities whose reports everything folded waits for. What only `assumed`
    puts in force never happens, so it is folded too. Parts of the tail that wait are `left_out`.
    """

    def __init__(
        self, reduced: Reduced, history: History, scenario: int, assumed: int, shown: Shown
    ) -> None:
        self.barriers: list[Leaf] = []
        self.left_out: list[Part] = []
        self._waiting: set[int] = set()  # Events that cannot happen before a report.
        self._not_run = assumed & ~scenario
        super().__init__(reduced, history, scenario | assumed, shown)

    def _core(self) -> Iterable[tuple[Part, bool]]:
        tail, waiting = self._reduced.tail_without(self._shown), self._waiting
        times, now = self._times, self._history.now
        for part, loose in self._reduced.core:
            ended = times[part.end]
            if ended is None and part.start in waiting and part in tail:
                waiting.add(part.end)
                self.left_out.append(part)
            elif ended is None or ended >= now or times[part.start] is None:
                yield part, loose

    def _is_far(self, part: Part) -> bool:
        if part.start in self._waiting:
            return True
        return bool(part.label & self._not_run) and self._times[part.start] is None

    def _fold(self, parts: Sequence[Part]) -> None:
        super()._fold(parts)
        if not parts[0].label & self._not_run:
            self._waiting.add(parts[-1].end)

    def _keep(self, leaf: Leaf) -> None:
        super()._keep(leaf)
        if not leaf.ordered or self._times[leaf.end] is not None or leaf.label & self._not_run:
            return
        if leaf.start in self._waiting:
            self._waiting.add(leaf.end)
        elif leaf.activity and leaf.high != 0 and leaf.item not in self._history.reported:
            self._waiting.add(leaf.end)
            self.barriers.append(leaf)
