"""A robot made with the robot helper, whose activities end when the test says so."""

import time

from drake_executive.msg import ActivityCommand
from executive_rig import Rig
from ros_graph import wait_until

from drake_executive.nodes import qos
from drake_executive.nodes.robot import Robot


class Puppet(Rig):
    """`story` lists each start and end on the robot. Even a cancelled activity waits for `end`.

    Those for which `at_once(job)` is true need no `end`.
    """

    def __init__(self, ros, at_once=lambda job: False):
        super().__init__(ros, robot=False)
        self.commands = ros.listen(ActivityCommand, "activity_command", qos.COMMAND)
        self.story, self.jobs = [], {}
        self._ends, self._at_once = {}, at_once
        Robot(ros.node, {}, default=self._act)

    def job(self, activity):
        return wait_until(lambda: self.jobs.get(activity), f"{activity} to start")

    def cancelled(self, activity):
        wait_until(lambda: self.job(activity).cancelled, f"{activity} to be cancelled")

    def end(self, activity, *, fails="", outcome="", **results):
        job = self.job(activity)
        job.outcome, job.results = outcome, results
        self._ends[job] = fails
        wait_until(lambda: job not in self._ends)

    def rest(self):
        """Give the dispatcher time to do what it should not."""
        seen = len(self.statuses)
        wait_until(lambda: len(self.statuses) > seen + 1)

    def sent_once(self):
        """Whether no START was doubled, which the helper would hide."""
        starts = [c for c in self.commands if c.kind == c.START and not c.first_sent.sec]
        return len(starts) == len({(c.run_id, c.activity) for c in starts})

    def _act(self, job):
        self.story.append(f"start {job.activity}")
        self.jobs[job.activity] = job
        if not self._at_once(job):
            while job not in self._ends and self.ros.context.ok():
                time.sleep(0.005)
        self.story.append(f"end {job.activity}")
        if fails := self._ends.pop(job, ""):
            raise RuntimeError(fails)
