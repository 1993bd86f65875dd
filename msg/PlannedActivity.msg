# An activity of a plan that has not started.

string name
string action
KeyValue[] parameters
string[] unknown  # Parameters that will be filled from the results of other activities.
