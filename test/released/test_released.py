"""What each release wrote still opens and runs as it did, and its public names are still there."""

import importlib
import inspect
import json
import re
import shutil
from pathlib import Path

import pytest
import yaml
from bench_run import Bench
from command_line import command
from manual import ROOT
from small_plans import chain

from drake_executive import DispatchableGraph, State, compile_plan, load, simulate
from drake_executive import from_nanoseconds as in_unit
from drake_executive.dispatch.log import Command
from drake_executive.journal import replay
from drake_executive.journal.reading import read
from drake_executive.journal.records import Anchor
from drake_executive.journal.writing import Journal
from drake_executive.live import checkpoints

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/answers.json"))
FILES = [path for one in RELEASES for path in sorted(one.iterdir()) if path.suffix != ".json"]
SURFACE = [
    item for one in RELEASES for item in json.loads((one / "surface.json").read_text()).items()
]


def surface(prefixes):
    found = [item for item in SURFACE if item[0].startswith(prefixes)]
    return pytest.mark.parametrize(("name", "released"), found, ids=[name for name, _ in found])


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_file_gives_the_run_that_it_gave(path):
    if path.suffix == ".journal":
        run = replay(path)
    else:
        source = load(path)
        run = simulate(source if isinstance(source, DispatchableGraph) else compile_plan(source))
    unit = run.plan.unit
    commands = [entry for entry in run.log if isinstance(entry, Command)]
    assert json.loads((path.parent / "answers.json").read_text())[path.name] == {
        "error": None,
        "outcome": "unfinished" if run.state is State.RUNNING else run.state.value,
        "time": in_unit(run.time, unit),
        "choices": run.choices,
        "schedule": {event: in_unit(time, unit) for event, time in run.schedule.items()},
        "commands": [[in_unit(one.time, unit), one.activity.name] for one in commands],
    }


@pytest.mark.parametrize("path", [p for p in FILES if p.suffix == ".journal"], ids=lambda p: p.name)
def test_a_dispatcher_takes_up_a_journal(path, tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "RECORDS", 1)
    copy, before = Path(shutil.copy(path, tmp_path)), replay(path)
    anchor = next(record for _, record in read(path).records if isinstance(record, Anchor))
    bench, journal = Bench(chain("next"), discovery_timeout=0), Journal(copy)
    bench.dials.ros = anchor.origin + before.time
    bench.boot(journal)
    assert bench.sent == []
    if before.state is State.RUNNING:
        for name, seconds in ("scan", 6.5), ("go_home", 3):
            bench.wait(seconds).report(name)
        assert bench.sent == [("start", "go_home")]
    else:
        assert copy.read_bytes() == path.read_bytes()
    assert bench.run.ended.state is replay(copy).state is State.SUCCEEDED
    first = bench.run.header.run_id
    bench.start_run().report("next")
    journal.close()
    assert replay(copy).state is replay(copy, first).state is State.SUCCEEDED


@surface("drake_executive.")
def test_a_name_takes_the_arguments_that_it_took(name, released):
    found = importlib.import_module("drake_executive")
    for depth, part in enumerate(name.split(".")[1:], 2):
        if not hasattr(found, part):
            importlib.import_module(".".join(name.split(".")[:depth]))
        found = getattr(found, part)
    if released:
        now = inspect.signature(found).parameters
        by_position = [key for key, one in now.items() if one.kind is one.POSITIONAL_OR_KEYWORD]
        old = [key for key in released if key in by_position]
        assert set(released) <= set(now) and by_position[: len(old)] == old
        added = [one for key, one in now.items() if key not in released]
        assert all(one.default is not one.empty or one.kind is one.VAR_KEYWORD for one in added)


@surface("flags of ")
def test_a_command_has_its_flags(name, released):
    assert set(released) <= set(re.findall(r"--[\w-]+", command(name.split()[-1], "--help").out))


@surface(("msg/", "srv/", "action/"))
def test_an_interface_only_gains_fields_at_its_end(name, released):
    lines = (" ".join(line.partition("#")[0].split()) for line in (ROOT / name).open())
    parts = ("\n".join(filter(None, text)).split("---") for text in (released, lines))
    for old, new in zip(*parts, strict=True):
        old, new = old.strip().split("\n"), new.strip().split("\n")
        assert [line for line in new if line in old] == old
        fields = [line for line in new if line in old or "=" not in line.partition(" ")[2]]
        assert fields[: len(old)] == old


@surface("parameters")
def test_the_parameters_are_all_there(name, released):
    nodes = yaml.safe_load((ROOT / "config" / "drake_executive.yaml").read_text()).values()
    assert set(released) <= {key for node in nodes for key in node["ros__parameters"]}


def test_no_part_of_the_surface_goes_unchecked():
    kinds = "drake_executive.", "flags of ", "msg/", "srv/", "action/", "parameters"
    assert FILES and all(name.startswith(kinds) for name, _ in SURFACE)
