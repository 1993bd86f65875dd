# Frozen: every release must open this file as it is.
version: 1
name: sample
unit: s
start: go
activities:
  - {name: scan, start: go, end: seen, duration: [500ms, 1.5 min], action: look, parameters: {at: 007}, early: hold}
bounds: [0, 100]
sequence:
  - name: way
    choose:
      fast: {name: run, duration: [1, 2], uncertain: true}
      slow: {name: walk, duration: 5}
constraints:
  - name: order
    any_of:
      - {from: seen, to: way.start, bounds: [0, inf]}
      - {from: run.end, to: seen, bounds: [0, null]}
