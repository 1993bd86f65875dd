"""What a run of a mission promises, worked out from the plan's data alone."""

import re
from itertools import zip_longest

from mission_runs import SECOND

BLOCKS = ("sequence", "parallel", "choose", "fallback")


def steps(data, path=()):
    """Each step with its path, which has a (step, key, position) for each step around it."""
    yield data, path
    for key in (*BLOCKS, "recover", "then", "on_failure"):
        for position, inner in enumerate(data.get(key, ())):
            if key == "then":  # It runs in place of the step, and is no part of the watcher.
                yield from steps(inner, (*path[:-1], (path[-1][0], key, position)))
            else:
                yield from steps(inner, (*path, (data, key, position)))
    for key in "while", "unless":
        if key in data:
            yield from steps(data[key], (*path, (data, key, 0)))
    for outcome, branch in data.get("outcomes", {}).items():
        for position, inner in enumerate(branch):
            yield from steps(inner, (*path, (data, "outcomes", (outcome, position))))


def is_covered(step, path):
    def covers(outer, key, position):
        is_attempt = key == "fallback" and position < len(outer[key]) - 1
        return outer.get("optional") or (is_attempt and outer.get("reserve"))

    return bool(step.get("optional") or any(covers(*entry) for entry in path))


def may_overlap(path, other):
    """Whether two activities may run at once: in two lanes, or as a watcher and its work."""
    for mine, theirs in zip_longest(path, other, fillvalue=(None, "itself", 0)):
        if mine[1:] != theirs[1:]:
            keys = {mine[1], theirs[1]}
            watches = keys & {"while", "unless"} and not keys & {"recover", "then", "outcomes"}
            return keys == {"parallel"} or bool(watches)
    return False


def check_commands(plan, trace):
    """Nothing is commanded twice, too soon after a cancel, or left running."""
    paths = {step["name"]: path for step, path in steps(plan) if "action" in step}
    given, running, cancelled = set(), {}, set()
    for _, kind, name in trace.happenings:
        path = paths[name.split("#")[0]]
        if kind == "command":
            assert name not in given, f"{name} was commanded twice"
            for other, other_path in running.items():
                assert may_overlap(path, other_path), f"{name} began before {other} had ended"
            given.add(name)
            running[name] = path
        elif kind == "cancel":
            assert name in given - cancelled, f"{name} was cancelled needlessly"
            cancelled.add(name)
        else:
            del running[name]
    commands = {one.activity.name: one for one in trace.run.log if one.kind == "command"}
    for loss in (one for one in trace.run.log if one.kind == "lost"):
        if short := re.match(r"(\S+) took [^,]*, less than", loss.cause.message):
            command = commands[short[1]]
            took = trace.ended[short[1]] - command.time
            assert took < command.activity.low, f"{short[1]} was not too short"
    left = running.keys() - (() if trace.run.state.value == "succeeded" else cancelled)
    assert not left, f"{left} still run"


def check_times(plan, trace, slack=0):
    """A run that succeeded kept to each bound of the steps that it stands by."""
    run, times = trace.run, {"start": 0}
    assert run.time <= plan["bounds"][1] * SECOND + slack, "the deadline was missed"
    bounds = list(plan.get("constraints", ()))
    for step, path in list(steps(plan))[1:]:
        if not _stands(path, run.choices):
            continue
        name = step["name"]
        wrapped = step.keys() & {"optional", "retry", "repeat", "while", "unless", "outcomes"}
        for side, real in ("start", trace.sent), ("end", trace.ended):
            time = run.schedule.get(f"{name}.{side}")
            if "action" in step and not wrapped:
                time = real.get(name)
            if time is not None and "when" not in step:
                times[f"{name}.{side}"] = time
        if "bounds" in step and not wrapped:
            bounds.append({"from": f"{name}.start", "to": f"{name}.end", "bounds": step["bounds"]})
    for bound in bounds:
        if bound["from"] in times and bound["to"] in times:
            (low, high), took = bound["bounds"], times[bound["to"]] - times[bound["from"]]
            assert low is None or took >= low * SECOND - slack, f"{bound} took {took / SECOND}"
            assert high is None or took <= high * SECOND + slack, f"{bound} took {took / SECOND}"


def _stands(path, choices):
    """Whether a step has no copies, and lies in no alternative that was left."""
    for outer, key, position in path:
        name = outer.get("name")
        if key not in BLOCKS or outer.keys() & {"retry", "repeat", "unless", "when"}:
            return False
        if outer.get("optional") and choices.get(f"{name}.optional") != "do":
            return False
        if key in ("choose", "fallback") and choices.get(name) != outer[key][position]["name"]:
            return False
    return True
