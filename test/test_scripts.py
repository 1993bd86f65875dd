"""What the set-up says when it cannot go on. These stop before anything is installed."""

import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).resolve().parents[1] / "scripts"
BASICS = "bash cat cksum cut dirname flock id mkdir readlink sh touch"


@pytest.fixture
def run(tmp_path):
    """Runs a command beside a checkout with a space in its path, on a machine with no tools."""
    shutil.copytree(SCRIPTS, tmp_path / "a checkout" / "scripts")
    (tmp_path / "bin").mkdir()
    for name in BASICS.split():
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))

    def run(command, **variables):
        env = {"PATH": str(tmp_path / "bin"), "HOME": str(tmp_path), **variables}
        done = subprocess.run(
            ["bash", "-c", command], cwd=tmp_path, env=env, capture_output=True, text=True
        )
        return done.returncode, done.stderr + done.stdout

    return run


@pytest.mark.parametrize("script", ["demo", "pyrobosim", "replanning", "test"])
def test_system_packages_that_cannot_be_installed_are_named(run, script):
    status, output = run(f"a*/scripts/{script}")
    assert status == 2
    assert "sudo apt-get install cmake g++ make python3 python3-venv python3-dev" in output


def test_an_unknown_ros_is_refused_and_the_shell_survives(run):
    _, output = run('. a*/scripts/env; echo "status $?"', DRAKE_ROS="noetic")
    assert output.splitlines() == [
        "error: DRAKE_ROS is 'noetic'; it can be jazzy or kilted",
        "status 2",
    ]


def test_env_says_that_it_must_be_sourced(run):
    status, output = run("bash a*/scripts/env")
    assert status == 2
    assert "Source this file" in output
