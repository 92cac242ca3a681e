"""The objective that every supported model has, and an oracle for it that proves a bound on its own rounding.

The objective is F(x) = Σ ωᵢ·ℓ(zᵢ), plus a penalty, where zᵢ is sample i's linear prediction. A loss is computed at some
z̃ᵢ, within a drift Δᵢ of zᵢ, and its slope turns by at most Tᵢ between the two (see `Losses`). By convexity,

    0  ≤  ℓ(zᵢ) − ℓ(z̃ᵢ) − ℓ′(z̃ᵢ)·(zᵢ − z̃ᵢ)  ≤  Tᵢ·Δᵢ.

So the tangent at z̃ᵢ, which lies below ℓ everywhere, is within Tᵢ·Δᵢ of it at zᵢ. Summed over the samples, these
tangents make a true cut of F with the slope Xᵀ(ω·ℓ′(z̃)), and an answer's three errors are

    delta         Σ ωᵢ·Tᵢ·Δᵢ
    value_delta   Σ ωᵢ·(|ℓ′(z̃ᵢ)|·Δᵢ + Tᵢ·Δᵢ), and the rounding of the losses, the weights and their sum
    slope_delta   the rounding of the losses' slopes, the weights and the product with Xᵀ (see `Design`)

The drift, which is large where features cancel, thus never tilts a cut. It lowers it, by about Δ² for a smooth loss,
and by Δ for each sample at a kink.

The header's penalty is rounded down. What it leaves out is convex and not negative, so it counts as a part of F that
the oracle takes for 0. That adds its value at x to delta and to value_delta.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from . import _losses
from ._answers import InexactAnswer
from ._design import Design, compact
from ._flat import redundant_columns
from ._numbers import Matrix, Vector
from ._rounding import LEAST_NORMAL, UNDERFLOW, UNIT, pairwise_sum, rounded_down, rounded_up
from ._sets import Box

# The relative error that an adapter may leave in a weight, as by multiplying three and dividing by their sum.
WEIGHT_ERROR = 8 * UNIT
# A penalty's weight is at most the true one, and short of it by at most this many units in the last place.
PENALTY_PLACES = 4


@dataclass(frozen=True)
class Data:
    """A row for each sample, in float64. X may be sparse; the others have one column, or one for each output."""

    X: Any
    targets: Matrix
    weights: Matrix
    offsets: Matrix | float = 0.0

    def __post_init__(self) -> None:
        for name, numbers in vars(self).items():
            if not np.isfinite(numbers.data if sparse.issparse(numbers) else numbers).all():
                raise ValueError(f"a number in the model's {name} is not finite")
        if np.any(self.weights < 0):
            raise ValueError("a sample or class weight is negative, so the objective is not convex")
        if not self.weights.any():
            raise ValueError("every sample has the weight 0")

    def counted(self) -> "Data":
        """Leave out the samples of weight 0, whose loss need not even be finite."""
        rows = self.weights.any(axis=1)
        if rows.all():
            return self
        offsets = np.broadcast_to(self.offsets, (rows.size, 1))
        return Data(self.X[rows], self.targets[rows], self.weights[rows], offsets[rows])


@dataclass(frozen=True)
class Penalty:
    """The weights of |w| and of w²/2: one for all outputs, or one for each. They are fractions, to be rounded once."""

    l1: Sequence[Fraction] = (Fraction(0),)
    l2: Sequence[Fraction] = (Fraction(0),)
    # The intercept is penalized as if multiplied by this. Only liblinear penalizes it at all.
    intercept_factor: Fraction = Fraction(0)
    # Whether the coefficients must be at least 0.
    positive: bool = False


class LinearFit:
    """A fitted model. Its variables are `coef`, which has a row for each output, and then `intercept`, if any.

    Attributes:
        is_least_squares: Whether the loss is the squared one, with no penalty and no bound.
    """

    def __init__(
        self, name: str, data: Data, loss: _losses.Loss, coef: Matrix, intercept: Vector | None, penalty: Penalty
    ) -> None:
        self.name = name
        self.data = replace(data, X=compact(data.X)).counted()
        self._loss = loss
        self._coef = coef
        self._intercept = intercept
        self._positive = penalty.positive
        self._l1 = self._penalty_weights(penalty.l1, penalty.intercept_factor)
        self._l2 = self._penalty_weights(penalty.l2, penalty.intercept_factor**2)
        # The weights by which errors count, so that a weight's own underflow is covered.
        self._error_weights = self.data.weights + LEAST_NORMAL
        self.design = Design(self.data.X, self._error_weights.max(axis=1))
        self.is_least_squares = loss is _losses.squared and not (self._l1.any() or self._l2.any() or self._positive)

    def point(self) -> Vector:
        return self._variables(self._coef, self._intercept)

    def oracle(self, x: Vector, *, strong: bool = False) -> InexactAnswer:
        """Answer at x. With `strong`, the cut must stay true when F's strong convexity is added to it.

        Only a tangent at x itself is sure to, so the turn then counts as an error of the slope, and not as delta.
        """
        return self.answer(x, self._loss(self.data.targets, *self.predictions(x)), strong=strong)

    def predictions(self, x: Vector) -> tuple[Matrix, Matrix]:
        """Return the predictions at x, and their drift."""
        size = self._coef.size
        intercept = 0.0 if self._intercept is None else x[size:]
        return self.design.predict(x[:size].reshape(self._coef.shape), intercept, self.data.offsets)

    def answer(self, x: Vector, losses: _losses.Losses, *, strong: bool) -> InexactAnswer:
        """Add up the samples' losses at x, and their errors."""
        value, additions = pairwise_sum(self.data.weights * losses.value)
        slopes = self.data.weights * losses.slope
        slope = self._variables((self.data.X.T @ slopes).T, slopes.sum(axis=0))

        steepness = np.abs(losses.slope)
        slope_errors = losses.slope_error + WEIGHT_ERROR * steepness + UNDERFLOW
        lowering = self._weighted(losses.turn * losses.drift)
        shortfall = self._penalty_shortfall(x)
        value_errors = (
            losses.value_error
            + (steepness + slope_errors) * losses.drift
            + (WEIGHT_ERROR + (additions + 1) * UNIT) * losses.value
        )
        return InexactAnswer(
            value,
            slope,
            delta=rounded_up(shortfall if strong else shortfall + lowering),
            value_delta=rounded_up(self._weighted(value_errors) + lowering + shortfall),
            slope_delta=self.design.slope_delta(losses.slope, slope_errors + losses.turn if strong else slope_errors),
        )

    def keys(self, *, pin: bool) -> dict[str, Any]:
        """Return the header's settings. With `pin`, the variables that others can make up for are held fixed."""
        units = self._variables(self.design.feature_units, self.design.intercept_unit)
        lower = self._variables(0.0 if self._positive else -np.inf, -np.inf)
        upper = np.full_like(lower, np.inf)
        if pin:
            # A feature that is always 0 leaves only the penalty, for which 0 is best.
            held = self.redundant | ((units == 0) & (self.point() == 0))
            lower[held] = upper[held] = self.point()[held]
        keys = {"l1": self._l1, "l2": self._l2, "value_limit": 0.0, "slope_units": units}
        return keys | {"bounds": Box(lower, upper)} if np.isfinite(lower).any() else keys

    def places(self) -> Any:
        """Return each variable's place, with a row for each output, and a column for each of `columns`."""
        places = np.arange(self._coef.size).reshape(self._coef.shape)
        if self._intercept is None:
            return places
        return np.column_stack([places, self._coef.size + np.arange(len(places))])

    def columns(self, chosen: Any) -> Any:
        """Return the columns that a mask chooses, among those of X and then the intercept's column of ones."""
        X = self.data.X
        of_features, of_intercept = np.split(chosen, [X.shape[1]])
        blocks = [X if of_features.all() else X[:, of_features], np.ones((X.shape[0], of_intercept.sum()))]
        return sparse.hstack([sparse.csc_array(b) for b in blocks]) if sparse.issparse(X) else np.hstack(blocks)

    def free(self) -> Any:
        """Return a mask of the variables that have no penalty and no bound."""
        return (self._l1 == 0) & (self._l2 == 0) & (self._variables(self._positive, False) == 0)

    @cached_property
    def redundant(self) -> Any:
        """A mask of free variables that can all be fixed without changing the optimum."""
        free = self.free()
        places = self.places()
        chosen = free[places].all(axis=0)
        places = places[:, chosen]
        redundant = np.zeros_like(free)
        redundant[places[:, redundant_columns(self.columns(chosen))]] = True
        if self._loss is _losses.multinomial:  # Adding one number to every class's prediction changes nothing.
            redundant[places[-1]] = True
        return redundant

    def _weighted(self, errors: Matrix) -> float:
        return float(np.sum(self._error_weights * (errors + UNDERFLOW)))

    def _penalty_weights(self, weights: Sequence[Fraction], intercept_factor: Fraction) -> Vector:
        of_coef = [[rounded_down(weight)] for weight in weights]
        return self._variables(of_coef, [rounded_down(weight * intercept_factor) for weight in weights])

    def _penalty_shortfall(self, x: Vector) -> float:
        """Bound what the header's penalty leaves out at x. A unit in the last place is at most 2·UNIT of a number."""
        l1, l2 = (weights + LEAST_NORMAL * (weights > 0) for weights in (self._l1, self._l2))
        size = np.abs(x)
        return float(PENALTY_PLACES * 2 * UNIT * ((l1 + l2 * size / 2) @ size))

    def _variables(self, coef: Any, intercept: Any) -> Vector:
        parts = [np.broadcast_to(coef, self._coef.shape).ravel()]
        if self._intercept is not None:
            parts.append(np.broadcast_to(intercept, len(self._coef)))
        return np.concatenate(parts, dtype=np.float64)
