# An activity that is running, or that has been told to stop. Durations are in plan time.

string run_id
string activity
string action
builtin_interfaces/Duration started       # Since its run began.
builtin_interfaces/Duration min_duration
builtin_interfaces/Duration max_duration  # sec is ActivityCommand.UNBOUNDED for no bound.

# How far its START got:
#   held          fewer than command_subscribers subscribe to activity_command
#   in doubt      the dispatcher died while sending it, and the robot has not answered since
#   sent
#   acknowledged
string delivery

bool silent  # It has no upper bound, and nothing was heard of it for silence_timeout.

string robot     # The robot that it was sent to, if that one announces itself.
string progress  # The robot's latest word on how it is getting on.

builtin_interfaces/Duration[<=1] estimate  # The time that the plan counts on, if it has one.
bool watcher                               # It is a while or an unless.
