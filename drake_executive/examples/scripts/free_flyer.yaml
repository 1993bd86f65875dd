# The second leg fails, and the operator runs it again. The third is paused, and then skipped.
fly: [{}, {after: 4, fails: true}, {}]
pause_order: [{}, {}, {}, {}, {}, {after: 10}, {}]
rerun_order: [{after: 20}, {}]
