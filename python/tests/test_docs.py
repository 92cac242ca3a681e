"""Every Python and JavaScript block of the manual runs on its own, and prints what the page shows."""

import importlib.util
import re
import shutil
import subprocess
import sys
from importlib import metadata

import pytest

from certverify import assert_certified
from pages import assert_runs_as_shown, blocks


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("code", "shown"),
    blocks("python", "README.md", "python/README.md", "docs/python.md", "docs/fits.md", "docs/cvxpy.md"),
)
def test_certifying(code, shown):
    if "import torch" in code and not importlib.util.find_spec("torch"):
        pytest.skip("needs PyTorch")
    assert_runs_as_shown(sys.executable, code, shown)


@pytest.mark.parametrize("seed", range(3))
def test_the_readme_holds_for_any_order_of_the_rows(seed):
    """Another order rounds the solver's sums differently, as another processor does, and so moves where it stops."""
    code, shown = blocks("python", "README.md")[0].values
    shuffle = f"from sklearn.utils import shuffle; X, y = shuffle(X, y, random_state={seed})"
    code, loads = re.subn(r"(?m)^X, y = .*$", rf"\g<0>\n{shuffle}", code)
    assert loads == 1
    assert_runs_as_shown(sys.executable, code, shown)


@pytest.mark.parametrize(("code", "shown"), blocks("python", "docs/recording.md"))
def test_recording(code, shown):
    assert_runs_as_shown(sys.executable, code, shown)
    assert_certified("run.msgpack", eps=1e-4)


def test_format_page_shows_the_bytes_of_its_program(tmp_path):
    (program,), (dump,) = (blocks(language, "docs/format.md") for language in ("python", "hex"))
    assert_runs_as_shown(sys.executable, *program.values)
    assert (tmp_path / "run.msgpack").read_bytes() == bytes.fromhex(re.sub("#.*", "", dump.values[0]))


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node")
@pytest.mark.parametrize(("code", "shown"), blocks("js", "docs/recording.md"))
def test_node(tmp_path, code, shown):
    install = ["install", "--prefix", tmp_path, "--prefer-offline", "--no-audit", "--no-fund", "@msgpack/msgpack@3"]
    subprocess.run([shutil.which("npm"), *install], check=True)
    (tmp_path / "solve.mjs").write_text(code, "utf-8")
    assert subprocess.check_output(["node", "solve.mjs"], text=True) == shown
    assert_certified("run.msgpack", eps=1e-4)


def test_the_package_has_the_version_of_its_program():
    said = subprocess.check_output([sys.executable, "-m", "certverify", "--version"], text=True)
    assert said.split()[-1] == metadata.version("certverify")
