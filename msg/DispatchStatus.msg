# The dispatcher at a glance. Durations are plan time since the run began.

uint8 IDLE=0       # No graph yet.
uint8 READY=1      # A graph waits for start.
uint8 STARTING=2   # Started, and waiting for the clock, the robot or a first search.
uint8 RUNNING=3
uint8 PAUSED=4
uint8 SUCCEEDED=5
uint8 FAILED=6
uint8 ABORTED=7
uint8 UNDECIDED=8  # A search ran out of time, which ended the run.
uint8 state
string state_name  # The same, in lower case.
string message     # Why the run ended, or what the dispatcher waits for.

builtin_interfaces/Time stamp
string run_id
string graph_id
string plan_name
string unit                       # The plan's unit, for showing times.
float64 time_scale 1.0            # Plan seconds per clock second.
builtin_interfaces/Duration time  # At stamp; once the run has ended, its end.

bool on_demand  # Scenarios are found on demand, so options off the target may be lost late.
bool uncertain  # The plan has uncertain durations.
bool safe       # With uncertain: the run succeeds whatever they turn out to be, within bounds.

Assignment[] target  # The scenario being followed; once the run has ended, the last one.
Assignment[] open_options
Assignment[] lost_options

ActivityStatus[] running
ActivityStatus[] stopping  # Cancelled, in this run or an earlier one, and not confirmed stopped.

bool has_deadline
builtin_interfaces/Duration next_deadline  # When the target dies if nothing more happens.
string next_deadline_event

string waiting_graph_id  # A graph that arrived during this run. start runs it afterwards.

# The run's phase, which is finer than state: preparing, restoring, waiting, recovering, running,
# delivering or ended. Empty with no run.
string phase

string[] assumes          # The steps that safe takes on trust, since no reserve covers them.
Round[] rounds
ActivityReport[] reports  # The last ten, oldest first.
string[] given_up         # The last ten tries, alternatives and rounds given up, oldest first.
