"""Run the certverify program, and read its JSON."""

import json
import os
import subprocess
from dataclasses import dataclass, field
from typing import Any, Literal

from ._program import program

Path = str | os.PathLike[str]


@dataclass(frozen=True)
class Finding:
    """Something wrong with, or worth knowing about, a run. An error refutes it."""

    severity: Literal["error", "warning"]
    code: str
    steps: tuple[int, ...]
    message: str
    hint: str | None = None


@dataclass(frozen=True)
class Result:
    """What `certverify check --json` printed. A field that does not apply is None; `json` has all the others."""

    verdict: Literal["certified", "bounded", "not-certified", "refuted", "unreadable"]
    findings: tuple[Finding, ...]
    json: dict[str, Any] = field(repr=False)
    steps: int | None = None
    dim: int | None = None
    gap: float | None = None
    threshold: float | None = None
    point: str | None = None
    eps_cert: float | None = None
    gap_induced: float | None = None
    optimum_bound: float | None = None
    best_step: int | None = None
    gap_best: float | None = None
    hint: str | None = None

    def __bool__(self) -> bool:
        """Be true only if certified, so that `assert check(...)` cannot pass by accident."""
        return self.verdict == "certified"


def check(path: Path, *flags: Path, eps: float | None = None, rel_eps: float | None = None) -> Result:
    """Check one file, with further command-line words such as "--point", "best".

    The program is the one named by the environment variable CERTVERIFY, or certverify on PATH.
    Every verdict is returned; RuntimeError means that there was none, as with a misspelt flag.
    """
    gates = [f"--{flag}={float(value)!r}" for flag, value in (("eps", eps), ("rel-eps", rel_eps)) if value is not None]
    command = [program(), "check", "--json", *gates, *(os.fspath(flag) for flag in flags), "--", os.fspath(path)]
    run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
    lines = run.stdout.splitlines()
    if len(lines) > 1:
        raise RuntimeError(f"check takes one file, but certverify printed {len(lines)} lines")
    said = run.stderr.decode(errors="replace").strip() or f"certverify ended with code {run.returncode}"
    if not lines:
        raise RuntimeError(said)
    report = json.loads(lines[0])
    if run.returncode != 0 and report["verdict"] in ("certified", "bounded"):
        raise RuntimeError(said)
    findings = tuple(Finding(**_known(Finding, f | {"steps": tuple(f["steps"])})) for f in report["findings"])
    return Result(**_known(Result, report | {"findings": findings, "json": report}))


def assert_certified(path: Path, *flags: Path, eps: float | None = None, rel_eps: float | None = None) -> Result:
    """Raise AssertionError unless the gap is proved to be within eps, rel_eps or the file's claim."""
    __tracebackhide__ = True  # For pytest.
    result = check(path, *flags, eps=eps, rel_eps=rel_eps)
    if result:
        return result
    lines: list[str | None] = [f"{os.fspath(path)}: {result.verdict}"]
    if result.verdict == "bounded":
        lines.append(f"the gap is at most {result.gap}, but there is no threshold: give eps or rel_eps")
    elif result.gap is not None:
        lines.append(f"the proved gap is {result.gap}, and the threshold {result.threshold}")
    for finding in result.findings:
        lines += [f"{finding.severity}: {finding.message}", finding.hint]
    raise AssertionError("\n  ".join(filter(None, [*lines, result.hint])))


def _known(kind: type[Finding | Result], values: dict[str, Any]) -> dict[str, Any]:
    """Leave out the fields that a later certverify may add."""
    return {name: value for name, value in values.items() if name in kind.__dataclass_fields__}
