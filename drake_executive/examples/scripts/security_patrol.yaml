# The second drive fails, and the fourth hangs.
drive_through: [{}, {after: 30, fails: true}, {}, {after: 1h}]
