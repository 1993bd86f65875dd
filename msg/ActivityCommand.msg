# Start or stop one activity. run_id and activity are its identity: an activity starts at most
# once in a run, so a second START with the same identity is a repeat.

string run_id
string activity

uint8 START=0
uint8 CANCEL=1  # Stop it, then publish a completion to confirm. It may come more than once.
uint8 kind

string action
KeyValue[] parameters

# How long it should take, on the ROS clock, counted from stamp. Both are 0 for an activity
# that is not awaited.
int32 UNBOUNDED=2147483647  # In max_duration.sec: there is no upper bound.
builtin_interfaces/Duration min_duration
builtin_interfaces/Duration max_duration

builtin_interfaces/Time stamp  # When the plan counts the command as given.
float64 time_scale 1.0         # Plan seconds per clock second. The durations are already scaled.

# Set on a START that is resent, and on every message of activity_query: it may have run already.
# A robot that knows of it answers again. One that does not may run it only if answer_only is
# false and the robot would remember anything since first_sent. Otherwise it reports a failure.
builtin_interfaces/Time first_sent  # Zero on the first START.
bool answer_only  # It was acknowledged once, or a crash has made it too late to start.

# The rest is for robots that publish robot_presence. Others may ignore it.
string dispatcher  # The sender's Presence id. Empty: typed by hand, and run at once.
string robot       # The Presence id of the one robot that is meant. Empty: no such robot.
int64 expires      # On that robot's Presence clock. A START that is read later may not run.

# The activity's own upper bound, where max_duration is the target's. Set with dispatcher.
builtin_interfaces/Duration upper_bound

builtin_interfaces/Duration[<=1] estimate  # The time that the plan counts on, if it has one.
string[] outcomes  # A success must name one of these, if there are any.
bool watcher       # It is a while or an unless, and is expected to go on until it is cancelled.
string unit        # The plan's unit. No time in this message is in it.
