# A dispatcher on dispatcher_presence, or a robot on robot_presence, five times a second.
# The receiver believes it only if heard holds a recent reading of the receiver's own clock. So a
# recording proves nothing, and no two clocks need agree.

string id          # Unique to the process, as in "/rover on base (pid 41, 3fa9c2)".
int64 clock        # The sender's steady clock, in nanoseconds.
PeerClock[] heard
bool leaving       # Its last message.

# A dispatcher:
string active_run  # The run that may command, if any.
string[] runs      # Every run whose activities it still follows.

# A robot:
string[] actions
bool any_action      # It also serves actions that no robot lists.
KeyValue[] where     # It serves only activities with these parameters.
bool checks          # It wants a PlanCheck before each run.
string checked_run   # The run_id of the last PlanCheck that it has finished, ...
string[] objections  # ... and why it refuses that plan, if it does.
