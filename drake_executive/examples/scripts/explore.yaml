# There turn out to be two waypoints.
scatter_waypoints: {results: {places: [{x: 5, y: 1}, {x: 2, y: 3}]}}
plan_order: {results: {stops: [{x: 2, y: 3}, {x: 5, y: 1}]}}
next_stop:
  - {outcome: found, results: {first: {x: 2, y: 3}, rest: [{x: 5, y: 1}]}}
  - {outcome: found, results: {first: {x: 5, y: 1}, rest: []}}
  - {outcome: none}
