# Scan at the press of a button, with a cancel button and a battery alarm.
# After the seventh of the py_trees_ros tutorials.
name: scan_job
repeat: forever
unless:
  name: battery_low
  parameters: {percent: 30}
  then: {name: battery_recovered, estimate: 10min, while: {action: flash, parameters: {colour: red}}}
sequence:
  - {name: scan_button, estimate: 1min}
  - name: job
    fallback:
      done:
        - {name: undock, estimate: 2}
        - name: trip
          unless:
            name: cancel_button
            then: {name: turn_back, action: move_home, estimate: 5, outcomes: [home]}
          sequence:
            - {name: move_out, estimate: 5}
            - name: scan
              while: {name: safety_sensors}
              sequence:
                - {name: rotate, estimate: 8, while: {action: flash, parameters: {colour: blue}}}
            - {name: move_home, estimate: 5, outcomes: [home]}
        - {name: dock, estimate: 2}
        - {sleep: 3, while: {action: flash, parameters: {colour: green}}}
      failed:
        - {sleep: 3, while: {action: flash, parameters: {colour: red}}}
  # An outcome in an alternative that was given up does not hold, so just one of these runs.
  - {action: report, parameters: {result: succeeded}, when: {move_home: home}}
  - {action: report, parameters: {result: cancelled}, when: {turn_back: home}}
  - {action: report, parameters: {result: failed}, when: {job: failed}}
