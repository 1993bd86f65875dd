# Loiter under water, surface for a GPS fix every two minutes, and obey orders.
# After the delta mission of MOOS-IvP.
#
# The 120 s run on through a survey, and a plan's own timers end with their step. So the robot keeps
# that one: `read_clock` gives the time, and `fix_due` ends once 120 s have passed since then.
name: underwater
repeat: forever
sequence:
  - {name: deploy_order, estimate: 10}
  - name: deployed
    unless: {name: return_order, then: {name: drive_home, estimate: 200}}
    sequence:
      - {action: read_clock}
      - name: dive
        repeat: forever
        unless: {name: survey_order, then: {name: survey, estimate: 300}}
        sequence:
          - name: fix_due
            inputs: {since: read_clock.time}
            parameters: {seconds: 120}
            estimate: 120
            while: {name: loiter, parameters: {depth: 15}}
          - {name: surface, estimate: 20}
          - {name: wait_for_fix, estimate: 10, unless: {name: no_fix, sleep: 60, then: []}}
          - {action: read_clock}
