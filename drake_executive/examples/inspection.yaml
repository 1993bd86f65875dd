# A plant inspection round that must be back on the charger within 50 minutes. The robot looks
# closely wherever the time allows it. The boiler matters most, so its choice is declared first.
name: inspection
unit: min
uncertain: true
choices:
  boiler: [thermal, visual]
bounds: [0, 50]
sequence:
  - {name: undock, duration: [20s, 1]}
  - {name: to_pumps, duration: [3, 6], action: navigate, parameters: {goal: pump_room}}
  - name: pumps
    choose:
      vibration: {name: record_vibration, duration: [6, 9]}
      gauges: {name: read_gauges, duration: [1, 2]}
  - {name: to_boiler, duration: [4, 8], action: navigate, parameters: {goal: boiler_house}}
  - name: boiler
    bounds: [0, 12]  # The robot may not stay in the heat for longer.
    choose:
      thermal:
        - {name: raise_mast, duration: [30s, 1]}
        - parallel:
            - {name: thermal_scan, duration: [5, 8]}
            - {name: sniff_gas, duration: [2, 4]}
        - {name: lower_mast, duration: [30s, 1]}
      visual: {name: photograph_boiler, duration: [1, 2]}
  - name: roof
    choose:
      visit:
        - {name: ride_lift, duration: [2, 5]}
        - {name: check_vents, duration: [3, 5]}
      skip: []
  - {name: to_charger, duration: [5, 10], action: navigate, parameters: {goal: charger}}
  - {name: dock, duration: [30s, 2]}
