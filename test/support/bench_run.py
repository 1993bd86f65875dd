"""A live run on clocks that the test turns by hand, with a list for a robot."""

import threading

from drake_executive.compiler import compile_plan
from drake_executive.formats import plan_from_data
from drake_executive.journal.reading import read
from drake_executive.journal.records import Header
from drake_executive.live.clock import Clocks
from drake_executive.live.delivery import Listeners
from drake_executive.live.inbox import Completion
from drake_executive.live.run import LiveRun
from drake_executive.live.settings import Settings

SECOND = 10**9


class Dials:
    def __init__(self, ros=5000 * SECOND):
        self.ros, self.steady = ros, 100 * SECOND

    def clocks(self, simulated=False, boot="first"):
        return Clocks(lambda: self.ros, simulated, lambda: self.steady, boot)

    def turn(self, seconds):
        self.ros += round(seconds * SECOND)
        self.steady += round(seconds * SECOND)


class Bench:
    """`sent` lists (kind, activity). `boot()` starts the run, or resumes it from the journal."""

    def __init__(self, plan, method="auto", **settings):
        self.graph = compile_plan(plan_from_data(plan), method=method)
        self.settings = Settings(**settings)
        self.dials = Dials()
        self.sent = []
        self.audience = Listeners(1, 0)

    def listeners(self):
        return self.audience

    def start(self, parcel):
        self.sent.append(("start", parcel.name))

    def resend(self, parcel):
        self.start(parcel)

    def query(self, parcel):
        self.sent.append(("query", parcel.name))

    def cancel(self, parcel):
        self.sent.append(("cancel", parcel.name))

    def boot(self, journal=None, *, poll=True):
        recording = read(journal.path) if journal else None
        header = recording.header if recording else Header("run", "graph", self.graph, SECOND // 10)
        self._woken = threading.Event()
        self.run = LiveRun(
            header,
            self.settings,
            self.dials.clocks(),
            self,
            journal,
            recording=recording,
            wake=self._woken.set,
        )
        assert self._woken.wait(60)
        if poll:
            self.tick()
        return self

    def tick(self):
        self.run.poll()
        while self.run.searching:
            self._woken.wait(0.01)
            self.run.poll()
        self.run.follow_up()

    def wait(self, seconds):
        for _ in range(round(seconds * 20)):
            self.dials.turn(0.05)
            self.tick()

    def report(self, activity, run_id="", **fields):
        self.run.inbox.add(Completion(run_id, activity, **fields))
        self.tick()

    def names(self, kind):
        return [name for sent, name in self.sent if sent == kind]

    def said(self, text):
        return any(text in entry.describe("s") for entry in self.run.unpublished)
