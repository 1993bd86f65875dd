# Find a soda, put it on the dining table, and be on the charger within four minutes in any case.
name: fetch
bounds: [0, 240]
define:
  go: {name: navigate, parameters: {to: $place}, estimate: 12, retry: 2}
  # The detector misses at times, so look twice.
  look: {name: detect, parameters: {category: soda}, estimate: 2, retry: 1}
  open_door:
    - {use: go}
    - {name: open, estimate: 3, retry: 1}
sequence:
  - name: errand
    optional: true  # Given up if it fails, or at the last moment that leaves time to dock.
    sequence:
      - name: search
        fallback:
          desk: [{use: go, with: {place: desk}}, {use: look}]
          dumpster: [{use: go, with: {place: dumpster}}, {use: look}]
          kitchen:
            - use: go
              with: {place: pantry}
              retry: 1
              recover:
                name: door
                fallback:
                  dining_door: {use: open_door, with: {place: hall_dining_kitchen}}
                  office_door: {use: open_door, with: {place: hall_kitchen_office}}
            - name: shelf
              fallback:
                pantry: {use: look}
                fridge: [{use: go, with: {place: fridge}}, {use: look}]
      - {name: pick, inputs: {object: detect.object}, estimate: 3, retry: 2}
      - {use: go, with: {place: table}}
      - {name: place, estimate: 3, retry: 2}
  - {name: dock, action: navigate, parameters: {to: charger}, estimate: 25, retry: 3}
