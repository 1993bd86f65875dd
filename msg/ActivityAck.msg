# The robot has this activity's START. Optional, unless the dispatcher's ack_timeout is set.

string run_id  # From the command. Empty: the current run.
string activity

string progress  # How the activity is getting on, for the operator. Empty: no news.
