# A bad night for example:night_round. A list has one entry for each time that a name is commanded.
go:
  - {after: 2, fails: true}  # The first try for the lab fails,
  - {after: 5}               # and the second arrives.
  - {after: 6}
  - {after: 60}              # On the way to the hall, the robot is stuck.
look:
  - {after: 2, outcome: leak, results: {photo: lab.png}}
  - {after: 2, outcome: fine}
dock: {after: 8}
