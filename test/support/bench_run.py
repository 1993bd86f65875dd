"""An executive on clocks that the test turns by hand, with a list for a plain robot."""

import itertools
import threading

from drake_executive.compiler import compile_plan
from drake_executive.formats import plan_from_data
from drake_executive.journal.reading import read
from drake_executive.live.attempts import Stage
from drake_executive.live.clock import Clocks
from drake_executive.live.executive import Executive
from drake_executive.live.inputs import Abort, Acknowledgement, Completion, Request, Start, Tick
from drake_executive.live.outputs import Listeners
from drake_executive.live.presence import BEAT_SECONDS
from drake_executive.live.settings import Settings
from drake_executive.plan import Plan

SECOND = 10**9
NOBODY, SIMPLE, ASKABLE = Listeners(), Listeners(1, 0, 1), Listeners(1, 1, 1)
_PROCESSES = itertools.count(1)


class Dials:
    def __init__(self, ros=5000 * SECOND):
        self.ros, self.steady = ros, 100 * SECOND

    def clocks(self, simulated=False, boot="first"):
        return Clocks(lambda: self.ros, simulated, lambda: self.steady, boot)

    def turn(self, seconds):
        self.ros += round(seconds * SECOND)
        self.steady += round(seconds * SECOND)


class Bench:
    """The executive's link. `boot()` starts the run, or resumes it from the journal.

    `sent` lists (kind, activity), and `said_aloud` every order and presence. `audience` is the
    plain robots and recorders, and `helpers` are those of `bench_robot`.
    """

    def __init__(self, plan, method="auto", *, dials=None, **settings):
        plan = plan if isinstance(plan, Plan) else plan_from_data(plan)
        self.graph = compile_plan(plan, method=method)
        self.settings = Settings(**settings)
        self.dials = dials or Dials()
        self.sent, self.said_aloud, self.helpers, self.inbox = [], [], [], []
        self.audience, self.known_recorders = SIMPLE, 0
        self.twins = []
        self.executive = None

    def listeners(self):
        count = len(self.helpers)
        return Listeners(*(n + count for n in self.audience[:4]), len(self.twins))

    def recorders(self):
        return self.known_recorders

    def command(self, order):
        self.sent.append(("cancel" if order.cancel else "start", order.activity))
        self._publish(order)

    def query(self, order):
        self.sent.append(("query", order.activity))
        self._publish(order)

    def announce(self, presence):
        self._publish(presence)
        for twin in self.twins:
            twin.inbox.append((self.dials.steady, presence))

    def check(self, run_id, robot, activities, plan):
        self._publish((run_id, robot, activities))

    def _publish(self, message):
        self.said_aloud.append(message)
        for helper in self.helpers:
            helper.receive(message)

    @property
    def run(self):
        return self.executive.run

    @property
    def stopping(self):
        return [attempt.name for attempt in self.executive.table.at(Stage.STOPPING)]

    def attempt(self, name):
        return self.executive.table.get(name)

    def boot(self, journal=None, *, poll=True, start=True):
        recording = read(journal.path) if journal else None
        self._woken, self._beat = threading.Event(), 0
        self.id = f"dispatcher {next(_PROCESSES)}"
        self.inbox.clear()
        self.executive = Executive(
            self.id,
            self.settings,
            self.dials.clocks(),
            self,
            journal,
            recording=recording,
            wake=self._woken.set,
        )
        if recording:
            assert self._woken.wait(60)
        elif start:
            return self.start_run(poll=poll)
        if poll:
            self.tick()
        return self

    def start_run(self, plan=None, *, poll=True):
        self._woken.clear()
        start = Start(compile_plan(plan_from_data(plan)) if plan else self.graph, "graph")
        self.executive.handle(start)
        start.answer.result(0)
        assert self._woken.wait(60)
        if poll:
            self.tick()
        return self

    def give(self, *inputs):
        self.executive.handle(*inputs)
        while self._working():
            self._woken.wait(0.01)
            self.executive.handle(Tick())

    def _working(self):
        run, new = self.run, self.executive.replacement
        handover = run and not run.ended and run.account.handover
        return (run and run.searching) or (new and new.working) or (handover and handover.working)

    def replace(self, plan):
        """Returns the answer, which comes when the new run takes over."""
        self.give(start := Start(compile_plan(plan_from_data(plan)), "graph", replace=True))
        return start.answer

    def tick(self):
        """One round for the helpers, and for the executive unless it is down."""
        now = self.dials.steady
        for helper in self.helpers:
            helper.tick()
        if self.executive:
            arrived = [message for due, message in self.inbox if due <= now]
            self.inbox[:] = [(due, message) for due, message in self.inbox if due > now]
            if now >= self._beat:
                self._beat = now + BEAT_SECONDS * SECOND
                self.executive.announce()
            self.give(*arrived, Tick())

    def wait(self, seconds):
        for _ in range(round(seconds * 20)):
            self.dials.turn(0.05)
            self.tick()
        return self

    def report(self, activity, run_id="", **fields):
        self.give(Completion(run_id, activity, **fields))

    def acknowledge(self, activity, run_id=""):
        self.give(Acknowledgement(run_id, activity))

    def ask(self, name, *arguments):
        self.give(request := Request(name, arguments))
        return request.answer

    def abort(self):
        self.give(Abort("now"))

    def names(self, kind):
        return [name for sent, name in self.sent if sent == kind]

    def said(self, text):
        return any(text in entry.describe("s") for entry in self.run.unpublished)
