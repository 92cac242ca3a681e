"""Check a recorded run with the certverify program."""

import math
import os
from typing import Any

from ._process import run
from ._result import PLAIN, Result, with_row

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
        point, method, policy, domain, ...: The command's flags of the same names, such as point="best".
    """
    if unknown := [name for name in options if name not in FURTHER_KEYWORDS]:
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    gates = {"eps": eps, "rel_eps": rel_eps, "max_violation": max_violation, "distance": distance}
    words = gate_flags(**gates, strict=strict, time_limit=time_limit)
    words += [_flag(name, value) for name, value in options.items() if value is not None]
    name = os.fspath(path)
    file = os.path.join(os.curdir, name) if name == "-" else name  # The program's standard input is not the caller's.
    words = ["check", "--json", *words, *(os.fspath(flag) for flag in flags), "--", file]
    return run(words, name, PLAIN, progress=progress, has_file=True)


def assert_certified(path: Path, *flags: Path, **gates: Any) -> Result:
    """Call `check`, and raise AssertionError unless the gap is proved to be within eps, rel_eps or the file's claim."""
    __tracebackhide__ = True  # For pytest.
    result = check(path, *flags, **gates)
    if result:
        return result
    if result.verdict == "bounded":
        result = with_row(result, "reason", "there is no threshold: give eps or rel_eps")
    raise AssertionError(str(result))


def gate_flags(*, strict: bool, time_limit: float | None, **numbers: float | None) -> list[str]:
    flags = [_flag(name, float(value)) for name, value in numbers.items() if value is not None]
    if time_limit is not None and time_limit != math.inf:
        flags.append(_flag("time_limit", _duration(time_limit)))
    return [*flags, "--strict"] if strict else flags


def _flag(keyword: str, value: Any) -> str:
    return f"--{keyword.replace('_', '-')}={os.fspath(value) if isinstance(value, os.PathLike) else value}"


def _duration(seconds: float) -> str:
    """The program counts nanoseconds in 63 bits, and takes 0 for no limit."""
    if not float(seconds) >= 0:
        raise ValueError(f"time_limit must be a number of seconds, 0 or more, not {seconds}")
    return f"{min(math.ceil(float(seconds) * 1e9), 2**62)}ns"
