# A choice whose options are tried in order until one succeeds.

string choice
string[] starts                    # By option: an event of its own, at which it begins.
string[] ends                      # By option: the event at which it has succeeded.
bool reserve                       # Always keep time to stop, and run the last option.
builtin_interfaces/Duration every  # The least time from one start to the next.
bool endless                       # The last option stands for another try of the one before.
