"""Check a recorded run with the certverify program."""

import json
import math
import os
import tempfile
from typing import Any

import numpy as np

from ._numbers import Vector, number, vector
from ._process import run
from ._refusals import refuse_unknown
from ._result import PLAIN, Result
from ._sets import Ball, Box, sides

Path = str | os.PathLike[str]

# The other flags of the command that a hint may name.
FURTHER_KEYWORDS = (
    *("point", "method", "policy", "signer", "model", "reach", "max_size", "allow_truncated"),
    *("domain", "contains", "sense", "delta", "strong_convexity", "l1", "l2", "value_limit"),
)


def check(
    path: Path,
    *flags: Path,
    eps: float | None = None,
    rel_eps: float | None = None,
    max_violation: float | None = None,
    distance: float | None = None,
    strict: bool = False,
    time_limit: float | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Check one file: a recorded run, or the proof of a model.

    Every verdict is returned; RuntimeError means that there was none, as with a misspelt flag.
    The warnings of a check that passes are given through `warnings.warn`.

    Args:
        flags: Further words of the command line.
        eps, rel_eps, max_violation, distance, strict: As for `certify`.
        time_limit: The seconds after which to stop, and report what is proved so far.
        progress: Whether to show a line of progress. By default, on a terminal or in a notebook, after a second.
        point, method, policy, domain, ...: The command's flags of the same names, such as point="best". The domain may
            also be a Box or a Ball, and l1 and l2 may be arrays.
    """
    gates = {"eps": eps, "rel_eps": rel_eps, "max_violation": max_violation, "distance": distance}
    refuse_unknown(options, [*FURTHER_KEYWORDS, *gates, "strict", "time_limit", "progress"])
    words = gate_flags(**gates, strict=strict, time_limit=time_limit)
    name = os.fspath(path)
    file = os.path.join(os.curdir, name) if name == "-" else name  # The program's standard input is not the caller's.
    with tempfile.TemporaryDirectory() as folder:
        words += [_flag(key, _as_word(key, value, folder)) for key, value in options.items() if value is not None]
        words = ["check", "--json", *words, *(os.fspath(flag) for flag in flags), "--", file]
        return run(words, name, PLAIN, progress=progress, has_file=True)


def assert_certified(path: Path, *flags: Path, **gates: Any) -> Result:
    """Call `check`, and raise AssertionError unless the gap is proved to be within eps, rel_eps or the file's claim."""
    __tracebackhide__ = True  # For pytest.
    result = check(path, *flags, **gates)
    if result:
        return result
    heading, *rows = str(result).split("\n")
    raise AssertionError("\n".join([heading, f"  {_cause(result)}", *rows]))


def _cause(result: Result) -> str:
    """Say in a line why a result is not certified. Callers' tests match this line, so keep its wording."""
    if errors := [finding for finding in result.findings if finding.severity == "error"]:
        return f"error: {errors[0].code}"
    if result.verdict == "bounded":
        return "there is no threshold: give eps or rel_eps"
    if "reason" in result.json or result.threshold is None:
        return "not all that was asked is proved"
    return f"the gap is not proved to be within the threshold {result.threshold:g}"


def gate_flags(*, strict: bool, time_limit: float | None, **numbers: float | None) -> list[str]:
    flags = [_flag(name, float(value)) for name, value in numbers.items() if value is not None]
    if time_limit is not None and time_limit != math.inf:
        flags.append(_flag("time_limit", _duration(time_limit)))
    return [*flags, "--strict"] if strict else flags


def _flag(keyword: str, value: Any) -> str:
    return f"--{keyword.replace('_', '-')}={os.fspath(value) if isinstance(value, os.PathLike) else value}"


def _as_word(keyword: str, value: Any, folder: str) -> Any:
    """A domain or a vector of weights does not fit into a word, so the flag names a file that holds it."""
    content: Any
    if isinstance(value, Box):
        lower, upper = sides(value)
        content = {"kind": "box", "lower": _listed(lower), "upper": _listed(upper)}
    elif isinstance(value, Ball):
        content = {"kind": "ball", "radius": number(value.radius, "radius"), "center": _listed(vector(value.center))}
    elif keyword in ("l1", "l2") and np.ndim(value) > 0:
        content = vector(value).tolist()
    else:
        return value
    name = os.path.join(folder, keyword)
    with open(name, "w", encoding="ascii") as file:
        json.dump(content, file)
    return f"@{name}"


def _listed(numbers: Vector) -> Any:
    """In JSON an open side is null, and one number stands for every variable."""
    entries = [entry if math.isfinite(entry) else None for entry in numbers.tolist()]
    return entries[0] if len(entries) == 1 else entries


def _duration(seconds: float) -> str:
    """The program counts nanoseconds in 63 bits, and takes 0 for no limit."""
    if isinstance(seconds, str) or not float(seconds) >= 0:
        raise ValueError(f"time_limit must be a number of seconds, 0 or more, not {seconds!r}")
    return f"{min(math.ceil(float(seconds) * 1e9), 2**62)}ns"
