# Drive to a goal, with four recoveries that take turns.
# After Nav2's default behaviour tree, navigate_to_pose_w_replanning_and_recovery.xml.
#
# Not all of it is here. A running activity's parameters never change, so planning again each second,
# and clearing one map after a first failure, happen inside `navigate`. And each turn begins with a
# fixed recovery, where the tree goes on from the last one that worked.
name: navigate
define:
  try:
    sequence:
      - {name: read_goal, estimate: 0.1}
      # `stuck` is an error that a recovery may help. Any other is a failure, and ends the mission.
      - {name: navigate, estimate: 60, inputs: {goal: read_goal.pose}, outcomes: $endings}
  clear_maps: {name: clear_maps, estimate: 1}
  spin: {name: spin, parameters: {radians: 1.57}, estimate: 3}
  wait: {name: wait, parameters: {seconds: 5}, estimate: 5}
  back_up: {name: back_up, parameters: {metres: 0.3}, estimate: 2}
sequence:
  - {use: try, with: {endings: [arrived, stuck]}}
  - for_each:
      turn:
        - {order: [clear_maps, spin, wait, back_up], endings: [arrived, stuck]}
        - {order: [spin, wait, back_up, clear_maps], endings: [arrived, stuck]}
        - {order: [wait, back_up, clear_maps, spin], endings: [arrived, stuck]}
        - {order: [back_up, clear_maps, spin, wait], endings: [arrived, stuck]}
        - {order: [clear_maps, spin, wait, back_up], endings: [arrived, stuck]}
        - {order: [spin, wait, back_up, clear_maps], endings: [arrived]}  # Now `stuck` fails.
    name: turn
    sequence:
      - when: {navigate: stuck}
        sequence:
          - name: recovery
            unless: {name: new_goal, then: []}
            fallback:
              - use: ${turn.order.0}
              - use: ${turn.order.1}
              - use: ${turn.order.2}
              - use: ${turn.order.3}
          - {use: try, with: {endings: "${turn.endings}"}}
