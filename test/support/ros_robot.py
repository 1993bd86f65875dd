"""The dispatcher's end of the robot protocol, for tests of the robot's side."""

from drake_executive.msg import ActivityAck, ActivityCommand, ActivityCompletion, KeyValue
from ros_graph import wait_until

from drake_executive.nodes import qos
from drake_executive.nodes.messages import duration_to_message
from drake_executive.times import to_nanoseconds


class Commander:
    """Connects to the one robot on the graph."""

    def __init__(self, ros):
        self._clock = ros.node.get_clock()
        self.acks = ros.listen(ActivityAck, "activity_ack", qos.REPORT).matched()
        self.completions = ros.listen(ActivityCompletion, "activity_completion", qos.KEPT_REPORT)
        self.commands = ros.publisher(ActivityCommand, "activity_command", qos.COMMAND)
        self.queries = ros.publisher(ActivityCommand, "activity_query", qos.COMMAND)

    def command(self, activity, action=None, *, run="run", seconds=0, **parameters):
        return ActivityCommand(
            run_id=run,
            activity=activity,
            action=action or activity,
            parameters=[KeyValue(key=key, value=value) for key, value in parameters.items()],
            min_duration=duration_to_message(to_nanoseconds(seconds)),
            max_duration=duration_to_message(None),
            stamp=self._clock.now().to_msg(),
        )

    def start(self, *arguments, **keywords):
        self.commands.publish(command := self.command(*arguments, **keywords))
        return command

    def cancel(self, *arguments, **keywords):
        command = self.command(*arguments, **keywords)
        command.kind = ActivityCommand.CANCEL
        self.commands.publish(command)

    def reports(self, activity, count=1):
        """The activity's completions, once there are that many."""

        def heard():
            return [report for report in self.completions if report.activity == activity]

        wait_until(lambda: len(heard()) >= count, f"{count} completions of {activity}")
        return heard()

    def report(self, activity):
        """The status and message of its first completion."""
        first = self.reports(activity)[0]
        return first.status, first.message
