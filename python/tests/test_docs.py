"""Every Python and JavaScript block of the manual runs on its own, and leaves a certified run."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from certverify import assert_certified

ROOT = Path(__file__).parents[2]


def blocks(language, *pages):
    return [
        pytest.param(code, id=f"{page}-{i}")
        for page in pages
        for i, code in enumerate(re.findall(rf"(?ms)^```{language}\n(.*?)^```$", (ROOT / page).read_text("utf-8")), 1)
    ]


@pytest.mark.parametrize("code", blocks("python", "README.md", "docs/recording.md"))
def test_python(tmp_path, code):
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert_certified(tmp_path / "run.msgpack", eps=1e-4)


def test_format_page_shows_the_bytes_of_its_program(tmp_path):
    (program,), (dump,) = (blocks(language, "docs/format.md") for language in ("python", "hex"))
    subprocess.run([sys.executable, "-c", *program.values], cwd=tmp_path, check=True)
    assert (tmp_path / "run.msgpack").read_bytes() == bytes.fromhex(re.sub("#.*", "", *dump.values))


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node")
@pytest.mark.parametrize("code", blocks("js", "docs/recording.md"))
def test_node(tmp_path, code):
    install = ["install", "--prefix", tmp_path, "--prefer-offline", "--no-audit", "--no-fund", "@msgpack/msgpack@3"]
    subprocess.run([shutil.which("npm"), *install], check=True)
    (tmp_path / "solve.mjs").write_text(code, "utf-8")
    subprocess.run(["node", "solve.mjs"], cwd=tmp_path, check=True)
    assert_certified(tmp_path / "run.msgpack", eps=1e-4)
