# The bridge's mapping for Nav2, with the names in Nav2's default parameters. docs/nav2.md explains.
# Your own places, and any changes, go in a second file: the bridge's site_file.

actions:
  # to: a place's name, {x: 1, y: 2, yaw: 1.57}, or a PoseStamped that a step has found.
  navigate:
    server: navigate_to_pose
    type: nav2_msgs/action/NavigateToPose
    goal: {pose: $to, behavior_tree: $behavior_tree}
    defaults: {behavior_tree: ""}
    codes_from: [nav2_msgs/action/ComputePathToPose, nav2_msgs/action/FollowPath]

  # route: a list of those, or a list's name. Nav2 reports success even if it missed some.
  waypoints:
    server: follow_waypoints
    type: nav2_msgs/action/FollowWaypoints
    goal: {poses: $route}
    expect: {missed_waypoints: []}

  # angle: radians to the left.
  spin:
    server: spin
    type: nav2_msgs/action/Spin
    goal: {target_yaw: $angle, time_allowance: $time_allowance}
    defaults: {angle: 1.57, time_allowance: 10 s}

  # In metres, and metres a second.
  back_up:
    server: backup
    type: nav2_msgs/action/BackUp
    goal: {target: {x: $distance}, speed: $speed, time_allowance: $time_allowance}
    defaults: {distance: 0.3, speed: 0.15, time_allowance: 10 s}

  wait:
    server: wait
    type: nav2_msgs/action/Wait
    goal: {time: $time}
    defaults: {time: 5 s}

  clear_local_costmap:
    service: local_costmap/clear_entirely_local_costmap
    type: nav2_msgs/srv/ClearEntireCostmap

  clear_global_costmap:
    service: global_costmap/clear_entirely_global_costmap
    type: nav2_msgs/srv/ClearEntireCostmap

  # dock: its name in Nav2's dock database.
  dock:
    server: dock_robot
    type: nav2_msgs/action/DockRobot
    goal: {dock_id: $dock}

  undock:
    server: undock_robot
    type: nav2_msgs/action/UndockRobot
    goal: {dock_type: $dock_type}
    defaults: {dock_type: ""}

  # These two end when the charge, from 0 to 1, passes the level. A silent battery fails them.
  battery_low:
    topic: battery_state
    type: sensor_msgs/msg/BatteryState
    expect: {percentage: {below: $level}}
    defaults: {level: 0.2}
    results: {percentage: percentage}
    max_silence: 30 s

  battery_charged:
    topic: battery_state
    type: sensor_msgs/msg/BatteryState
    expect: {percentage: {above: $level}}
    defaults: {level: 0.9}
    results: {percentage: percentage}
    max_silence: 30 s
