# Two aircraft scan and fly, and one flies again, all within 18 seconds.
# After the first example of RMPyL. The drone's last flight is worth 7 and the helicopter's 5, so the
# drone's comes first. The helicopter's is left for an operator who forbids that.
name: two_aircraft
choices:
  last_flight: [drone, helicopter]
bounds: [0, 18]
sequence:
  - parallel:
      - sequence:
          - {name: helicopter_scan, duration: [1, 10]}
          - {name: helicopter_fly, duration: [3, 10]}
      - sequence:
          - {name: drone_fly, duration: [3, 10]}
          - {name: drone_scan, duration: [1, 10]}
  - {action: drone_fly, name: drone_again, duration: [3, 10], when: {last_flight: drone}}
  - {action: helicopter_fly, name: helicopter_again, duration: [3, 10], when: {last_flight: helicopter}}
