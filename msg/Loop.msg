# The first option of choice is one round, which may be run again.

string choice
string start                       # Of the round.
string end
Assignment[] until                 # Activities, each with the outcome that ends the loop.
                                   # Empty: the choice has a second option, which ends it.
builtin_interfaces/Duration every  # The least time from one start to the next.
string name                        # What messages call it.
