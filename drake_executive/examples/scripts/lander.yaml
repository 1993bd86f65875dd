# Power is low from 200 s to 225 s. The trench is finished, and the next step waits.
search: {results: {x: 1.7, y: 0.1, ground: -0.15, direction: parallel}}
trouble: [{after: 200}, {after: 0}, {after: 0}, {}]
healthy: [{}, {}, {}, {}, {after: 15}, {}]
