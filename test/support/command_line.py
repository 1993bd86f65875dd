"""Runs the command line as a user does, and makes the plans that its tests share."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from drake_executive.cli import main
from drake_executive.formats import load_plan, plan_to_data

# Each would do harm, or be lost, if a page or a drawing took it for markup.
HOSTILE = [
    "<script>document.title='run'</script>",
    "</text></svg><img src=x onerror=a()>",
    'a" onclick="b() \' ]]> -->',
    '"]; e0 -> e0 [URL="x',
    "\\N \\G \\l &amp; &#60; back\\",
    "日本語 café {a|b} <B>",
]


class Answer(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def data(self):
        """Fails unless standard output is exactly one JSON object."""
        data = json.loads(self.out, parse_constant=int)
        assert isinstance(data, dict)
        return data


def command(*words):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([str(word) for word in words])
    return Answer(status, out.getvalue(), err.getvalue())


def write_plan(folder, plan, name="plan.json"):
    path = Path(folder, name)
    path.write_text(json.dumps(plan))
    return path


def rover(contact=100, uncertain=False):
    plan = plan_to_data(load_plan("example:rover"))
    plan["constraints"][0]["bounds"] = [0, contact]
    return {**plan, "uncertain": uncertain}


def mission(steps, deadline=None):
    """Steps in a row, each done thoroughly (8 to 12 s) or quickly (2 to 4 s)."""
    plan = {"name": "mission", "start": "e0", "choices": {}, "activities": [], "constraints": []}
    for step in range(steps):
        plan["choices"][f"step{step}"] = ["thorough", "quick"]
        for option, duration in ("thorough", [8, 12]), ("quick", [2, 4]):
            events = {"start": f"e{step}", "end": f"e{step + 1}"}
            when = {f"step{step}": option}
            plan["activities"].append(
                {"name": f"{option}{step}", "duration": duration, "when": when, **events}
            )
    limit = {"name": "battery", "from": "e0", "to": f"e{steps}", "bounds": [0, deadline]}
    return {**plan, "constraints": [limit]}


def hostile_plan(deadline=100):
    """Has a name from HOSTILE in every place that takes one."""
    script, image, quotes, dot, escapes, wide = HOSTILE
    return {
        "name": script,
        "start": dot,
        "choices": {quotes: [image, wide]},
        "activities": [
            {"name": script, "start": dot, "end": escapes, "duration": [1, 9]},
            {"name": image, "start": escapes, "end": "z", "duration": 95, "when": {quotes: image}},
            {"name": wide, "start": escapes, "end": "z", "duration": 2, "when": {quotes: wide}},
        ],
        "constraints": [{"name": quotes, "from": dot, "to": "z", "bounds": [0, deadline]}],
    }
