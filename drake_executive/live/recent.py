"""The latest news of a run, in a bounded space, for those who join it late."""

from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

from drake_executive.dispatch import Report
from drake_executive.dispatch.log import Entry, Lost, Reported
from drake_executive.plan import Activity

_KEPT = 10  # Of each list, and of each report's results.
_LONGEST = 200  # Characters of a robot's text.


class Recent:
    """The last `reports`, and the steps that were last `given_up`. Both are oldest first."""

    def __init__(self) -> None:
        self.reports: deque[Reported] = deque(maxlen=_KEPT)
        self.given_up: deque[str] = deque(maxlen=_KEPT)

    def follow(self, entry: Entry) -> None:
        if isinstance(entry, Lost) and entry.step and not entry.fatal:
            self.given_up.append(entry.step)
        elif isinstance(entry, Reported):
            self.reports.append(_cut_short(entry))

    def save(self) -> tuple[tuple[Report, ...], tuple[str, ...]]:
        """Of each report's activity, only the name is kept."""
        reports = (
            Report(one.activity.name, one.time, one.failed, one.message, one.outcome, one.results)
            for one in self.reports
        )
        return tuple(reports), tuple(self.given_up)

    def load(self, reports: Iterable[Report], given_up: Iterable[str]) -> None:
        for one in reports:
            activity, said = (
                Activity(one.activity, 0, None),
                (one.outcome, one.results, one.message),
            )
            self.reports.append(Reported(one.time, activity, one.failed, False, *said))
        self.given_up += given_up


def _cut_short(report: Reported) -> Reported:
    if not (report.message or report.outcome or report.results):
        return report
    results = islice(report.results.items(), _KEPT)
    return replace(
        report,
        message=_cut(report.message),
        outcome=_cut(report.outcome),
        results={_cut(key): _cut(value) for key, value in results},
    )


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 3]}..."
