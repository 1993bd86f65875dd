"""The fenced blocks of the README and the docs."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """Each block's language and text."""
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def save(text, folder):
    """Write a block whose first line is a comment that names a file. Returns the path, if so."""
    named = re.match(r"# (\w+\.\w+)(, at the end)?\n", text)
    if not named:
        return None
    with (folder / named[1]).open("a" if named[2] else "w", encoding="utf-8") as file:
        file.write(text)
    return folder / named[1]


def pattern(shown):
    """Three dots in the output stand for the rest of a line, or alone for any lines."""
    lines = shown.splitlines(keepends=True)
    parts = (".*".join(map(re.escape, line.split("..."))) for line in lines)
    return "".join(
        "(?:.*\n)*" if line == "...\n" else part for line, part in zip(lines, parts, strict=True)
    )
