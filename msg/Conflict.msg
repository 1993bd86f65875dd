# Scenarios have died, and why.

string run_id
builtin_interfaces/Time stamp
builtin_interfaces/Duration time  # Plan time since the run began.
Assignment[] lost_options         # No live scenario has these any more.
string cause                      # plan, command, report, deadline, operator or fault.
string[] constraints              # The names of those that took part.
string message
bool fatal                        # No scenario is left, so the run has failed.
string step                       # The try, alternative or round that was given up, if any.
