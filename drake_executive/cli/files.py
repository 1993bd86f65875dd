"""The files that a command reads and writes."""

import os
from argparse import Namespace
from pathlib import Path

from drake_executive.errors import InputError
from drake_executive.formats import load
from drake_executive.graph import DispatchableGraph
from drake_executive.plan import Plan


def read(args: Namespace) -> tuple[Plan, Plan | DispatchableGraph]:
    """The plan that the arguments name, and what the file held: that plan, or its graph."""
    domain = None if args.domain is None else Path(args.domain)
    options = {"slack": args.slack, "estimates": args.estimates or None, "domain": domain}
    source = load(args.plan, **{key: value for key, value in options.items() if value is not None})
    return source if isinstance(source, Plan) else source.plan, source


def destination(name: str, *sources: str | None) -> Path:
    """A path that can be written without losing `sources`. Asked before any long work."""
    path = Path(name)
    if path.is_dir() or name.endswith(os.sep):
        raise InputError(f"cannot write {name!r}: it names a folder")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {name}: there is no folder {path.parent}")
    if path.exists() and any(s and os.path.exists(s) and path.samefile(s) for s in sources):
        raise InputError(f"will not write {name}: it is the input")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"cannot write {name}: permission denied")
    return path
