# Two robots fill a truck before it leaves. Each fetches its own pallet, and one of them then
# fetches a rush order. The dock takes one robot at a time.
name: warehouse
unit: s
uncertain: true
choices:
  rush: [ada, bob]  # Ada is nearer its shelf, but her first trip can be slow.
bounds: [0, 9 min]
sequence:
  - name: loading
    parallel:
      - name: ada
        sequence:
          - {name: ada_fetch, duration: [90, 260], action: fetch, parameters: {robot: ada, shelf: A4}}
          - {name: ada_unload, duration: [40, 60], action: unload, parameters: {robot: ada}}
          - name: ada_rush
            when: {rush: ada}
            sequence:
              - {name: ada_fetch_rush, duration: [120, 200], action: fetch, parameters: {robot: ada, shelf: B2}}
              - {name: ada_unload_rush, duration: [40, 60], action: unload, parameters: {robot: ada}}
      - name: bob
        sequence:
          - {name: bob_fetch, duration: [60, 110], action: fetch, parameters: {robot: bob, shelf: F9}}
          - {name: bob_unload, duration: [40, 60], action: unload, parameters: {robot: bob}}
          - name: bob_rush
            when: {rush: bob}
            sequence:
              - {name: bob_fetch_rush, duration: [180, 260], action: fetch, parameters: {robot: bob, shelf: B2}}
              - {name: bob_unload_rush, duration: [40, 60], action: unload, parameters: {robot: bob}}
  - {name: close_door, duration: [15, 20]}
constraints:
  - name: dock
    any_of:
      - {from: bob_unload.end, to: ada_unload.start, bounds: [10, inf]}
      - {from: ada_unload.end, to: bob_unload.start, bounds: [10, inf]}
  # A constraint on a step is in force only where that step is.
  - {name: dock clear for ada, from: bob_unload.end, to: ada_unload_rush.start, bounds: [10, inf]}
  - {name: dock clear for bob, from: ada_unload.end, to: bob_unload_rush.start, bounds: [10, inf]}
