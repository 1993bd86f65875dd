# low <= to_event - from_event <= high, as in {from_event: A, to_event: F, bounds: [0, 100]}.

string from_event
string to_event

# In the plan's unit: [low, high], or one number for both. -.inf and .inf are unbounded.
# Empty means [0, .inf]: to_event does not come before from_event.
float64[<=2] bounds

Assignment[] when  # It is in force where all of these hold. Empty: always.
string name        # What explanations call it. Optional.

# Normally empty. Added to the two bounds, for times of weeks that a float64 cannot hold exactly.
int64[<=2] extra_nanoseconds
