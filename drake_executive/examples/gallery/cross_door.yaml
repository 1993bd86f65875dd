# Get through a door, by ever rougher means.
# After BehaviorTree.CPP's t05_crossdoor.cpp.
name: cross_door
sequence:
  - name: check_door
    estimate: 1
    outcomes:
      closed:
        name: way_in
        fallback:
          - {name: open_door, estimate: 3}
          - {name: pick_lock, estimate: 10, retry: 4}
          - {name: smash_door, estimate: 5}
      open: []
  - {name: pass_through, estimate: 4}
