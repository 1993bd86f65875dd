# An activity of a plan that has not started.

string name
string action
KeyValue[] parameters
string[] unknown  # Parameters that will be filled from the results of other activities.
string[] outcomes  # Those that the plan lists. If there are any, a success must name one.
string[] results   # Those that other activities take as inputs, as in pose or pose.x.
