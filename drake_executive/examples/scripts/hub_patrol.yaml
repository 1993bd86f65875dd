# The way to the second waypoint fails twice.
move_out: [{}, {after: 5, fails: true}, {after: 5, fails: true}, {}]
