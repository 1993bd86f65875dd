# A compiled plan. The compiler makes it and the dispatcher runs it; it is not written by hand.

uint32 version 1  # Of this encoding. A dispatcher refuses a newer one.
string id         # Shown in the status. A dispatcher never starts one id twice by itself.

# What a dispatcher whose parameter autostart is on does when this graph arrives.
uint8 IF_NEW=0   # Starts it, if it was published after that dispatcher came up.
uint8 ONCE=1     # Starts it, if the compiler's claim_graph says that no dispatcher had it before.
uint8 NEVER=2    # Waits for the start service.
uint8 autostart

LabeledSTN plan
string method  # default, paper, or search: no edges, and scenarios are found on demand.

# The labels, end to end: label i is the next label_sizes[i] entries of label_options.
# Options are numbered through the plan's choices, in order. Events index plan.events.
uint32[] label_sizes
uint32[] label_options

uint32 preferred    # The label of the first consistent scenario.
uint32[] conflicts  # The labels that no consistent scenario agrees with.

# Edge i: target - source <= weight, in nanoseconds, under its label.
uint32[] edge_sources
uint32[] edge_targets
int64[] edge_weights
uint32[] edge_labels

# Sets of events that happen together under a label, end to end like the labels.
uint32[] zero_related_sizes
uint32[] zero_related_events
uint32[] zero_related_labels
