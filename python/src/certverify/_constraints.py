"""Constraints in SciPy's forms, sorted into linear rows and convex functions c(x) <= 0.

A dict or a NonlinearConstraint often holds an affine function. It is worth finding out: only an affine equality is
convex, and the program keeps to a linear row at every point that it asks about. A convex function is affine if its
slope is the same far out on opposite sides. That is tested for each variable by itself, so that no large coefficient
hides the bend in a small one. Even then the function has the last word: where it is broken by more than its row, it
gives a cut with its own value.

The file does not say which constraint a cut came from, so the test that each is convex has to be made here.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._numbers import Matrix, Vector, packed, vector
from ._rounding import UNIT
from ._trees import leaves, shaped_like

# A power of two, and so large that an affine function at FAR·unitₖ is exactly FAR times its k-th coefficient.
FAR = 2.0**200
# Two readings of one coefficient may differ by this share of it.
SLOPE_TOLERANCE = 8 * UNIT
# These are shares of the size of the terms, beyond the rounding of their sum. The first leaves room for what cancels
# inside an affine function, and the second for float32.
PLANE_TOLERANCE = 1e-12
CONVEXITY_TOLERANCE = 1e-6


class Cuts(NamedTuple):
    """The values and subgradients, at x, of convex functions that are at most 0 on the feasible set."""

    x: Vector
    values: Vector
    slopes: Matrix

    def records(self) -> list[dict[str, Any]]:
        return [{"c": float(c), "e": packed(e)} for c, e in zip(self.values, self.slopes, strict=True)]

    def mended(self) -> "Cuts":
        """Where a constraint holds, 0 is the slope of a true cut. So a norm's 0/0 at its centre does no harm."""
        broken = (self.values <= 0) & ~np.isfinite(self.slopes).all(axis=1)
        return self._replace(slopes=np.where(broken[:, None], 0.0, self.slopes))


@dataclass(frozen=True)
class Function:
    """lower <= fun(x) <= upper, as the user stated it."""

    name: str
    fun: Callable[[Any], Any]
    jac: Callable[[Any], Any] | None
    lower: Vector
    upper: Vector


def sort_out(constraints: Any) -> tuple[list[dict[str, Any]], list[int], list[Function]]:
    """Return the header's rows for the constraints that are matrices, their widths, and those that are functions."""
    if constraints is None:
        constraints = ()
    if isinstance(constraints, Mapping) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    rows, widths, functions = [], [], []
    for position, constraint in enumerate(constraints):
        if not hasattr(constraint, "A"):
            functions.append(_function(constraint, f"constraints[{position}]"))
            continue
        matrix = constraint.A if hasattr(constraint.A, "tocsr") else np.atleast_2d(constraint.A)
        if closed := linear_rows(matrix, vector(constraint.lb), vector(constraint.ub)):
            rows += closed
            widths.append(matrix.shape[-1])
    return rows, widths, functions


def linear_rows(matrix: Any, lower: Vector, upper: Vector) -> list[dict[str, Any]]:
    """Return the header's rows for lower <= matrix @ x <= upper. Those of a sparse matrix stay sparse."""
    normals = _sparse_normals(matrix) if hasattr(matrix, "tocsr") else [{"a": _coefficients(a)} for a in matrix]
    rows = []
    for normal, low, high in zip(normals, *_row_sides(lower, upper, len(normals)), strict=True):
        if closed := {key: float(side) for key, side in (("lower", low), ("upper", high)) if np.isfinite(side)}:
            rows.append(normal | closed)
    return rows


def _sparse_normals(matrix: Any) -> list[dict[str, Any]]:
    rows = matrix.reshape(-1, matrix.shape[-1]) if matrix.ndim == 1 else matrix
    rows = rows.tocsr(copy=True)
    rows.sum_duplicates()  # This also sorts the indices, in place.
    values = _coefficients(rows.data)
    return [
        {"index": rows.indices[start:end].tolist(), "value": values[8 * start : 8 * end]}
        for start, end in pairwise(rows.indptr.tolist())
    ]


def _coefficients(given: Any) -> bytes:
    numbers = vector(given)
    if not np.isfinite(numbers).all():
        raise ValueError("a constraint must have finite coefficients")
    return packed(numbers)


def _row_sides(lower: Vector, upper: Vector, count: int) -> tuple[Vector, Vector]:
    if not {lower.size, upper.size} <= {1, count}:
        raise ValueError(f"a constraint has {count} rows, but {lower.size} numbers in lb and {upper.size} in ub")
    if not np.all((lower <= upper) & (lower < np.inf) & (upper > -np.inf)):
        raise ValueError(f"a constraint must have lb <= ub, not {lower} and {upper}")
    return np.broadcast_to(lower, count), np.broadcast_to(upper, count)


def _function(constraint: Any, name: str) -> Function:
    if hasattr(constraint, "fun"):
        jac = constraint.jac if callable(constraint.jac) else None
        return Function(name, constraint.fun, jac, vector(constraint.lb), vector(constraint.ub))
    if not isinstance(constraint, Mapping):
        raise TypeError(
            f"{name} must be a dict, a LinearConstraint, a NonlinearConstraint or a Constraint, "
            f"not a {type(constraint).__name__}"
        )
    upper = {"eq": 0.0, "ineq": np.inf}.get(str(constraint.get("type")).lower())
    if upper is None or not callable(constraint.get("fun")):
        raise ValueError(f'{name} must have a "type" that is "eq" or "ineq", and a function "fun"')

    def with_args(function: Any) -> Callable[[Any], Any]:
        return lambda x: function(x, *args)

    args = constraint.get("args", ())
    jac = with_args(constraint["jac"]) if callable(constraint.get("jac")) else None
    return Function(name, with_args(constraint["fun"]), jac, np.zeros(1), np.array([upper]))


class Split:
    """A Function, split into its affine entries, which are `rows` of the header, and the others, which give `cuts`."""

    def __init__(self, function: Function, point: Any, box: tuple[Vector, Vector]) -> None:
        self._function, self._point = function, point
        x = vector(point)
        count = self._values(x).size
        lower, upper = _row_sides(function.lower, function.upper, count)
        self._reach = np.abs(x)
        self._offsets = self._probe(np.zeros_like(x), count)
        self._plane = self._jacobian(x, count) if function.jac else self._coefficients(FAR, count)
        lines = np.random.default_rng(0).normal(size=(2, x.size))
        probes = [x, *(scale * line for line in lines for scale in (1, -1, FAR, -FAR))]
        self._affine = np.all([self._on_plane(y, self._probe(y, count)) for y in probes], axis=0)
        if self._affine.any():
            self._affine &= self._keeps_its_slopes(lines[0], count)
        self._curved = ~self._affine & (np.isfinite(lower) | np.isfinite(upper))
        self._refuse_unless_convex(lower[self._curved], upper[self._curved])

        offsets = self._offsets[self._affine]
        self.rows = linear_rows(self._plane[self._affine], lower[self._affine] - offsets, upper[self._affine] - offsets)
        self._lower, self._upper = lower, upper
        self._first_strays = self._strays(x, self._values(x))
        self._signs = np.where(np.isfinite(upper), 1.0, -1.0)[self._curved]
        self._sides = np.where(np.isfinite(upper), upper, lower)[self._curved]
        # The points of a run may be too close together to show curvature. These keep x's signs, and lie in the box.
        steps = np.where(x == 0, np.abs(lines), np.tanh(lines) * x) / 4
        self._witnesses = [(y, self._probe(y, count)) for y in np.clip([*(x + steps), *(x - steps * (x != 0))], *box)]
        self._last: list[tuple[Vector, Vector]] = []

    def cuts(self, x: Vector, *, steady: bool) -> Cuts:
        """Return the cuts of the curved entries, and of the affine ones that stray: at x, or if `steady` at first."""
        values = self._values(x)
        if values.size != self._affine.size:
            raise ValueError(f"{self._function.name} gave {values.size} numbers, but earlier {self._affine.size}")
        if np.any(self._affine & ~self._on_plane(x, values)):
            raise ValueError(
                f"{self._function.name} is affine far out, but not here, so it is not convex; "
                "if that is only its rounding, give it as a LinearConstraint"
            )
        signs = self._first_strays if steady else self._strays(x, values)
        strays = signs != 0
        excess = (signs * (values - np.where(signs > 0, self._upper, np.where(strays, self._lower, 0))))[strays]
        slopes = signs[strays, None] * self._plane[strays]
        curved = self._curved_cuts(x, values)
        return Cuts(x, np.concatenate([curved.values, excess]), np.vstack([curved.slopes, slopes]))

    def _curved_cuts(self, x: Vector, values: Vector) -> Cuts:
        if not self._curved.any():
            return Cuts(x, np.zeros(0), np.zeros((0, x.size)))
        cuts = Cuts(x, self._excess(values), self._signs[:, None] * self._jacobian(x, values.size)[self._curved])
        for y, others in self._witnesses + self._last:
            self._refuse_if_above(cuts, y, self._excess(others))
        self._last = [(x, values)]
        return cuts

    def _strays(self, x: Vector, values: Vector) -> Vector:
        """Return 1 or −1 for each affine entry that breaks its upper or lower side by more than its row does."""
        on_plane, rounding, _ = self._plane_at(x)
        above = values > np.maximum(on_plane, self._upper) + rounding
        below = values < np.minimum(on_plane, self._lower) - rounding
        return np.asarray(self._affine * (1.0 * above - below))

    def _refuse_unless_convex(self, lower: Vector, upper: Vector) -> None:
        name = self._function.name
        if np.any(lower == upper):
            doubt = ", or else its jac is wrong" if self._function.jac else ""
            raise ValueError(f"{name} is an equality that is not affine, so the problem is not convex{doubt}")
        if np.any(np.isfinite(lower) & np.isfinite(upper)):
            raise ValueError(f"{name} is nonlinear, so only one of its sides can be convex; make the other infinite")
        if lower.size and self._function.jac is None:
            raise TypeError(f"{name} is nonlinear, so it needs its jac: finite differences would prove nothing")

    def _refuse_if_above(self, cuts: Cuts, y: Vector, values: Vector) -> None:
        with np.errstate(all="ignore"):
            terms = np.abs([cuts.values, values, self._sides]).sum(0) + np.abs(cuts.slopes) @ (abs(y) + abs(cuts.x))
            above = cuts.values + cuts.slopes @ (y - cuts.x) - values > CONVEXITY_TOLERANCE * terms
        if above.any():
            raise ValueError(
                f"{self._function.name} is not convex, or its jac is wrong: a tangent cuts through it "
                '(an "ineq" function, or one with a lower side, must be concave)'
            )

    def _excess(self, values: Vector) -> Vector:
        return np.asarray(self._signs * (values[self._curved] - self._sides))

    def _plane_at(self, x: Vector) -> tuple[Vector, Vector, Vector]:
        """Return the plane's values, how far two sums of their terms may differ, and the size of those terms."""
        with np.errstate(all="ignore"):
            terms = np.abs(self._plane) @ np.abs(x) + np.abs(self._offsets)
            rounding = 2 * (np.count_nonzero(self._plane, axis=1) + 1) * UNIT * terms
            return self._plane @ x + self._offsets, rounding, terms

    def _on_plane(self, x: Vector, values: Vector) -> NDArray[np.bool_]:
        on_plane, rounding, terms = self._plane_at(x)
        with np.errstate(all="ignore"):
            allowed = rounding + PLANE_TOLERANCE * (terms + np.abs(self._plane) @ self._reach)
            error = np.abs(on_plane - values)
            return np.asarray(np.isfinite(error) & (error <= allowed))

    def _keeps_its_slopes(self, line: Vector, count: int) -> NDArray[np.bool_]:
        """Tell which entries have the plane's coefficients on both sides, far out."""
        with np.errstate(all="ignore"):
            if self._function.jac:
                readings = [self._probe_jacobian(far * line, count) for far in (FAR, -FAR)]
            else:
                readings = [self._coefficients(-FAR, count)]
            # A constant inside the function may show in a coefficient, divided by FAR.
            sizes = np.abs(self._plane)
            allowed = SLOPE_TOLERANCE * sizes + sizes.max(axis=1, keepdims=True) / np.sqrt(FAR)
            return np.asarray(np.all(np.abs(np.array(readings) - self._plane) <= allowed, axis=(0, 2)))

    def _coefficients(self, far: float, count: int) -> Matrix:
        size = self._reach.size
        far_out = [self._probe(far * (np.arange(size) == k), count) for k in range(size)]
        with np.errstate(all="ignore"):
            return np.asarray((np.transpose(far_out) - self._offsets[:, None]) / far)

    def _probe_jacobian(self, x: Vector, count: int) -> Matrix:
        try:
            return self._jacobian(x, count)
        except Exception:  # As in _probe.
            return np.full((count, x.size), np.nan)

    def _probe(self, x: Vector, count: int) -> Vector:
        """Evaluate at a point that nobody asked for, where the function has every right to fail."""
        try:
            with np.errstate(all="ignore"):
                return self._values(x).reshape(count)
        except Exception:
            return np.full(count, np.nan)

    def _values(self, x: Vector) -> Vector:
        return vector(self._function.fun(shaped_like(self._point, x)))

    def _jacobian(self, x: Vector, count: int) -> Matrix:
        assert self._function.jac is not None
        given = self._function.jac(shaped_like(self._point, x))
        transposed = count not in (1, x.size) and x.size > 1 and getattr(given, "shape", None) == (x.size, count)
        if vector(given).size != count * x.size or transposed:
            raise ValueError(f"the jac of {self._function.name} must have {count} rows of {x.size} numbers")
        # For a point in several arrays, a Jacobian is a block of columns for each, as jax.jacobian gives it.
        blocks = leaves(given) if len(leaves(self._point)) > 1 else [given]
        return np.hstack([vector(block).reshape(count, -1) for block in blocks])
