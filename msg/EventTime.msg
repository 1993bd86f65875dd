# When an event happened, in plan time since the run began.

string event
builtin_interfaces/Duration time
