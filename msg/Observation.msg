# A choice that the robot makes.

string choice
string end           # At this event it takes the latest outcome of the activities,
string[] activities  # or its last option if none of them has one.
