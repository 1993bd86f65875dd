# A step fails if its end has not happened within limit of its start.

string start
string end
builtin_interfaces/Duration limit
Assignment[] when  # Where the step is in force: those scenarios are lost.
string name        # What messages call the step.
