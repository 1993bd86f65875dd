# One line of a run's log.

string run_id
builtin_interfaces/Time stamp
builtin_interfaces/Duration time  # Plan time since the run began.

# command, cancel, stopped, reported, round, executed, lost, retargeted, safety, paused, ignored,
# warning or ended. A run's log closes with ended, but for ignored reports and warnings.
string kind

string message

# With the ended of a success: the options that it took, and the optional steps that it went without,
# as in "with route=scenic, having given up survey". Empty for a run that was resumed after a restart.
string summary
