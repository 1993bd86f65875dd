"""Opens a plan or a compiled graph in any supported format, recognised by its content."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from drake_executive.errors import InputError, PlanWarning, Problem
from drake_executive.formats import document
from drake_executive.formats.files import (
    GRAPH_FORMAT,
    FileName,
    accept_text,
    mistakes_in,
    read_text,
)
from drake_executive.formats.grammar import BLOCK_KINDS
from drake_executive.formats.graph_file import damaged, graph_from_data, is_graph
from drake_executive.formats.native import read_plan
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Plan
from drake_executive.plan.problems import Problems, quote

_EXAMPLES = Path(__file__).parents[1] / "examples"
_EXAMPLE = "example:"
# Settles the format before importers look, as a comment may well quote a planner's output.
_NATIVE = re.compile(rf"^(?:activities|constraints|{'|'.join(BLOCK_KINDS)}) *:", re.MULTILINE)
_ANY_KEY = re.compile(r"""^[^\w\n]*[A-Za-z_]+["']? *:""", re.MULTILINE)


def load(path: FileName, **options: Any) -> Plan | DispatchableGraph:
    """The plan or compiled graph in a file, or the shipped plan `example:NAME`.

    `options`, which are `slack`, `estimates` and `domain`, bear only on a PDDL plan.
    `InputError` lists the file's mistakes, and doubtful content gives a `PlanWarning`.
    """
    name = os.fspath(path)
    with mistakes_in(name):
        return _read(plan_text(name), name, options)


def plan_text(name: str) -> str:
    """The text of a file, or of the shipped plan `example:NAME`."""
    with mistakes_in(name):
        return read_text(_example(name) if name.startswith(_EXAMPLE) else name)


def load_text(text: str, name: str = "document", **options: Any) -> Plan | DispatchableGraph:
    """As `load`, from the text of a file. Nothing that the text or `name` names is ever opened.

    Messages call the text `name`, and so does a plan whose format gives it no name.

    >>> [activity.name for activity in load_text("0: (move r1 dock) [8]").activities]
    ['move r1 dock']
    """
    with mistakes_in(name):
        return _read(accept_text(text), name, options)


def load_plan(path: FileName, **options: Any) -> Plan:
    """As `load`, but a compiled graph gives the plan that it was compiled from."""
    loaded = load(path, **options)
    return loaded if isinstance(loaded, Plan) else loaded.plan


def example_files() -> dict[str, Path]:
    """The shipped plans, by the NAME of `example:NAME`. The gallery's come last."""
    folders = _EXAMPLES, _EXAMPLES / "gallery"
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.yaml"))}


def _example(name: str) -> Path:
    files = example_files()
    stem = name.removeprefix(_EXAMPLE)
    if stem not in files:
        raise InputError(f"unknown example {quote(stem)}{Problems().hint(stem, files)}")
    return files[stem]


def _read(text: str, name: str, options: dict[str, Any]) -> Plan | DispatchableGraph:
    if _NATIVE.search(text):
        return _load_native(text, name)
    try:
        if not document.is_json(text):
            from drake_executive.formats.importers import import_plan

            if (plan := import_plan(text, name, **options)) is not None:
                return plan
        return _load_native(text, name)
    except InputError:
        from drake_executive.formats.importers.other_formats import name_format

        if message := name_format(text):
            raise InputError(message) from None
        raise


def _load_native(text: str, name: str) -> Plan | DispatchableGraph:
    try:
        data = document.parse(text)
    except InputError as error:
        if text.startswith(f'{{"format":"{GRAPH_FORMAT}"'):
            raise damaged(error.problems[0].message) from None
        if "not valid YAML" in str(error) and not _ANY_KEY.search(text):
            raise _unknown_format() from None
        raise
    if data is None:
        raise InputError("the file is empty")
    if not isinstance(data, dict):
        raise _unknown_format()
    if is_graph(data):
        return graph_from_data(data)
    try:
        plan, typos = read_plan(data)
    except InputError as error:
        raise InputError(_with_lines(error.problems, text)) from None
    if not plan.events:
        typos.append(Problem("the plan has no events, so there is nothing to run"))
    for typo in _with_lines(typos, text):
        warnings.warn(str(replace(typo, file=name)), PlanWarning, stacklevel=4)
    return plan


def _unknown_format() -> InputError:
    from drake_executive.formats.importers.other_formats import FORMATS

    return InputError(f"not a plan in a known format: those are {FORMATS}")


def _with_lines(problems: Sequence[Problem], text: str) -> list[Problem]:
    """The problems from the top of the file down, and those with no line last."""
    lines = document.find_lines(text, (problem.path for problem in problems))
    placed = (replace(problem, line=lines.get(problem.path)) for problem in problems)
    return sorted(placed, key=lambda problem: (problem.line is None, problem.line))
