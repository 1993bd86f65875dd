"""The compiler and dispatcher as processes, with the test as operator and as a simple robot."""

from pathlib import Path

from drake_executive.msg import (
    ActivityCommand,
    ActivityCompletion,
    Conflict,
    DispatchStatus,
    Notice,
    Presence,
)
from drake_executive.srv import Compile
from ros_graph import wait_until
from std_srvs.srv import Trigger

from drake_executive.formats import load_plan, plan_from_data
from drake_executive.nodes import qos
from drake_executive.nodes.messages import plan_to_message

ENDS = ("succeeded", "failed", "aborted", "undecided")

# The dispatcher's own choice of UDP has no effect in the LOCALHOST range that the tests use.
_NO_SHM = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SYSTEM_DEFAULT"} | dict.fromkeys(
    ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"),
    str(Path(__file__).with_name("udp_loopback.xml")),
)


def as_message(plan):
    """From a path or example name, or from data in the plan format."""
    return plan_to_message(plan_from_data(plan) if isinstance(plan, dict) else load_plan(plan))


def pairs(assignments):
    return [(one.choice, one.option) for one in assignments]


def meet(ros, topic, count):
    """Wait until that many processes have announced themselves there."""
    heard = ros.listen(Presence, topic, qos.PRESENCE)
    wait_until(lambda: len({one.id for one in heard if one.heard}) >= count, f"{count} on {topic}")


class Rig:
    def __init__(self, ros, *, robot=True):
        self.ros = ros
        self.statuses = ros.listen(DispatchStatus, "status", qos.STATUS)
        self.notices = ros.listen(Notice, "notice", qos.NOTICE)
        self.conflicts = ros.listen(Conflict, "conflict", qos.CONFLICT)
        self.run_id = None
        if robot:
            self.be_the_robot()

    def be_the_robot(self, reports=qos.REPORT):
        self.commands = self.ros.listen(ActivityCommand, "activity_command", qos.COMMAND)
        self.reports = self.ros.publisher(ActivityCompletion, "activity_completion", reports, 0)

    def launch(self, **parameters):
        self.compiler = self.ros.start("compiler")
        return self.dispatch(**parameters)

    def dispatch(self, **parameters):
        """Start a dispatcher that waits for a robot which a busy machine is slow to start."""
        patient = {"discovery_timeout": 30.0}
        self.dispatcher = self.ros.start("dispatcher", env=_NO_SHM, **{**patient, **parameters})
        return self.dispatcher

    def compile(self, plan, **fields):
        if not self.statuses:
            self.statuses.wait()
        return self.ros.call(Compile, "compile", Compile.Request(plan=as_message(plan), **fields))

    def load(self, plan):
        graph = self.compile(plan).graph
        self.status(lambda status: status.graph_id == graph.id)

    def trigger(self, service):
        return self.ros.call(Trigger, service)

    def start(self, plan=None, **fields):
        if plan is not None:
            response = self.compile(plan, **fields)
            assert response.success, response.message
        response = self.trigger("start")
        assert response.success, response.message
        self.run_id = response.message.split()[-1]

    def status(self, matches=lambda status: True):
        """Wait until the latest status, of the run last started, matches."""

        def latest():
            status = self.statuses[-1] if self.statuses else None
            ours = status and self.run_id in (None, status.run_id)
            return ours and matches(status) and status

        return wait_until(latest, "a matching status")

    def state(self, name):
        return self.status(lambda status: status.state_name == name)

    def ending(self):
        return self.status(lambda status: status.state_name in ENDS)

    def notice(self, text):
        return self.notices.wait(lambda notice: text in notice.message)

    def command(self, activity, kind=ActivityCommand.START):
        return self.commands.wait(
            lambda c: (c.activity, c.kind) == (activity, kind) and self.run_id in (None, c.run_id)
        )

    def cancel_of(self, activity):
        return self.command(activity, ActivityCommand.CANCEL)

    @property
    def started(self):
        return [c.activity for c in self.commands if c.kind == ActivityCommand.START]

    def report(self, activity, **fields):
        wait_until(self.reports.get_subscription_count, "the dispatcher's subscription")
        self.reports.publish(ActivityCompletion(activity=activity, **fields))

    def finish(self, *activities):
        for activity in activities:
            self.command(activity)
            self.report(activity)
