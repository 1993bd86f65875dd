# Move as many boxes as a shift of 45 minutes allows, and be parked at its end.
unit: min
bounds: [0, 45]
stop_within: 15s
sequence:
  - repeat: forever
    optional: true
    sequence:
      - fallback:
          - {name: grip_front, estimate: 1, timeout: 2, retry: 1}
          - {name: grip_side, estimate: 2, timeout: 4}
      - {name: carry, estimate: 3, timeout: 6}
  - {name: park, duration: [2, 5], uncertain: true}
