# Before a run starts: the activities that one robot would serve. It answers in its Presence.

string run_id
string robot  # Its Presence id.
PlannedActivity[] activities
