# One parameter of an activity. It reaches the robot untouched.

string key
string value
