"""What is known about a problem, as the header of a protocol."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._constraints import Cuts, Split, linear_rows, sort_out
from ._numbers import Vector, encoded, nonnegative, number, packed, vector
from ._sets import Ball, Box, box_of, sides
from ._trees import copied


class Statement:
    """Checks and copies a problem's settings. They are completed by `settle`, once a point shows the variables.

    Attributes:
        dim: The number of variables, or None while nothing has told it.
    """

    def __init__(
        self,
        *,
        domain: Box | Ball | None = None,
        bounds: Any = None,
        constraints: Any = (),
        contains: str = "feasible-set",
        sense: str = "min",
        field: str = "gradient",
        l1: Any = 0.0,
        l2: Any = 0.0,
        value_limit: float | None = None,
        delta: float = 0.0,
        value_delta: float | None = None,
        slope_delta: float | None = None,
        slope_units: Any = None,
        strong_convexity: float = 0.0,
        names: Iterable[str] | None = None,
        problem: str | None = None,
        solver: str | None = None,
        meta: Mapping[str, Any] | None = None,
    ) -> None:
        self.dim: int | None = None
        self._rows, widths, self._functions = sort_out(constraints)
        for width in widths:
            self._agree(width, "a constraint")
        self._splits: list[Split] = []
        self._settled = False
        # A domain that only holds a minimizer is no constraint, so with one the bounds have to be rows.
        self._bound_rows = box_of(bounds) if domain is not None and bounds is not None else None
        _choose("contains", contains, "feasible-set", "minimizer")
        if domain is None and bounds is not None:
            domain, contains = box_of(bounds), "feasible-set"
        shape = self._shape(Box() if domain is None else domain)
        self._box = sides(domain if isinstance(domain, Box) and contains == "feasible-set" else Box())
        penalty = {name: self._weights(weights, name) for name, weights in (("l1", l1), ("l2", l2))}
        self._keys: dict[str, Any] = {
            "domain": shape,
            "contains": contains,
            "sense": _choose("sense", sense, "min", "max"),
            "field": None if _choose("field", field, "gradient", "monotone") == "gradient" else field,
            "penalty": {name: weights for name, weights in penalty.items() if weights} or None,
            "value_limit": None if value_limit is None else _finite(value_limit, "value_limit"),
            "delta": nonnegative(delta, "delta"),
            "value_delta": None if value_delta is None else nonnegative(value_delta, "value_delta"),
            "slope_delta": None if slope_delta is None else nonnegative(slope_delta, "slope_delta"),
            "slope_units": None if slope_units is None else self._weights(slope_units, "slope_units"),
            "names": None if names is None else self._names(names),
            "strong_convexity": nonnegative(strong_convexity, "strong_convexity"),
            "problem": None if problem is None else str(problem),
            "solver": None if solver is None else str(solver),
            "meta": None if meta is None else dict(meta),
        }
        if field == "monotone":
            self._refuse_an_objective()
        self.header()  # A meta that cannot be written must fail before an old file is lost.

    def settle(self, point: Any) -> None:
        """Take the number of variables from the first point, and sort out the constraints that are functions."""
        if self._settled:
            return
        size = vector(point).size
        if size == 0 or self.dim not in (None, size):
            raise ValueError(f"the point has {size} numbers, for {self.dim or 'one or more'} variables")
        box, rows = self._box, []
        if self._bound_rows is not None:
            box = sides(self._bound_rows)
            rows = linear_rows(np.eye(size), *box)
        self._splits = [Split(function, copied(point), box) for function in self._functions]
        self._rows += rows + [row for split in self._splits for row in split.rows]
        self.dim, self._settled = size, True

    def header(self) -> bytes:
        start = {"format": "certverify-protocol", "version": 1, "dim": self.dim or 1}
        return encoded(start | self._keys | {"constraints": self._rows or None})

    def cuts(self, x: Vector, *, steady: bool = False) -> Cuts:
        """Evaluate every nonlinear constraint at x. With `steady`, every point gets cuts of the same constraints."""
        parts = [Cuts(x, np.zeros(0), np.zeros((0, x.size))), *(split.cuts(x, steady=steady) for split in self._splits)]
        return Cuts(x, np.concatenate([part.values for part in parts]), np.vstack([part.slopes for part in parts]))

    def outside(self, x: Vector) -> float:
        """Return the most by which x breaks a side of a box that holds the feasible set."""
        lower, upper = self._box
        return float(np.max(np.maximum(lower - x, x - upper), initial=0.0))

    def _shape(self, domain: Box | Ball) -> dict[str, Any]:
        if isinstance(domain, Ball):
            center = self._coordinates(vector(domain.center), "the center")
            return {"kind": "ball", "radius": number(domain.radius, "radius"), "center": center}
        if not isinstance(domain, Box):
            raise TypeError(
                f"the domain must be Box(lower, upper) or Ball(radius), not a {type(domain).__name__}; "
                "give SciPy's bounds as bounds="
            )
        named = zip(("lower", "upper"), sides(domain), strict=True)
        return {"kind": "box"} | {name: self._coordinates(side, f"the {name} side") for name, side in named}

    def _weights(self, given: Any, name: str) -> float | bytes:
        weights = vector(given)
        if not np.all((weights >= 0) & (weights < np.inf)):
            raise ValueError(f"{name} must be finite and at least 0")
        return self._coordinates(weights, name) if weights.any() else 0.0

    def _names(self, names: Iterable[str]) -> list[str]:
        if isinstance(names, str):
            raise TypeError("names must be a list, with a text for each variable")
        texts = [str(name) for name in names]
        self._agree(len(texts), "names")
        return texts

    def _coordinates(self, numbers: Vector, name: str) -> float | bytes:
        if numbers.size == 1:
            return float(numbers[0])
        self._agree(numbers.size, name)
        return packed(numbers)

    def _agree(self, size: int, name: str) -> None:
        if self.dim not in (None, size):
            raise ValueError(f"the settings differ in their numbers of variables: {name} has {size}, not {self.dim}")
        self.dim = size

    def _refuse_an_objective(self) -> None:
        neutral = {"contains": "feasible-set", "sense": "min", "penalty": None, "value_limit": None}
        for key, value in (neutral | {"strong_convexity": 0.0}).items():
            if self._keys[key] != value:
                raise ValueError(f"a monotone field has no objective, so {key} cannot be set")


def _choose(name: str, value: str, first: str, second: str) -> str:
    if value not in (first, second):
        raise ValueError(f'{name} must be "{first}" or "{second}", not {value!r}')
    return value


def _finite(value: Any, name: str) -> float:
    result = number(value, name)
    if not np.isfinite(result):
        raise ValueError(f"{name} must be finite, not {result}")
    return result
