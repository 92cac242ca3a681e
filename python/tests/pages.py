"""The code blocks of the manual."""

import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def blocks(language, *pages):
    """Return each block's code, and the `text` block right after it, which shows what it prints."""
    pattern = rf"(?ms)^```{language}\n(.*?)^```$(?:\n\n```text\n(.*?)^```$)?"
    return [
        pytest.param(code, shown, id=f"{page}-{i}")
        for page in pages
        for i, (code, shown) in enumerate(re.findall(pattern, (ROOT / page).read_text("utf-8")), 1)
    ]


def assert_runs_as_shown(python, code, shown):
    """In the output shown, "..." stands for any text in a line, or alone for any lines.

    Numbers vary with the libraries, and are not held.
    """
    printed = subprocess.run([python, "-c", code], check=True, stdout=subprocess.PIPE, text=True).stdout
    lines = outline(shown).splitlines(keepends=True)
    pattern = "".join(r"(.*\n)*" if line.strip() == "..." else pattern_of(line) for line in lines)
    assert re.fullmatch(pattern, outline(printed)), printed


def pattern_of(line):
    return ".*".join(map(re.escape, line.split("...")))


def outline(text):
    return re.sub(r"( and at least )?\d[\d.e+-]*", lambda found: "" if found[1] else "N", re.sub(" +", " ", text))
