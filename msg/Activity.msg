# Something that the robot does, as in {name: drive, duration: [30, 70]}.

string name

# In the plan's unit: [low, high], or one number for an exact duration. .inf is unbounded.
# Empty means any duration. An activity of duration 0 is commanded and not awaited.
float64[<=2] duration

string start           # The event that commands it. Empty: NAME.start.
string end             # The event that its report marks. Empty: NAME.end.
Assignment[] when      # It is in force where all of these hold. Empty: always.
string action          # What the robot is told to do. Empty: the name.
KeyValue[] parameters
bool hold              # After an early report, the executive waits and executes the end itself.
bool uncertain         # The world picks the duration, anywhere within the bounds.

# Normally empty. Added to the two bounds, for times of weeks that a float64 cannot hold exactly.
int64[<=2] extra_nanoseconds

# Empty, or the time to plan with, in the plan's unit. Ending sooner or later is then no failure.
float64[<=1] estimate
string[] outcomes   # What its report may name. They are a choice, by default of its own name.
KeyValue[] inputs   # Parameters that are earlier results, as in {key: picture, value: look.photo}.
int64 estimate_extra_nanoseconds  # Normally 0. As extra_nanoseconds, for the estimate.
