"""The sets in which a minimizer is known to lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._numbers import Vector, number, vector
from ._trees import as_array, leaves


@dataclass(frozen=True, eq=False)
class Box:
    """The points between two sides. Each is a vector, or one number for every coordinate.

    A side that is None or infinite, whole or entry by entry, is open. Box() is all of space.
    """

    lower: Any = None
    upper: Any = None

    def __post_init__(self) -> None:
        lower, upper = sides(self)
        if lower.size != upper.size and 1 not in (lower.size, upper.size):
            raise ValueError(f"the box has {lower.size} lower sides and {upper.size} upper ones")
        if np.any(lower > upper):
            raise ValueError("the box has a lower side above its upper side")
        if not (np.all(lower < np.inf) and np.all(upper > -np.inf)):
            raise ValueError("the box has a side that is NaN, or infinite with the wrong sign")


@dataclass(frozen=True, eq=False)
class Ball:
    """A Euclidean ball. Its center is a vector, or one number for every coordinate."""

    radius: float
    center: Any = 0.0

    def __post_init__(self) -> None:
        if not np.isfinite(vector(self.center)).all():
            raise ValueError("the center is not finite")
        if not 0 < number(self.radius, "radius") < np.inf:
            raise ValueError(f"the radius must be finite and above 0, not {self.radius}")


@dataclass(frozen=True, eq=False)
class Constraint:
    """lb <= A @ x <= ub, for one row A or a matrix, dense or sparse. SciPy's LinearConstraint serves as well."""

    A: ArrayLike
    lb: ArrayLike = -np.inf
    ub: ArrayLike = np.inf


def sides(box: Box) -> tuple[Vector, Vector]:
    """Return a box's lower and upper sides, with infinities for the open ones."""
    return _side(box.lower, -np.inf), _side(box.upper, np.inf)


def box_of(bounds: Any) -> Box:
    """Read SciPy's bounds: a Bounds, or a pair (lower, upper) for each variable."""
    if isinstance(bounds, Box):
        return bounds
    if hasattr(bounds, "lb"):
        return Box(bounds.lb, bounds.ub)
    try:
        lower, upper = zip(*bounds, strict=True)
    except (TypeError, ValueError):
        raise TypeError("bounds must be a scipy.optimize.Bounds, or a pair (lower, upper) for each variable") from None
    return Box(lower, upper)


def _side(numbers: Any, open_side: float) -> Vector:
    arrays = [as_array(leaf) for leaf in leaves(numbers)]
    closed = [[open_side if v is None else v for v in a.flat] if a.dtype == object else a for a in arrays]
    return vector(closed)
