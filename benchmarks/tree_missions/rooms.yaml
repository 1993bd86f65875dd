# Check five rooms, report any leak, and be docked within the hour.
unit: min
bounds: [0, 60]
stop_within: 15s
sequence:
  - for_each: {room: [lab, store, hall, office, yard]}
    optional: true
    sequence:
      - name: go
        parameters: {at: $room}
        estimate: 6
        timeout: 12
        retry: 1
        recover: {name: back_up, parameters: {at: $room}, estimate: 1, timeout: 2}
      - name: look
        parameters: {at: $room}
        estimate: 2
        timeout: 4
        outcomes:
          fine: []
          leak: {name: report, parameters: {at: $room}, estimate: 1, timeout: 2, optional: true}
  - {name: dock, duration: [4, 10], uncertain: true}
