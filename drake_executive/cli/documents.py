"""The commands that only hand out files: convert, schema and examples."""

import json
from argparse import Namespace
from itertools import takewhile

from drake_executive.cli.files import destination, read
from drake_executive.cli.output import YES, Result, table
from drake_executive.errors import InputError
from drake_executive.formats import save_plan
from drake_executive.formats.files import read_text, write_text
from drake_executive.formats.grammar import json_schema
from drake_executive.formats.loading import example_files
from drake_executive.plan.problems import Problems, quote


def convert_command(args: Namespace) -> Result:
    path = destination(args.output, args.plan, args.domain)
    plan, _ = read(args)
    save_plan(plan, path)
    counts = {
        "activities": len(plan.activities),
        "constraints": len(plan.constraints),
        "choices": sum(map(plan.shows, plan.choices)),
    }
    summary = ", ".join(f"{what}: {count}" for what, count in counts.items())
    return Result(YES, {"output": str(path), **counts}, [f"wrote {path} ({summary})"])


def schema_command(args: Namespace) -> Result:
    schema = json_schema()
    text = json.dumps(schema, indent=2)
    if args.output is None:
        return Result(YES, schema, text.split("\n"))
    path = destination(args.output)
    write_text(path, f"{text}\n")
    return Result(YES, {"output": str(path)}, [f"wrote {path}"])


def examples_command(args: Namespace) -> Result:
    texts = {name: read_text(path) for name, path in example_files().items()}
    if args.name is None:
        if args.output is not None:
            raise InputError(f"name the example to copy: {', '.join(texts)}")
        summaries = {name: _first_sentence(text) for name, text in texts.items()}
        lines = table([(f"example:{name}", summary) for name, summary in summaries.items()])
        lines.append("Use one as PLAN, or copy it: drake-executive examples rover -o rover.yaml")
        return Result(YES, {"examples": summaries}, lines)
    name = args.name.removeprefix("example:")
    if name not in texts:
        raise InputError(f"unknown example {quote(name)}{Problems().hint(name, texts)}")
    if args.output is None:
        return Result(YES, {"name": name, "text": texts[name]}, texts[name].splitlines())
    path = destination(args.output)
    if path.is_file():  # It may be an earlier copy, since edited.
        raise InputError(f"will not write {path}: it exists")
    write_text(path, texts[name])
    return Result(YES, {"name": name, "output": str(path)}, [f"wrote {path}"])


def _first_sentence(text: str) -> str:
    comments = takewhile(lambda line: line.startswith("#"), text.splitlines())
    return " ".join(line.lstrip("# ") for line in comments).split(". ")[0].rstrip(".")
