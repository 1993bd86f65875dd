"""Imports point one way, and only the nodes know ROS."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "drake_executive"
LAYERS = [
    *("errors", "times", "budget", "garbage", "labels", "plan", "temporal", "graph", "formats"),
    *("compiler", "explain", "checking", "dispatch", "trials", "journal", "live"),
    *("report", "cli", "api", "msg", "srv", "action", "nodes"),
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize(
    "part", [p for p in sorted(PACKAGE.iterdir()) if p.stem[0] != "_"], ids=lambda p: p.stem
)
def test_a_part_imports_only_those_below_it(part):
    for path in [part] if part.suffix == ".py" else part.rglob("*.py"):
        for name in imports(path):
            assert name[0] != "rclpy" or part.stem == "nodes", path
            if name[0] == "drake_executive" and name[1:] and name[1] != "__version__":
                assert LAYERS.index(name[1]) <= LAYERS.index(part.stem), (path, name)
