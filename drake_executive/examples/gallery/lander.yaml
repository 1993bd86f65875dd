# Dig for a sample where a search finds the ground, and wait out any trouble between steps.
# After the second reference mission of NASA's OceanWATERS.
name: lander
define:
  # `healthy` ends as soon as power and faults are both fine, and `trouble` as soon as either is not.
  step:
    sequence:
      - {action: healthy}
      - {action: $do, estimate: $takes}
  step_at_spot:
    sequence:
      - {action: healthy}
      - action: $do
        estimate: $takes
        inputs: {x: search.x, y: search.y, ground: search.ground, direction: search.direction}
  put_arm_away:
    sequence:
      - {use: step, with: {do: unstow, takes: 20}}
      - {use: step, with: {do: stow, takes: 20}}
while:
  name: health_watch
  repeat: forever
  sequence:
    - {name: trouble, estimate: 1h}
    - parallel: [{name: log_warning}, {sleep: 10}]
sequence:
  - {use: step, with: {do: photograph, takes: 10}}
  - {use: step, with: {do: unstow, takes: 20}}
  - {action: healthy}
  - name: search
    estimate: 60
    outcomes:
      ground:
        - {use: step_at_spot, with: {do: dig_trench, takes: 120}}
        - {use: step_at_spot, with: {do: clear_tailings, takes: 60}}
        - {use: step_at_spot, with: {do: collect_sample, takes: 60}}
        - {use: put_arm_away}
        - {use: step, with: {do: start_analysis, takes: 5}}
      no_ground:
        - {name: log_error}
        - {use: put_arm_away}
