"""The --latency flag, and what check says of latency."""

import json

import pytest

from drake_executive.cli import main

STEP = {"name": "step", "duration": [1, 5]}
WORK = {"name": "work", "choose": {"long": STEP, "short": {"name": "nod", "duration": [1, 2]}}}


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, *words, **keys):
        path = tmp_path / "plan.json"
        steps = [{**STEP, "name": "drive"}, WORK]
        path.write_text(json.dumps({"unit": "min", "uncertain": True, "sequence": steps, **keys}))
        return main([command, str(path), *words]), *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("deadline", "seconds", "words"),
    [(10, 90, "90 s for each reaction"), (7, 0, "none"), (None, "inf", "any"), (6, None, None)],
)
def test_check_says_how_much_latency_a_safe_plan_can_bear(run, deadline, seconds, words):
    assert (
        json.loads(run("check", "--json", bounds=[0, deadline])[1])["max_latency_seconds"]
        == seconds
    )
    lines = [line for line in run("check", bounds=[0, deadline])[1].split("\n") if "bear" in line]
    assert lines == ([f"latency that it can bear: {words}"] if words else [])


@pytest.mark.parametrize(
    ("latency", "work"), [("30", "long"), ("30001ms", "short"), ("2min", "short")]
)
def test_the_latency_is_in_seconds_and_is_reserved(run, latency, work):
    flags = ("--json", "--latency", latency)
    assert json.loads(run("check", *flags, bounds=[0, 11])[1])["first_safe"] == {"work": work}


@pytest.mark.parametrize("flags", [(), ("--runs", "3")])
@pytest.mark.parametrize(("latency", "work"), [("0", "long"), ("50ms", "short")])
def test_a_simulation_chooses_with_the_latency(run, flags, latency, work):
    words = ("--json", "--duration", "drive=5", "--latency", latency, *flags)
    data = json.loads(run("simulate", *words, bounds=[0, 10])[1])
    assert data["options"]["work"][work] == 3 if flags else data["choices"] == {"work": work}


@pytest.mark.parametrize("text", ["-1", "soon", "inf", ""])
def test_a_bad_latency_is_named(run, text):
    status, _, errors = run("check", f"--latency={text}")
    assert status == 2 and f"--latency {text}:" in errors


def test_a_latency_that_changes_nothing_gets_a_warning(run):
    status, _, errors = run("check", "--latency", "1", uncertain=False)
    assert status == 0 and "no uncertain duration" in errors
