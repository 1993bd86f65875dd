# The robot is stuck twice. The second time it cannot spin, so it waits.
read_goal: {results: {pose: {x: 4, y: 2}}}
navigate: [{after: 10, outcome: stuck}, {after: 10, outcome: stuck}, {}]
spin: {after: 1, fails: true}
