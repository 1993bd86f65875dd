# Visit four waypoints from a hub for ever, and never give up a step.
# After PlanSys2's patrol example. Where that asks its planner again, this repeats the failed step.
name: hub_patrol
repeat: forever
sequence:
  - name: visit
    for_each: {waypoint: [wp1, wp2, wp3, wp4]}
    sequence:
      - {name: move_out, action: move, parameters: {to: $waypoint}, estimate: 20, retry: forever}
      - {name: turn, estimate: 10, retry: forever}
      - {name: move_back, action: move, parameters: {to: hub}, estimate: 20, retry: forever}
