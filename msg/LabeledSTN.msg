# A temporal plan with choices.

string name
string unit               # Of every duration and bound: ms, s, min or h. Empty: s.
string start              # Optional: this event happens at time 0, and nothing before it.
Choice[] choices          # Earlier choices matter more.
Activity[] activities
Constraint[] constraints
string[] events           # Optional. When given, any other event name is a mistake.
bool uncertain            # The world picks the duration of every activity.
