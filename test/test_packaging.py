"""The package declares what it imports, and works once pip has installed it somewhere else."""

import ast
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import pytest

import drake_executive
from drake_executive.budget import Budget
from drake_executive.errors import UndecidedError
from drake_executive.formats import plan_from_data
from drake_executive.temporal import search
from drake_executive.temporal.network import Network

ROOT = Path(__file__).resolve().parents[1]
MANIFEST = ElementTree.parse(ROOT / "package.xml")
PYPI_NAMES = {"yaml": "PyYAML", "z3": "z3-solver"}


def imported(files):
    """The top-level modules that these files import, beyond Python's and the project's own."""
    names = set()
    for file in files:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    own = {"drake_executive", "benchmarks", *(file.stem for file in ROOT.glob("test/support/*.py"))}
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - own


def declared(*tags):
    keys = (element.text for tag in tags for element in MANIFEST.iter(tag))
    return {key.removeprefix("python3-").replace("pil", "PIL") for key in keys}


def test_pip_is_told_exactly_what_the_core_imports():
    core = {*ROOT.glob("drake_executive/**/*.py")} - {*ROOT.glob("drake_executive/nodes/**/*.py")}
    required = re.findall(r"^\w[\w-]*", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    assert {PYPI_NAMES.get(name, name) for name in imported(core)} == set(required)


def test_package_xml_declares_every_import():
    running = declared("depend", "exec_depend") | {"z3"}  # Optional: rosdep has no key for it.
    assert imported([*ROOT.glob("drake_executive/**/*.py"), *ROOT.glob("launch/*.py")]) <= running
    testing = [*ROOT.glob("test/**/*.py"), *ROOT.glob("benchmarks/*.py")]
    optional = {"py_trees", "nav2_msgs"}  # The tests that need these are skipped without them.
    assert imported(testing) <= running | declared("test_depend") | optional


def test_package_xml_asks_for_no_key_that_rosdep_lacks():
    assert "z3" not in declared("depend", "exec_depend", "test_depend")


def test_without_z3_a_hard_plan_is_answered_or_says_what_to_install(monkeypatch):
    def pigeonholes(size):
        jobs = [f"j{i}" for i in range(size)]
        limits = [{"from": "go", "to": job, "bounds": [0, size - 2]} for job in jobs]
        apart = [
            {
                "name": a + b,
                "any_of": [{"from": x, "to": y, "bounds": [1, None]} for x, y in ((a, b), (b, a))],
            }
            for a, b in combinations(jobs, 2)
        ]
        return Network(plan_from_data({"start": "go", "constraints": limits + apart}))

    monkeypatch.setitem(sys.modules, "z3", None)
    monkeypatch.setattr(search, "_PATIENCE", 0)
    assert search.first_consistent(pigeonholes(4), Budget()) is None
    with pytest.raises(UndecidedError, match="apt install python3-z3"):
        search.first_consistent(pigeonholes(14), Budget(0.2))


@pytest.mark.skipif(not shutil.which("cmake"), reason="needs CMake")
def test_the_build_refuses_an_old_ros(tmp_path):
    env = {**os.environ, "ROS_DISTRO": "humble"}
    done = subprocess.run(["cmake", "-S", ROOT, "-B", tmp_path], env=env, capture_output=True)
    assert done.returncode != 0
    assert b"needs Jazzy or newer, and this is ROS 2 humble" in done.stderr


def test_there_is_one_version():
    assert MANIFEST.findtext("version") == drake_executive.__version__


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_install_runs_an_example_with_the_sources_gone(tmp_path, route):
    if not all(map(find_spec, ("pip", "setuptools", "wheel"))):
        pytest.skip("needs pip, setuptools and wheel")
    source, target = tmp_path / "source", tmp_path / "site"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "drake_executive", source / "drake_executive", ignore=ignored)
    for path in ROOT.iterdir():
        if path.is_file() and not path.name.startswith("."):
            shutil.copy(path, source)
    files = {path.relative_to(source) for path in source.glob("drake_executive/**/*.*")}

    def run(*command, **environment):
        env = {**os.environ, **environment}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    pip = sys.executable, "-m", "pip"
    offline = "--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"
    if route == "wheel":
        run(*pip, "wheel", *offline, source)
        (requirement,) = tmp_path.glob("*.whl")
    else:
        git = "git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for words in "init", "add .", "commit --no-gpg-sign -m test":
            run(*git, *words.split())
        requirement = f"git+{source.as_uri()}"
    run(*pip, "install", *offline, "--target", target, requirement)
    shutil.rmtree(source)

    assert {file for file in files if not (target / file).exists()} == set()
    command = target / "bin" / "drake-executive"
    assert "succeeded at" in run(command, "simulate", "example:rover", PYTHONPATH=str(target))
