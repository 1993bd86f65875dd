"""The manual's plans compile, its Python runs, and its commands print what it shows."""

import doctest
import importlib
import json
import re
import shlex
import shutil

import pytest
from command_line import command
from manual import PAGES, ROOT, blocks, pattern, save

import drake_executive
from drake_executive import compile_plan, load_plan
from drake_executive.formats import grammar, load_text
from drake_executive.formats.script import load_script

SESSION = re.compile(r"^\$ drake-executive (.*)\n((?:(?!\$).*\n)*)", re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_blocks(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        path = save(text, tmp_path)
        if path and path.stem.endswith("script"):
            assert load_script(path)
        elif language == "yaml" and "server:" not in text:
            if path is None:
                path = tmp_path / "plan.yaml"
                path.write_text(text, "utf-8")
            assert compile_plan(load_plan(path)).plan.events
        elif language == "python":
            code = compile(text, page.name, "exec")
            if "drake_executive.nodes" not in text:
                exec(code, names)
        elif language in ("sh", "bash"):
            for line in re.findall(r"^drake-executive (?!replay)(.*)", text, re.MULTILINE):
                assert command(*shlex.split(line)).status == 0, line
        elif language == "console":
            for line, shown in SESSION.findall(text):
                if line.startswith("show") and not shutil.which("dot"):
                    pytest.skip("needs Graphviz")
                printed = command(*shlex.split(line)).out
                assert re.fullmatch(pattern(shown), printed), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in drake_executive.__all__ if f"`{name}" not in page] == []


def test_docstring_examples():
    sources = (ROOT / "drake_executive").rglob("*.py")
    with_examples = [path for path in sources if ">>> " in path.read_text("utf-8")]
    assert with_examples
    for path in with_examples:
        if "nodes" not in path.parts:
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            assert not doctest.testmod(importlib.import_module(name)).failed, name


def test_the_readme_shows_the_bundled_example():
    language, text = blocks(ROOT / "README.md")[0]
    assert (language, load_text(text)) == ("yaml", load_plan("example:night_round"))


def test_the_reference_has_every_key_of_a_plan():
    page = (ROOT / "docs" / "plans.md").read_text("utf-8")
    keys = set(re.findall(r'"(\S+)": \{"description"', json.dumps(grammar.json_schema())))
    assert len(keys) > 50
    assert [key for key in sorted(keys) if f"`{key}`" not in page] == []
