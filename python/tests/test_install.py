"""Each way to install works in a new environment, outside the checkout, with no Go on PATH.

These fetch packages and compile the program, so they run only with `make installs`.
"""

import os
import platform
import shutil
import subprocess
import sys
import zipfile

import pytest

from pages import ROOT, assert_runs_as_shown, blocks

pytestmark = pytest.mark.install
SAMPLE = ROOT / "fixtures" / "lbfgsb-logistic.msgpack"


@pytest.fixture
def python(tmp_path, monkeypatch):
    """Return the interpreter of a new environment, which is not activated."""
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    (tmp_path / "tools").mkdir()
    (tmp_path / "tools" / "git").symlink_to(shutil.which("git"))
    monkeypatch.setenv("PATH", os.fspath(tmp_path / "tools"))
    monkeypatch.delenv("CERTVERIFY", raising=False)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "venv" / "bin" / "python"


def install(python, *what):
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--no-compile", *what], check=True)
    for command in [python.with_name("certverify")], [python, "-m", "certverify"]:
        codes = [subprocess.run([*command, "check", SAMPLE, "--eps", eps]).returncode for eps in ("1e-3", "1e-9")]
        assert codes == [0, 1]


def test_a_git_url_and_the_readme(python):
    install(python, f"git+{ROOT.as_uri()}", "scikit-learn")
    assert_runs_as_shown(python, *blocks("python", "README.md")[0].values)


def test_the_python_folder_needs_no_optional_library(python):
    install(python, ROOT / "python")
    code = "import certverify; assert certverify.certify(lambda x: (x @ x + 1, 2 * x), [0.0], eps=1e-6)"
    subprocess.run([python, "-c", code], check=True)


@pytest.mark.skipif(sys.platform != "linux", reason="picks the Linux wheel")
def test_the_wheels_of_make_dist(python):
    wheels = sorted((ROOT / "dist").glob("*.whl"))
    assert len(wheels) == 6
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            (program,) = (name for name in archive.namelist() if ".data/scripts/" in name)
            start = archive.read(program)[:2]
        assert start == (b"MZ" if "-win_" in wheel.name else b"\xcf\xfa" if "macosx" in wheel.name else b"\x7fE")
    install(python, *(wheel for wheel in wheels if f"manylinux_2_17_{platform.machine()}" in wheel.name))
