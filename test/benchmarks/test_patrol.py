"""The patrol benchmark runs, and what it counts does not grow."""

import pytest

pytest.importorskip("rclpy")
pytest.importorskip("drake_executive.msg")

from benchmarks import patrol


def test_the_benchmark_prints_its_tables(capsys, monkeypatch):
    monkeypatch.setattr(patrol, "WINDOW", 12)
    patrol.main(["--rounds=100", "--limit=0.06", "--plans", "200 choices in a row"])
    out = capsys.readouterr().out
    rows = {row[0]: row[1:] for row in (line[2:-2].split(" | ") for line in out.splitlines())}
    _, objects, status, *_ = (float(ratio[:-1]) for ratio in rows["Last to first"][:-1])
    assert objects < 1.01 and status < 1.25
    assert float(rows["100"][-1]) <= 0.06 and "new files took" in out
    assert len(rows["200 choices in a row"]) == 6
