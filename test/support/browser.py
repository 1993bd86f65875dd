"""Opens pages in a real, headless Chromium, from local files only."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def inspect_pages(pages, function, folder):
    """By name: what the JavaScript `function(window)` returns for each page, once it is laid out.

    A page forbids scripts of its own, so each goes unchanged into a frame of one that has them.
    """
    program = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if program is None:
        pytest.skip("needs chromium or google-chrome")
    frames = "".join(
        f'<iframe id="{name}" width="1200" height="800" srcdoc="{html.escape(page)}"></iframe>'
        for name, page in pages.items()
    )
    script = f"""onload = () => {{
        const look = frame => [frame.id, ({function})(frame.contentWindow)];
        const seen = Object.fromEntries([...document.querySelectorAll("iframe")].map(look));
        document.body.textContent = JSON.stringify(seen);
    }}"""
    path = folder / "frames.html"
    path.write_text(f'<meta charset="utf-8"><script>{script}</script>{frames}', encoding="utf-8")
    flags = [*_FLAGS, f"--user-data-dir={folder / 'profile'}"]
    if os.geteuid() == 0:
        flags.append("--no-sandbox")
    done = subprocess.run(
        [program, *flags, "--dump-dom", path.as_uri()],
        capture_output=True,
        encoding="utf-8",
        timeout=180,
    )
    body = re.search(r"<body>(\{.*\})</body>", done.stdout, re.DOTALL)
    assert body, done.stderr
    return json.loads(html.unescape(body[1]))
