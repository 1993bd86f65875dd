"""Missions, with their scripts, that the tests of the command line and the report share."""

from command_line import HOSTILE

PATROL = {
    "name": "patrol",
    "sequence": [
        {
            "name": "lap",
            "repeat": "forever",
            "unless": {"name": "low", "then": {"name": "charge", "estimate": 20}},
            "sequence": [
                {"name": "go", "estimate": 3, "retry": "forever", "while": {"name": "lamp"}},
                {"name": "look", "estimate": 1, "outcomes": {"fine": [], "leak": {"name": "call"}}},
            ],
        }
    ],
    "on_failure": {"name": "alarm", "estimate": 1},
}
PATROL_SCRIPT = {
    "go": [{"after": 1, "fails": True}, {}],
    "low": [{}, {"after": 2}, {}],
    "lamp": {"stops_after": 0.5},
}


def boxes(count, deadline):
    """Each box takes 3 s and may be given up. A stop takes up to 1 s, and home up to 10 s."""
    box = {"name": "box", "estimate": 3, "repeat": count, "optional": True}
    home = {"name": "home", "duration": [2, 10], "uncertain": True}
    return {"bounds": [0, deadline], "stop_within": 1, "sequence": [box, home]}


def hostile_mission():
    """Has text from HOSTILE as a variable's value, an outcome, a result and a parameter."""
    script, image, quotes, dot, escapes, wide = HOSTILE
    look = {"name": "look", "estimate": 90, "parameters": {"at": "$room"}, "retry": 1}
    send = {"name": escapes, "estimate": 1, "inputs": {"what": "look.seen"}}
    look["outcomes"] = {image: [send], wide: []}
    rooms = {"for_each": {"room": [script, dot]}, "optional": True, "sequence": [look]}
    return {"sequence": [rooms]}, {"look": {"results": {"seen": quotes}}}
