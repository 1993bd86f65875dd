# Deliver three parcels, each by its own time: in person if possible, or else to a locker.
# Collect returns where there is time, and be home by minute 66.
unit: min
bounds: [0, 66]
stop_within: 15s
uncertain: true
sequence:
  - for_each: {stop: [mill, farm, inn]}
    sequence:
      - {name: drive, parameters: {at: $stop}, duration: [5, 10]}
      - name: deliver_$stop
        reserve: true
        fallback:
          - {name: hand_over, parameters: {at: $stop}, estimate: 4, timeout: 8, retry: 1}
          - {name: locker, parameters: {at: $stop}, duration: [1, 2]}
      - {name: collect, parameters: {at: $stop}, estimate: 5, timeout: 10, optional: true}
  - {name: home, duration: [5, 9]}
constraints:
  - {from: start, to: deliver_mill.end, bounds: [0, 18]}
  - {from: start, to: deliver_farm.end, bounds: [0, 36]}
  - {from: start, to: deliver_inn.end, bounds: [0, 54]}
