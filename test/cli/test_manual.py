"""The manual's commands print what it says they do. Three dots stand for any text."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from command_line import command

PAGE = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"^\$ drake-executive (.*)\n((?:(?!\$|```).*\n)*)", PAGE, re.MULTILINE)


@pytest.mark.parametrize(("line", "shown"), EXAMPLES, ids=[line for line, _ in EXAMPLES])
def test_example(line, shown, tmp_path, monkeypatch):
    if line.startswith("show") and not shutil.which("dot"):
        pytest.skip("needs Graphviz")
    monkeypatch.chdir(tmp_path)
    printed = command(*shlex.split(line)).out
    assert re.fullmatch(".*".join(map(re.escape, shown.split("..."))), printed), printed
