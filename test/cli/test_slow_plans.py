"""`check` says when a run's decisions will be slow."""

import json

from benchmarks.long_plans import crossed_lanes
from drake_executive.cli import main


def test_check_names_the_constraints_that_make_decisions_slow(tmp_path, capsys):
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(crossed_lanes(2, 24)))
    assert main(["check", str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["slow"] is None

    row = [{"name": f"s{step}", "duration": [1, 2]} for step in range(130)]
    gaps = [
        {"name": f"gap {step}", "from": f"s{step}.start", "to": f"s{step + 2}.start", "bounds": 3}
        for step in range(128)
    ]
    path.write_text(json.dumps({"uncertain": True, "sequence": row, "constraints": gaps}))
    assert main(["check", str(path)]) == 0
    assert "decisions will be slow, because gap " in capsys.readouterr().out
