# The robot's report that an activity has ended. {activity: drive} alone is a valid success.

string run_id  # From the command. Empty: the current run.
string activity

uint8 SUCCEEDED=0
uint8 FAILED=1     # Every status but 0 is a failure. It ends the run, unless the plan has a way on.
uint8 CANCELLED=2  # Stopped before its end: the answer to a CANCEL.
uint8 status

builtin_interfaces/Time stamp  # When it ended, on the ROS clock. Zero: on arrival.
string message                 # For the operator, as in "wheel jammed".

string outcome      # Which of the activity's outcomes this success is, if the plan lists any.
KeyValue[] results  # For later activities' inputs. Nested ones have dotted keys, as in pose.x.
