# Conrad and Williams' rover: drive to a site, then collect samples if there is time before the
# next contact, or else charge.
name: rover
unit: min
start: A
choices:
  task: [collect, charge]
activities:
  - {name: drive,   start: A, end: B, duration: [30, 70]}
  - {name: collect, start: B, end: C, duration: [50, 60], when: {task: collect}}
  - {name: charge,  start: B, end: D, duration: [0, 50],  when: {task: charge}}
constraints:
  - {from: A, to: F, bounds: [0, 100], name: contact}
  - {from: E, to: F, bounds: [0, 0]}
  - {from: C, to: E, bounds: [0, 0], when: {task: collect}}
  - {from: D, to: E, bounds: [0, 0], when: {task: charge}}
