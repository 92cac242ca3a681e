"""How far each entry of a CVXPY constraint is from holding, and how large its terms are.

The violations are those of CVXPY's `residual`, but for the exponential and power cones, where that runs a solver and is
right only to its tolerance. The default allowance for a violation is a share of the terms.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._expressions import SEALED_ATOMS, applied, dense, is_a, value_of
from ._faithful import NoConicForm

# The share of their own terms by which an atom's arguments are moved, to find its slope.
STEP = 1e-7


class Sizes:
    """Finds the sum of the sizes of an expression's terms: |A| @ |x| + |b| for A @ x - b.

    A nonlinear atom counts with its own size, and with the terms of its arguments times its slope.
    """

    def __init__(self) -> None:
        # The expression is kept with its sizes, or another might be given its id.
        self._known: dict[int, tuple[Any, Any]] = {}

    def of(self, expression: Any) -> Any:
        return dense(self._of(expression))

    def _of(self, expression: Any) -> Any:
        if id(expression) not in self._known:
            self._known[id(expression)] = expression, self._find(expression)
        return self._known[id(expression)][1]

    def _find(self, expression: Any) -> Any:
        if not is_a(expression, "Atom") or is_a(expression, *SEALED_ATOMS) or not expression.size:
            return abs(expression.value)
        if not expression.variables():
            return abs(value_of(expression))
        if is_a(expression, "AffAtom"):
            return abs(applied(expression, [self._of(arg) for arg in expression.args]))
        value = dense(value_of(expression))
        # The lesser of the two secants is at most the slope, however sharply the atom bends.
        change = np.minimum(*(np.abs(self._moved(expression, step) - value) for step in (STEP, -STEP)))
        return np.abs(value) + np.nan_to_num(change, posinf=0) / STEP

    def _moved(self, atom: Any, step: float) -> Any:
        """Return the atom's value when its arguments have moved away from 0, or NaN if it has none there."""
        values = [value_of(arg) for arg in atom.args]
        for k, arg in enumerate(atom.args):
            if arg.variables():
                value = dense(values[k])
                values[k] = value + step * np.where(value.real < 0, -1, 1) * self.of(arg)
        try:
            return dense(applied(atom, values))
        except ValueError:
            return np.nan


class ValueSizes(Sizes):
    """Also counts the terms that cancel inside an atom. They add to the error of a value, but excuse no violation."""

    def _find(self, expression: Any) -> Any:
        size = super()._find(expression)
        for names, inner_terms in INNER_TERMS.items():
            if is_a(expression, *names) and expression.variables():
                # A quadratic form's matrix may be too large to be dense.
                size_of = self._of if is_a(expression, "QuadForm") else self.of
                return size + inner_terms(expression, *map(size_of, expression.args))
        return size


def _of_rising(atom: Any, sizes: Any) -> Any:
    """Entries of opposite signs cancel in a move away from 0. In a move upwards they add up."""
    x = dense(value_of(atom.args[0]))
    return np.abs(applied(atom, [x + STEP * sizes]) - applied(atom, [x])) / STEP


def _of_inverse(atom: Any, *sizes: Any) -> Any:
    """An inverse is that of a matrix S with each entry off by roundings of √(SᵢᵢSⱼⱼ). The slope in S weighs those."""
    values = [np.atleast_1d(dense(value_of(arg))) for arg in atom.args]
    try:
        inverse = np.linalg.inv(np.atleast_2d(values[-1]))
    except np.linalg.LinAlgError:
        return np.inf
    slope = inverse
    if not is_a(atom, "log_det"):
        solved = inverse @ values[0].reshape(len(inverse), -1) if is_a(atom, "MatrixFrac") else inverse
        slope = solved @ solved.conj().T
    roots = np.sqrt(np.atleast_2d(sizes[-1]).diagonal())
    return roots @ np.abs(slope) @ roots


# Each takes an atom, and the sizes of its arguments.
INNER_TERMS: dict[tuple[str, ...], Callable[..., Any]] = {
    ("kl_div", "rel_entr"): lambda _, x, y: x,
    ("QuadForm",): lambda _, x, matrix: dense(x).ravel() @ (matrix @ dense(x).ravel()),
    ("sum_largest", "log_sum_exp"): _of_rising,
    ("dotsort",): lambda atom, x, weights: applied(atom, [x, weights]),
    ("lambda_max", "von_neumann_entr"): lambda _, x: np.linalg.norm(np.atleast_2d(x), axis=(-2, -1)),
    ("log_det", "MatrixFrac", "tr_inv"): _of_inverse,
}


def violations(constraint: Any, sizes: Sizes) -> tuple[Any, Any]:
    """Return the violation of each entry of a constraint, or of each of its cones, and the sizes of its terms."""
    kind = type(constraint).__name__
    if kind in ("Inequality", "Equality", "NonPos", "NonNeg", "Zero"):
        excess = dense(value_of(constraint.expr))
        if kind in ("Equality", "Zero"):
            return np.abs(excess), sizes.of(constraint.expr)
        return np.maximum(-excess if kind == "NonNeg" else excess, 0), sizes.of(constraint.expr)
    values = [dense(value_of(arg)) for arg in constraint.args]
    terms = [sizes.of(arg) for arg in constraint.args]
    if kind not in CONES:
        raise NoConicForm(f"a constraint of the kind {kind} is not covered")
    if not all(np.isfinite(value).all() for value in values):
        return np.nan, 0.0
    return CONES[kind](constraint, values, terms)


def _second_order(constraint: Any, values: list[Any], terms: list[Any]) -> tuple[Any, Any]:
    """The violation is the distance to the cone."""

    def norms(vectors: Any) -> Any:
        return np.linalg.norm(vectors, axis=constraint.axis if vectors.ndim == 2 else None)

    radius, length = values[0].ravel(), norms(values[1])
    distance = np.where(radius <= -length, np.hypot(radius, length), np.maximum(length - radius, 0) / np.sqrt(2))
    return distance, terms[0].ravel() + norms(terms[1])


def _semidefinite(constraint: Any, values: list[Any], terms: list[Any]) -> tuple[Any, Any]:
    """The violation is the size of the least eigenvalue. That is v @ S @ v for its eigenvector, with those terms."""
    matrix = np.atleast_2d(values[0])
    eigenvalues, vectors = np.linalg.eigh((matrix + np.swapaxes(matrix, -1, -2).conj()) / 2)
    weights = np.abs(vectors)
    own_terms = np.sum(weights * (np.atleast_2d(terms[0]) @ weights), axis=-2)
    amounts = np.maximum(-eigenvalues, 0)
    # One figure stands for a matrix, so its terms are scaled to the eigenvalue that is least excused by its own.
    worst = amounts.max(axis=-1)
    return worst, worst * np.where(amounts > 0, own_terms / amounts, np.inf).min(axis=-1)


def _exponential(constraint: Any, values: list[Any], terms: list[Any]) -> tuple[Any, Any]:
    def is_inside(shift: Any) -> Any:
        x, y, z = values[0] - shift, values[1] + shift, values[2] + shift
        return np.where(y > 0, x <= y * (np.log(z) - np.log(y)), (y == 0) & (x <= 0) & (z >= 0))

    return _least_shift(is_inside, values[0].shape), np.min(terms, axis=0)


def _power(constraint: Any, values: list[Any], terms: list[Any]) -> tuple[Any, Any]:
    bases = np.array([values[0].ravel("F"), values[1].ravel("F")])
    alpha = dense(constraint.alpha.value).ravel("F")
    amounts = _outside_power_cones(bases, np.array([alpha, 1 - alpha]), values[2].ravel("F"))
    least_terms = np.min([part.ravel("F") for part in terms], axis=0)
    return amounts.reshape(values[2].shape, order="F"), least_terms.reshape(values[2].shape, order="F")


def _general_power(constraint: Any, values: list[Any], terms: list[Any]) -> tuple[Any, Any]:
    def by_cone(array: Any) -> Any:
        return (array.T if constraint.axis == 1 else array).reshape(-1, values[1].size)

    amounts = _outside_power_cones(by_cone(values[0]), by_cone(dense(constraint.alpha.value)), values[1].ravel())
    return amounts, np.minimum(by_cone(terms[0]).min(axis=0), terms[1].ravel())


def _outside_power_cones(bases: Any, exponents: Any, heights: Any) -> Any:
    """Each column is a cone, in which the product of the bases' powers is at least the size of the height."""

    def is_inside(shift: Any) -> Any:
        return np.prod((bases + shift) ** exponents, axis=0) >= np.abs(heights) - shift  # A negative base gives NaN.

    return _least_shift(is_inside, heights.shape)


def _least_shift(is_inside: Callable[[Any], Any], shape: tuple[int, ...]) -> Any:
    """Return the least amount by which every entry must move inwards, to bring each point into its cone.

    The bisection runs over the floats' bit patterns, which are in the order of their values.
    """
    outside = np.full(shape, -1, np.int64)
    inside = np.full(shape, np.inf).view(np.int64)
    while np.any(undecided := inside - outside > 1):
        middle = np.where(undecided, outside + (inside - outside) // 2, inside)
        holds = is_inside(middle.view(np.float64))
        inside = np.where(holds, middle, inside)
        outside = np.where(undecided & ~holds, middle, outside)
    return inside.view(np.float64)


CONES = {
    "SOC": _second_order,
    "PSD": _semidefinite,
    "ExpCone": _exponential,
    "PowCone3D": _power,
    "PowCone3DApprox": _power,
    "PowConeND": _general_power,
}
