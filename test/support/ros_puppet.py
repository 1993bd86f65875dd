"""A robot made with the robot helper, whose activities end when the test says so."""

import queue
import signal

from drake_executive.msg import ActivityCommand
from executive_rig import Rig
from ros_graph import wait_until

from drake_executive.nodes import qos
from drake_executive.nodes.robot import Robot


class Puppet(Rig):
    """`story` lists each start and end on the robot. Even a cancelled activity waits for `end`.

    Those for which `at_once(job)` is true need no `end`. `options` are for the robot helper.
    """

    def __init__(self, ros, at_once=lambda job: False, **options):
        super().__init__(ros, robot=False)
        self.commands = ros.listen(ActivityCommand, "activity_command", qos.COMMAND)
        self.story, self.jobs = [], {}
        self._ends, self._at_once = {}, at_once
        Robot(ros.node, {}, default=self._act, **options)

    def job(self, activity):
        return wait_until(lambda: self.jobs.get(activity), f"{activity} to start")

    def cancelled(self, activity):
        wait_until(lambda: self.job(activity).cancelled, f"{activity} to be cancelled")

    def end(self, activity, *, fails="", outcome="", **results):
        job = self.job(activity)
        job.outcome, job.results = outcome, results
        self._ends[job].put(fails)
        wait_until(lambda: job not in self._ends)

    def rest(self):
        """Give the dispatcher time to do what it should not."""
        seen = len(self.statuses)
        wait_until(lambda: len(self.statuses) > seen + 1)

    def kill(self):
        self.dispatcher.stop(signal.SIGKILL)

    def restart(self, journal):
        """Start the next dispatcher, and wait until it has resumed the run."""
        seen = len(self.notices)
        self.dispatch(journal=journal)
        wait_until(lambda: any("resumed run" in one.message for one in self.notices[seen:]))
        self.rest()

    def sent_once(self):
        """Whether no START was doubled, which the helper would hide."""
        starts = [c for c in self.commands if c.kind == c.START and not c.first_sent.sec]
        return len(starts) == len({(c.run_id, c.activity) for c in starts})

    def _act(self, job):
        end = self._ends[job] = queue.SimpleQueue()
        self.story.append(f"start {job.activity}")
        self.jobs[job.activity] = job
        fails = "" if self._at_once(job) else end.get()
        self.story.append(f"end {job.activity}")
        del self._ends[job]
        if fails:
            raise RuntimeError(fails)
