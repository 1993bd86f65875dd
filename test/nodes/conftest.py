"""The `ros` fixture. The tests in this folder need the built package, as scripts/test gives."""

import os

import pytest

os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"  # Raise, where a wrong field type would abort.
pytest.importorskip("drake_executive.msg", reason="needs ROS 2: run scripts/test")


@pytest.fixture
def ros(tmp_path, monkeypatch):
    """A `RosGraph` on loopback, in a domain of its own. No node may print a traceback."""
    from ros_graph import RosGraph

    from drake_executive.nodes.isolation import private_domain

    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "log"))
    with private_domain():
        graph = RosGraph(tmp_path)
        yield graph
        graph.close()
    for process in graph.processes:
        assert "Traceback" not in process.output, process.output
