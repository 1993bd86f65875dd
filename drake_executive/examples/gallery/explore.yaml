# Visit waypoints that are known only once the mission has begun.
# After ROSPlan's TurtleBot 3 exploration demo.
#
# `for_each` needs its list in the file, so the robot has one more action. `next_stop` splits a list
# into the results `first` and `rest`, or reports `none` if it is empty.
name: explore
sequence:
  - {name: scatter_waypoints, parameters: {at_most: 10}, estimate: 2}
  - {name: plan_order, inputs: {places: scatter_waypoints.places}, estimate: 5}
  - {action: next_stop, inputs: {stops: plan_order.stops}, outcomes: [none, found]}
  - name: tour
    when: {next_stop: found}
    repeat: {until: {next_stop: none}}
    sequence:
      - {name: drive, inputs: {to: next_stop.first}, estimate: 30}
      - {action: next_stop, inputs: {stops: next_stop.rest}, outcomes: [none, found]}
