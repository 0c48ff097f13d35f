"""Opens a report in headless Chromium, with no network."""

import html
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import pytest

HOSTILE = "<img src=x onerror=console.error(1)></script><b>&amp;"
_FLAGS = (
    "--headless --disable-gpu --no-first-run --disable-background-networking --disable-sync "
    "--disable-component-update --enable-logging=stderr "
    "--virtual-time-budget=10000 --dump-dom"
)


class Page(NamedTuple):
    markup: str  # after its scripts have run, and without them
    console: list[str]

    @property
    def text(self):
        return html.unescape(re.sub(r"<[^>]*>", " ", self.markup))


def open_report(file, script="", width=1200):
    """With every fold open. `script` runs once the page has loaded, and speaks on the console."""
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("needs Chromium on PATH")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        opening = f"<script>unfold(document); onload = () => {{ {script} }}</script></body>"
        head, end, tail = file.read_text(encoding="utf-8").rpartition("</body>")
        copy = Path(profile, "report.html")
        copy.write_text(head + opening if end else tail, encoding="utf-8")
        line = [browser, *_FLAGS.split(), "--host-resolver-rules=MAP * ~NOTFOUND"]
        line += [
            f"--user-data-dir={profile}",
            *["--no-sandbox"] * is_root,
            f"--window-size={width},40000",
            copy.as_uri(),
        ]
        done = subprocess.run(line, capture_output=True, encoding="utf-8", timeout=180, check=True)
    markup = re.sub(r"<(script|style)\b.*?</\1>", "", done.stdout, flags=re.S)
    return Page(markup, [line for line in done.stderr.splitlines() if ":CONSOLE" in line])


def assert_sound(file, shown=HOSTILE):
    """Every chart is drawn, nothing is logged or fetched, and the user's text is only text."""
    page = open_report(file)
    assert page.console == []
    assert 'class="chart js-plotly-plot"' in page.markup
    assert 'class="chart"' not in page.markup
    assert not re.search(r'<(img|b)\b|\bsrc="', page.markup)
    assert shown in page.text
