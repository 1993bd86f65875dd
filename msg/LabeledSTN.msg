# A temporal plan with choices.

string name
string unit               # Of every duration and bound: ms, s, min or h. Empty: s.
string start              # Optional: this event happens at time 0, and nothing before it.
Choice[] choices          # Earlier choices matter more.
Activity[] activities
Constraint[] constraints
string[] events           # Optional. When given, any other event name is a mistake.
bool uncertain            # The world picks the duration of every activity.

# For plans that recover and react. What lies inside an alternative, a watcher or a round is
# whatever has that option in its when. Names that begin with ~ are then not shown to people.
Fallback[] fallbacks
Observation[] observations
Timeout[] timeouts
Watcher[] watchers
Loop[] loops
builtin_interfaces/Duration[<=1] stop_within  # For a robot to confirm a cancel. Empty: 5 s.
string on_failure         # Optional: the fallback whose last option runs once the run has failed.
