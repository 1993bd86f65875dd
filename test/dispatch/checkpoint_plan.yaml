version: 2
unit: s
start: start
events: [start, ~go.start#2, ~go.end#2, go#2.start, go#2.end, go#3.start, go#3.end, bell.start, bell.end, ~blink.start, ~blink.end, ~look.start#2, ~look.end#4, greet.start, greet.end, tell.start, tell.end, dock.start, dock.end, beep.start, beep.end, ~go.start, ~go.end, go.start, go.end, ~go.nothing, ~look.start, blink.start, blink.end, ~look.end#3, ~look.end#2, ~nothing.nothing, ~look.end, look.start, look.end, ~look.nothing, patrol.start, patrol.end]
choices:
  ~on_failure: ['no', 'yes']
  patrol.repeat: [again, done]
  go.optional: [do, skip]
  go.try: ['1', again, next]
  look.optional: [do, skip]
  look: [fine, leak]
  ~look.unless: ['on', 'off']
  ~look.then: [work, then]
  ~look.while: ['on', 'off']
  blink.repeat: [again, done]
activities:
- {name: go, start: ~go.start#2, end: ~go.end#2, duration: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: '1'}, estimate: 4}
- {name: go#2, duration: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: again}, action: go, estimate: 4}
- {name: go#3, duration: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: next}, action: go, estimate: 4}
- {name: bell, duration: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.unless: 'on'}, estimate: 0}
- {name: blink, start: ~blink.start, end: ~blink.end, duration: [0, 0], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: work, ~look.while: 'on', blink.repeat: again}}
- {name: look, start: ~look.start#2, end: ~look.end#4, duration: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: work}, outcomes: [fine, leak], estimate: 1}
- {name: greet, duration: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: then}, estimate: 2}
- {name: tell, duration: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, look: leak}, inputs: {p: look.at}, estimate: 0}
- {name: dock, duration: [1, 9], when: {~on_failure: 'no'}, uncertain: true}
- {name: beep, duration: [0, null], when: {~on_failure: 'yes'}, inputs: {last: look.at}, estimate: 1}
constraints:
- {from: ~go.start, to: ~go.start#2, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: '1'}}
- {from: ~go.end#2, to: ~go.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: '1'}}
- {from: ~go.start, to: go#2.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: again}}
- {from: go#2.end, to: ~go.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: again}}
- {from: ~go.start, to: go#3.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: next}}
- {from: go#3.end, to: ~go.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: next}}
- {from: go.start, to: ~go.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do}}
- {from: ~go.end, to: go.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: do}}
- {from: go.start, to: ~go.nothing, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: skip}}
- {from: ~go.nothing, to: go.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, go.optional: skip}}
- {from: ~look.start, to: bell.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.unless: 'on'}}
- {from: blink.start, to: ~blink.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: work, ~look.while: 'on', blink.repeat: again}}
- {from: ~blink.end, to: blink.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: work, ~look.while: 'on', blink.repeat: again}}
- {from: blink.start, to: blink.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: work, ~look.while: 'on', blink.repeat: done}}
- {from: ~look.start#2, to: blink.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: work, ~look.while: 'on'}}
- {from: ~look.end#4, to: ~look.end#3, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: work}}
- {from: ~look.start, to: ~look.start#2, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: work}}
- {from: ~look.end#3, to: ~look.end#2, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: work}}
- {from: ~look.start, to: greet.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: then}}
- {from: greet.end, to: ~look.end#2, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, ~look.then: then}}
- {from: ~look.end#2, to: ~nothing.nothing, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, look: fine}}
- {from: ~nothing.nothing, to: ~look.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, look: fine}}
- {from: ~look.end#2, to: tell.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, look: leak}}
- {from: tell.end, to: ~look.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do, look: leak}}
- {from: look.start, to: ~look.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do}}
- {from: ~look.end, to: look.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: do}}
- {from: look.start, to: ~look.nothing, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: skip}}
- {from: ~look.nothing, to: look.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again, look.optional: skip}}
- {from: go.end, to: look.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again}}
- {from: patrol.start, to: go.start, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again}}
- {from: look.end, to: patrol.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: again}}
- {from: patrol.start, to: patrol.end, bounds: [0, null], when: {~on_failure: 'no', patrol.repeat: done}}
- {from: patrol.end, to: dock.start, bounds: [0, null], when: {~on_failure: 'no'}}
- {from: start, to: patrol.start, bounds: [0, null], when: {~on_failure: 'no'}}
- {from: start, to: dock.end, bounds: [0, 120], when: {~on_failure: 'no'}, name: whole plan}
- {from: start, to: beep.start, bounds: [0, null], when: {~on_failure: 'yes'}}
fallbacks:
- {choice: go.try, starts: [~go.start#2, go#2.start, go#3.start], ends: [~go.end#2, go#2.end, go#3.end], endless: true}
- {choice: go.optional, starts: [~go.start, ~go.nothing], ends: [~go.end, ~go.nothing], reserve: true}
- {choice: ~look.then, starts: [~look.start#2, greet.start], ends: [~look.end#3, greet.end], reserve: true}
- {choice: look.optional, starts: [~look.start, ~look.nothing], ends: [~look.end, ~look.nothing], reserve: true}
- {choice: ~on_failure, starts: [start, beep.start], ends: [beep.end, beep.end]}
observations:
- {choice: look, end: ~look.end#2, activities: [look]}
timeouts:
- {start: ~go.start#2, end: ~go.end#2, limit: 6, when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: '1'}, name: go}
- {start: go#2.start, end: go#2.end, limit: 6, when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: again}, name: go#2}
- {start: go#3.start, end: go#3.end, limit: 6, when: {~on_failure: 'no', patrol.repeat: again, go.optional: do, go.try: next}, name: go#3}
watchers:
- {choice: ~look.while, end: blink.end, work_end: ~look.end#4, step_end: ~look.end#3, name: blink}
- {choice: ~look.unless, end: bell.end, work_end: ~look.end#3, step_end: ~look.end#2, unless: true, then: ~look.then, name: bell}
loops:
- {choice: blink.repeat, start: ~blink.start, end: ~blink.end, every: 0.4, name: blink}
- {choice: patrol.repeat, start: go.start, end: look.end, every: 12, name: patrol}
on_failure_choice: ~on_failure
stop_within: 1
