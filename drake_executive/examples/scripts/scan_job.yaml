# The first job is cancelled, and the battery runs low in the second. Nobody starts a third.
scan_button: [{after: 10}, {after: 10}, {after: 24h}]
cancel_button: [{after: 7}, {}]
battery_low: [{}, {after: 20}, {}]
