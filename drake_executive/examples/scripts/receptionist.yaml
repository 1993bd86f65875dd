# The first guest has to be asked twice. The second rings, and the robot cannot open the door.
arrival: [{outcome: stepped_up}, {outcome: rang}]
open_door: {fails: true}
ask_first: [{fails: true}, {results: {person: {name: Alex, drink: milk}, looks: a red hat}}]
ask_second: {results: {person: {name: Sam, drink: juice}}}
