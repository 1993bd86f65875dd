# An activity that has ended, as the status shows it. Long texts and lists are cut short.

string activity
builtin_interfaces/Duration time  # Plan time since the run began.
bool failed
string message  # The robot's own.
string outcome
KeyValue[] results
