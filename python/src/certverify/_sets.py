"""What is known about where a minimizer lies."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ._numbers import Vector, number, packed, vector


@dataclass(frozen=True, eq=False)
class Box:
    """The points between two sides. Each is a vector, or one number for every coordinate."""

    lower: ArrayLike
    upper: ArrayLike

    def __post_init__(self) -> None:
        lower, upper = _finite(self.lower, "lower"), _finite(self.upper, "upper")
        if lower.size != upper.size and 1 not in (lower.size, upper.size):
            raise ValueError(f"the box has {lower.size} lower sides and {upper.size} upper ones")
        if np.any(lower > upper):
            raise ValueError("the box has a lower side above its upper side")


@dataclass(frozen=True, eq=False)
class Ball:
    """A Euclidean ball. Its center is a vector, or one number for every coordinate."""

    radius: float
    center: ArrayLike = 0.0

    def __post_init__(self) -> None:
        _finite(self.center, "center")
        if not number(_finite(self.radius, "radius"), "radius") > 0:
            raise ValueError(f"the radius must be above 0, not {self.radius}")


@dataclass(frozen=True, eq=False)
class Constraint:
    """lb <= A @ x <= ub, for one row A or a matrix. A scipy.optimize.LinearConstraint serves as well."""

    A: ArrayLike
    lb: ArrayLike = -np.inf
    ub: ArrayLike = np.inf


class Linear(Protocol):
    @property
    def A(self) -> Any: ...
    @property
    def lb(self) -> ArrayLike: ...
    @property
    def ub(self) -> ArrayLike: ...


def _finite(numbers: ArrayLike, name: str) -> Vector:
    # None is SciPy's way to leave a side open.
    if None in np.ravel(numbers) or not np.isfinite(vector(numbers)).all():
        raise ValueError(f"{name} is not finite; give any bounded domain that surely holds a minimizer")
    return vector(numbers)


class Knowledge:
    """A copy of a domain and constraints, as the keys of a header."""

    def __init__(self, domain: Box | Ball, constraints: Linear | Iterable[Linear]) -> None:
        self._sizes: set[int] = set()
        if isinstance(domain, Box):
            shape = {"kind": "box", "lower": self._side(domain.lower), "upper": self._side(domain.upper)}
        elif isinstance(domain, Ball):
            shape = {"kind": "ball", "radius": number(domain.radius, "radius"), "center": self._side(domain.center)}
        else:
            raise TypeError(f"the domain must be Box(lower, upper) or Ball(radius), not a {type(domain).__name__}")
        listed: Iterable[Any] = [constraints]
        if isinstance(constraints, Iterable) and not isinstance(constraints, dict):
            listed = constraints
        self.keys = {"domain": shape, "constraints": [row for c in listed for row in self._rows(c)] or None}
        if len(self._sizes) > 1:
            raise ValueError(f"the domain and the constraints differ in their numbers of variables: {self._sizes}")
        self.dim = next(iter(self._sizes), None)

    def _side(self, numbers: ArrayLike) -> object:
        side = vector(numbers)
        if side.size == 1:
            return float(side[0])
        self._sizes.add(side.size)
        return packed(side)

    def _rows(self, constraint: Linear) -> list[dict[str, object]]:
        if not hasattr(constraint, "A"):
            raise TypeError(
                f"a constraint must be a Constraint or a LinearConstraint, not a {type(constraint).__name__}; "
                "for a nonlinear one, record the steps yourself with step and separator"
            )
        matrix = np.atleast_2d(constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A)
        lower, upper = (np.broadcast_to(vector(side), len(matrix)).tolist() for side in (constraint.lb, constraint.ub))
        rows: list[dict[str, object]] = []
        for a, low, high in zip(matrix, lower, upper, strict=True):
            if not (np.isfinite(a).all() and low <= high and low < np.inf and high > -np.inf):
                raise ValueError(f"a constraint must have finite coefficients and lb <= ub, not {low} and {high}")
            self._sizes.add(a.size)
            if sides := {key: side for key, side in (("lower", low), ("upper", high)) if np.isfinite(side)}:
                rows.append({"a": packed(vector(a)), **sides})
        return rows
