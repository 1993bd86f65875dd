# Fly a fixed list of commands, and leave each failure or pause to an operator.
# After the certification demo of NASA's Astrobee.
name: free_flyer
sequence:
  - for_each:
      command:
        - {do: undock, with: {}, takes: 30}
        - {do: fly, with: {leg: 1}, takes: 11}
        - {do: laser, with: {power: "on"}, takes: 1}
        - {do: fly, with: {leg: 2}, takes: 34}
        - {do: fly, with: {leg: 3}, takes: 30}
        - {do: fly, with: {leg: 4}, takes: 21}
        - {do: laser, with: {power: "off"}, takes: 1}
        - {do: rear_light, with: {brightness: 0.4}, takes: 1}
        - {do: dock, with: {berth: 1}, takes: 60}
        - {do: rear_light, with: {brightness: 0}, takes: 1}
    name: command
    retry: forever
    fallback:
      run:
        action: ${command.do}
        parameters: ${command.with}
        estimate: ${command.takes}
        unless: {name: pause_order}
      # An order to skip ends this command. An order to run it again fails the try, so another begins.
      hold: {name: skip_order, estimate: 30, unless: {name: rerun_order}}
