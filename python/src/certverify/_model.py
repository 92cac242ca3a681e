"""Certify the answer to a linear or quadratic program. The model is at hand, so there is no oracle."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ._check import gate_flags
from ._numbers import Vector, encoded, finite, number, packed, vector
from ._process import run
from ._refusals import refuse_unknown
from ._result import PLAIN, Result, Terms

FileName = str | os.PathLike[str]


@dataclass(frozen=True)
class ModelFlags:
    """The keywords that are flags of the command. `proof` is its output, and `progress` is Python's own."""

    eps: float | None = None
    rel_eps: float | None = None
    max_violation: float | None = None
    strict: bool = False
    reach: float | None = None
    policy: FileName | None = None
    proof: FileName | None = None
    time_limit: float | None = None
    progress: bool | None = None

    @classmethod
    def of(cls, options: dict[str, Any]) -> "ModelFlags":
        refuse_unknown(options, [field.name for field in fields(cls)])
        return cls(**options)

    def words(self) -> list[str]:
        gates = {name: getattr(self, name) for name in ("eps", "rel_eps", "max_violation", "reach", "strict")}
        files = {"policy": self.policy, "output": self.proof}
        named = [f"--{flag}={os.path.abspath(file)}" for flag, file in files.items() if file is not None]
        return ["certify", "--json", *gate_flags(**gates, time_limit=self.time_limit), *named]


def certify_lp(
    c: Any,
    x: Any,
    *,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    **options: Any,
) -> Result:
    """Prove how far x is from minimizing c @ x under A_ub @ x <= b_ub, A_eq @ x == b_eq and the bounds.

    Args:
        c, A_ub, b_ub, A_eq, b_eq, bounds: As for scipy.optimize.linprog. By default each variable is at least 0.
        x: The answer, or linprog's result. If the solver found no point, the result is the proof that the model is
            infeasible, or else ValueError is raised.
        eps, rel_eps: The threshold. Without one the gap is measured, and the result is never true.
        max_violation, strict, policy, reach: The command's flags of the same names.
        time_limit: The seconds after which to stop, and report what is proved so far.
        progress: Whether to show a line of progress. By default, on a terminal or in a notebook, after a second.
        proof: Where to keep the proof, on which `check` reaches the same verdict with no search.
    """
    flags = ModelFlags.of(options)
    from ._matrices import linprog_keys

    return _certify_point("linear program", linprog_keys(c, A_ub, b_ub, A_eq, b_eq, bounds), x, flags)


def certify_qp(
    P: Any,
    q: Any,
    x: Any,
    *,
    A: Any = None,
    l: Any = None,  # noqa: E741
    u: Any = None,
    **options: Any,
) -> Result:
    """Prove how far x is from minimizing x @ P @ x / 2 + q @ x under l <= A @ x <= u.

    Args:
        P, q, A, l, u: As for OSQP, though the matrices may be dense. P is symmetric, or its upper triangle.
        x: The answer, or OSQP's result.
        eps, rel_eps, max_violation, proof, ...: As for `certify_lp`.
    """
    flags = ModelFlags.of(options)
    from ._matrices import osqp_keys

    return _certify_point("quadratic program", osqp_keys(P, q, A, l, u), x, flags)


def certify_model(path: FileName, at: Any = None, *, sense: str | None = None, **options: Any) -> Result:
    """Prove how far a solution is from optimal for the model in an MPS or QPS file, or in a file of our own.

    Args:
        path: The model, perhaps compressed.
        at: A solver's solution file, a dict or pandas Series from names to values, or the numbers in the order of the
            columns, as highspy's getSolution() has them. Without it, the point judged is the file's own answer, or
            else the one that the search finds. The result's `better` is an array if `at` has no names, and otherwise
            a dict from names to values.
        sense: "min" or "max", in the place of the file's.
        eps, rel_eps, max_violation, proof, ...: As for `certify_lp`.
    """
    flags = ModelFlags.of(options)
    words = [*flags.words(), os.path.abspath(path)]
    if sense is not None:
        words.append(f"--sense={sense}")
    inputs = {}
    is_array = False
    if isinstance(at, str | os.PathLike):
        words.append(f"--at={os.path.abspath(at)}")
    elif at is not None:
        values = _named_values(at) or _required_point(at).tolist()
        is_array = isinstance(values, list)
        inputs["at"] = json.dumps(values).encode()
        words.append("--at=at")
    result = run(words, os.fspath(path), PLAIN, progress=flags.progress, has_file=True, inputs=inputs)
    if is_array or result.better is None:
        return result
    return replace(result, better={row["name"]: float(v) for row, v in zip(result.table(), result.better, strict=True)})


def _named_values(at: Any) -> dict[str, float] | None:
    """A Series that is labelled with text goes by its labels, whatever their order."""
    if _is_result(at) or not hasattr(at, "items"):
        return None
    pairs = list(at.items())
    if not isinstance(at, Mapping) and not any(isinstance(name, str) for name, _ in pairs):
        return None
    if not all(isinstance(name, str) for name, _ in pairs):
        raise TypeError("the keys of at must be the variables' names")
    values = {name: number(value, f"the value of {name}") for name, value in pairs}
    if len(values) < len(pairs):
        raise ValueError("at gives a variable twice")
    return values


def _is_result(x: Any) -> bool:
    """Know SciPy's result and OSQP's. A Series with the label "x" has that attribute too."""
    return hasattr(x, "x") and (isinstance(x, dict) or hasattr(getattr(x, "info", None), "status"))


def _point_of(x: Any) -> Vector | None:
    """Return None if the solver found no point."""
    if _is_result(x):
        # OSQP fills x with a placeholder then. It calls an unbounded problem dual infeasible.
        failed = "infeasible" in str(getattr(getattr(x, "info", None), "status", ""))
        x = None if failed else x.x
    elif hasattr(x, "col_value"):  # A solution of HiGHS.
        x = x.col_value if x.value_valid else None
    if x is None:
        return None
    try:
        point = vector(x)
    except TypeError:
        raise TypeError(
            f"the answer must be real numbers, or a result of SciPy, OSQP or HiGHS, but this {type(x).__name__} is not"
        ) from None
    if not finite(point):
        raise ValueError("the point is not finite")
    return point


def _required_point(x: Any) -> Vector:
    point = _point_of(x)
    if point is None:
        raise ValueError("the solver found no point; leave out at, to find out whether the model has one")
    return point


def _certify_point(name: str, keys: dict[str, Any], x: Any, flags: ModelFlags) -> Result:
    point = _point_of(x)
    if point is not None and point.size != keys["cost"].size:
        raise ValueError(f"x has {point.size} numbers, for {keys['cost'].size} variables")
    result = certify_keys(name, keys | {"answer": point}, flags)
    # With no answer the search judges its own point, and a failed solve must not pass on the strength of that.
    if point is None and result.verdict != "refuted":
        raise ValueError(f"the solver found no point, but the model is not proved infeasible:\n{result}")
    return result


def certify_keys(name: str, keys: dict[str, Any], flags: ModelFlags, terms: Terms = PLAIN) -> Result:
    """Write a model's file from its keys, and certify that."""
    return run([*flags.words(), name], name, terms, progress=flags.progress, inputs={name: model_file(keys)})


def model_file(keys: dict[str, Any]) -> bytes:
    return encoded(_with_packed_vectors({"format": "certverify-model", "version": 1, **keys}))


def _with_packed_vectors(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_packed_vectors(part) for key, part in value.items()}
    return packed(value) if isinstance(value, np.ndarray) else value
