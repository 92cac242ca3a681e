"""Run `certverify certify`, and be its oracle: the program asks about points of its choice, and Python answers."""

import io
import json
import operator
import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from ._answers import Oracle
from ._check import gate_flags
from ._numbers import Vector, finite
from ._process import run
from ._result import PLAIN, Result, Terms


@dataclass(frozen=True)
class Flags:
    """The keywords that are flags of the command. `path` is its output, and `progress` is Python's own."""

    eps: float | None = None
    rel_eps: float | None = None
    max_violation: float | None = None
    distance: float | None = None
    strict: bool = False
    max_calls: int | None = None
    policy: str | os.PathLike[str] | None = None
    path: str | os.PathLike[str] | None = None
    time_limit: float | None = None
    progress: bool | None = None

    @classmethod
    def split(cls, options: dict[str, Any]) -> tuple["Flags", dict[str, Any]]:
        """Return the flags among the keywords, and the other keywords."""
        names = {field.name for field in fields(cls)}
        flags = cls(**{name: value for name, value in options.items() if name in names})
        return flags, {name: value for name, value in options.items() if name not in names}

    def words(self) -> list[str]:
        gates = {name: getattr(self, name) for name in ("eps", "rel_eps", "max_violation", "distance", "strict")}
        words = gate_flags(**gates, time_limit=self.time_limit)
        if self.max_calls is not None:
            words.append(f"--max-calls={operator.index(self.max_calls)}")
        files = {"policy": self.policy, "output": self.path}
        return words + [f"--{flag}={os.path.abspath(file)}" for flag, file in files.items() if file is not None]


def serve(name: str, header: bytes, x: Vector, oracle: Oracle, flags: Flags, terms: Terms = PLAIN) -> Result:
    """Certify x for the problem of the header. An exception in the oracle stops the program, and is raised as it is."""
    if not finite(x):
        raise ValueError("the point is not finite")
    if flags.policy is not None:
        _refuse_another_problem(header, Path(flags.policy))
    point = io.BytesIO()
    np.save(point, x)
    words = ["certify", "--json", "--oracle=-", "--at=your answer", *flags.words(), "your problem"]
    inputs = {"your problem": header, "your answer": point.getvalue()}
    result = run(words, name, terms, progress=flags.progress, inputs=inputs, oracle=oracle)
    if result.verdict == "unreadable":
        raise RuntimeError("; ".join(filter(None, [text for f in result.findings for text in (f.message, f.hint)])))
    return replace(result, _values=x.copy())  # Time may run out before the program records it.


def _refuse_another_problem(header: bytes, policy: Path) -> None:
    """A policy takes away whatever it does not state. Here that would be a part of the caller's own problem."""
    try:
        pinned = dict(json.loads(policy.read_bytes()))
    except (OSError, TypeError, ValueError):  # The program says what is wrong with it.
        return
    stated = msgpack.unpackb(header, strict_map_key=False)
    if dropped := [key for key in ("penalty", "constraints") if stated.get(key) and key not in pinned]:
        raise ValueError(
            f"{policy} does not state the {' and '.join(dropped)} of this problem, so the verdict would be about "
            "another one; add that to the policy, or give eps in its place"
        )
