"""Find the certverify program."""

import os
import shutil
from importlib import metadata
from pathlib import Path


def program() -> str:
    """Return the program that CERTVERIFY names, else the one installed with this package, else the one on PATH."""
    chosen = os.environ.get("CERTVERIFY")
    for name in [chosen] if chosen else [*_installed(), "certverify"]:
        if found := shutil.which(name):
            return os.path.abspath(found)
    raise FileNotFoundError(
        f"cannot find the program {chosen or 'certverify'}; put it on PATH, or set CERTVERIFY to its path"
    )


def _installed() -> list[str]:
    """List where pip may have put the wheel's program, which is not on PATH unless its environment is active."""
    name = "certverify.exe" if os.name == "nt" else "certverify"
    beside = Path(__file__).parents[1] / "bin" / name  # After `pip install --target`, whose record is wrong.
    try:
        recorded = [file.locate() for file in metadata.files("certverify") or [] if file.name == name]
    except metadata.PackageNotFoundError:
        recorded = []
    return [str(path) for path in (beside, *recorded)]
