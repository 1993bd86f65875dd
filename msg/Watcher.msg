# Something that runs beside a step, under the first of the two options of choice.

string choice
string end       # Its own last event.
string work_end  # It is cancelled at this event,
string step_end  # and this one waits until it has stopped.
bool unless      # The step fails if end comes before work_end,
string then      # or else, if this names a fallback, that moves on to its last option.
string name      # What messages call it.
