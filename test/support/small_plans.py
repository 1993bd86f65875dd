"""Plans, as data, for tests of runs on a real clock. Their bounds are loose unless stated."""


def chain(*names, duration=(0, 1000), **extra):
    """The activities in a row, each starting when the last one reports."""
    activities = [
        {"name": name, "duration": list(duration), "start": f"e{at}", "end": f"e{at + 1}"}
        for at, name in enumerate(names)
    ]
    return {"name": "chain", "start": "e0", "activities": activities, **extra}


def together(*names, duration=(0, 1000)):
    activities = [{"name": name, "duration": list(duration), "start": "e0"} for name in names]
    return {"name": "together", "start": "e0", "activities": activities}


def fork(deadline=1000):
    """drive, and then drill if the drive has ended by `deadline`, or else photo."""
    drill, photo = {"task": "drill"}, {"task": "photo"}
    return {
        "name": "fork",
        "start": "A",
        "choices": {"task": ["drill", "photo"]},
        "activities": [
            {"name": "drive", "duration": [0, 2000], "start": "A", "end": "B"},
            {"name": "drill", "duration": [0, 1000], "start": "B", "when": drill},
            {"name": "photo", "duration": [0, 1000], "start": "B", "when": photo},
        ],
        "constraints": [
            {"from": "A", "to": "B", "bounds": [0, deadline], "when": drill, "name": "daylight"}
        ],
    }


def pigeonhole(holes, escape_by=None):
    """One more job than there are slots: infeasible, and beyond any search at about 14 slots.

    With `escape_by`, the jobs are only in force if `wait` has not reported by then.
    """
    jobs, slots = range(holes + 1), [str(slot) for slot in range(holes)]
    hard = {} if escape_by is None else {"way": "hard"}
    plan = chain("wait")
    plan["choices"] = {"way": ["easy", "hard"]} if hard else {}
    plan["choices"].update({f"job{job}": slots for job in jobs})
    plan["constraints"] = [
        {"from": "e1", "to": "z", "bounds": [1, 1], "when": {**hard, f"job{a}": s, f"job{b}": s}}
        for s in slots
        for a in jobs
        for b in range(a)
    ]
    plan["constraints"].append({"from": "e1", "to": "z", "bounds": [0, 0]})
    if hard:
        easy = {"way": "easy"}
        plan["constraints"].append(
            {"from": "e0", "to": "e1", "bounds": [0, escape_by], "when": easy}
        )
    return plan
