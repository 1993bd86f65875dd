# A decision that the executive makes while the plan runs.

string name
string[] options  # Most preferred first.
