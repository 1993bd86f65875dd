import json
import os
import warnings
from pathlib import Path

import pytest
from hypothesis import given
from plan_strategies import SEEDED, plans

from drake_executive.errors import InputError
from drake_executive.formats import files, load, plan_from_data, plan_to_data, save_plan
from drake_executive.plan import Activity, Constraint, Plan

SAMPLES = Path(__file__).parent / "samples"


@SEEDED
@given(plan=plans())
def test_a_plan_reads_back_equal(tmp_path, plan):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        copies = [plan_from_data(json.loads(json.dumps(plan_to_data(plan), allow_nan=False)))]
        for name in "plan.yaml", "plan.json":
            save_plan(plan, tmp_path / name)
            copies.append(load(tmp_path / name))
    for copy in copies:
        assert copy == plan
        assert list(copy.choices) == list(plan.choices)


def test_yaml_has_an_item_to_a_line_and_no_defaults(tmp_path):
    plan = Plan(
        unit="min",
        choices={"x": ["on", "b"]},
        activities=[Activity("a", 90 * 10**9, None, when={"x": "on"})],
    )
    save_plan(plan, tmp_path / "plan.yaml")
    assert (tmp_path / "plan.yaml").read_text().splitlines() == [
        "version: 1",
        "unit: min",
        "choices:",
        "  x: ['on', b]",
        "activities:",
        "- {name: a, duration: [1.5, null], when: {x: 'on'}}",
    ]


def test_a_plan_of_version_1_still_opens():
    s, fast, slow = 10**9, {"way": "fast"}, {"way": "slow"}
    assert load(SAMPLES / "plan_v1.yaml") == Plan(
        "sample",
        "s",
        "go",
        {"way": ["fast", "slow"], "order": ["1", "2"]},
        [
            Activity("scan", s // 2, 90 * s, "go", "seen", {}, "look", {"at": "007"}, hold=True),
            Activity("run", s, 2 * s, "way.start", "way.end", fast, uncertain=True),
            Activity("walk", 5 * s, 5 * s, "way.start", "way.end", slow),
        ],
        [
            Constraint("go", "way.start", 0),
            Constraint("go", "way.end", 0, 100 * s, name="whole plan"),
            Constraint("seen", "way.start", 0, None, {"order": "1"}, "order"),
            Constraint("way.end", "seen", 0, None, {"order": "2"} | fast, "order"),
        ],
    )


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        save_plan(Plan(), tmp_path / "plan")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_writing_keeps_links_and_permissions(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    files.write_text(tmp_path / "link", "new")
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


def test_what_could_not_be_read_again_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_PLAN_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        save_plan(Plan(), tmp_path / "plan")
    assert not list(tmp_path.iterdir())
