# Every key that version 2 added.
version: 2
name: everything
unit: min
stop_within: 10 s
bounds: [0, 90]
define:
  visit: {action: go, parameters: {to: $room, speed: {most: 0.5}}, estimate: 6}
sequence:
  - for_each: {room: [lab, store]}
    optional: true
    sequence:
      - {use: visit, with: {room: $room}, retry: 1, recover: {name: back_up}, timeout: 9}
      - name: look
        estimate: 1
        while: {name: blink, duration: 0, repeat: forever, every: 5 s}
        outcomes:
          fine: []
          leak: {name: tell, inputs: {picture: look.photo}}
  - {name: mop, when: {look: leak}, estimate: 2, optional: true}
  - name: leave
    reserve: true
    uncertain: true
    fallback:
      - {name: lift, duration: [1, 4], retry: forever, every: 1}
      - {name: stairs, duration: [2, 5]}
  - name: search
    repeat: {until: {scan: found}}
    unless: {name: bell, then: [{sleep: 1}]}
    sequence: [{name: scan, outcomes: [found, nothing]}]
on_failure: {name: call, inputs: {last: look.photo}}
