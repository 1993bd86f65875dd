# Welcome, introduce and seat two guests, and do as much of it as five minutes allow.
# After the Receptionist task of RoboCup@Home. Each step scores alone, so each is optional.
name: receptionist
define:
  welcome:
    sequence:
      - {action: go_to_door, estimate: 10, while: {action: look_ahead}, optional: true}
      - name: arrival
        estimate: 10
        outcomes:
          stepped_up: []
          rang:
            name: door
            fallback:
              - {name: open_door, estimate: 20}
              - {name: ask_referee_to_open, estimate: 10, while: {action: look_at_person}}
      - name: ask_$guest
        action: ask_name_and_drink
        estimate: 15
        while: {action: look_at_person}
        retry: forever
      - {name: lead_in, estimate: 20, while: {action: look_ahead}, optional: true}
      - name: introduce_to_host
        parameters: {other: {name: Robin, drink: tea}}
        inputs: {guest: "ask_${guest}.person"}
        estimate: 10
        while: {action: look_at_person}
        optional: true
  seat: {name: point_to_seat, estimate: 5, optional: true}
# A deadline would pass over a step whose estimate does not fit. A time-out works to the last second.
timeout: 5min
optional: true
sequence:
  - name: first_guest
    optional: true
    sequence:
      - {use: welcome, with: {guest: first}}
      - {use: seat}
  - name: second_guest
    optional: true
    sequence:
      - {use: welcome, with: {guest: second}}
      # These two are passed over if the first guest never answered.
      - name: introduce_guests
        inputs: {guest: ask_second.person, other: ask_first.person}
        estimate: 10
        while: {action: look_at_person}
        optional: true
      - name: describe_first_guest
        inputs: {looks: ask_first.looks}
        estimate: 10
        while: {action: look_at_person}
        optional: true
      - {use: seat}
