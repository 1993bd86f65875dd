# The door is locked, and the lock gives way at the second try.
open_door: {fails: true}
pick_lock: [{fails: true}, {}]
