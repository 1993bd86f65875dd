# Drive a route there and back for ever, unless a drive hangs.
# After Nav2's demo_security.py.
name: security_patrol
sequence:
  - {name: set_pose, parameters: {at: entrance}, estimate: 1}
  - {name: wait_for_navigation, estimate: 10}
  - name: patrol
    repeat: forever
    sequence:
      - name: leg
        for_each:
          route:
            - [gate, yard, shed, fence, office]
            - [office, fence, shed, yard, gate]
        # The time-out is outside `optional`, so a failure is passed over and a hang is not.
        timeout: 180
        sequence:
          - {name: drive_through, parameters: {points: $route}, estimate: 120, optional: true}
