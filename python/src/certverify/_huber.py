"""Huber regression with a fitted scale σ, and an oracle for it that proves a bound on its own rounding.

A sample whose prediction misses by r has the loss σ + σ·H(r/σ), where H(u) is u² up to |u| = ε and 2ε|u| − ε² beyond.
For σ > 0 that is a maximum of functions that are linear in r and σ together, and so it is jointly convex:

    ℓ(r, σ)  =  max over |u| ≤ ε of  2u·r + (1 − u²)·σ,        reached at u = r/σ, clipped to ±ε.

Whatever u is computed, its linear function lies below ℓ everywhere, and touches it at a miss that is close to r. This
is the tangent at z̃ on which `_linear` rests. So the errors are those of any other loss, with one more slope, 1 − u².
"""

from typing import Any

import numpy as np

from ._answers import InexactAnswer
from ._linear import WEIGHT_ERROR, LinearFit
from ._losses import Losses
from ._numbers import Matrix, Vector
from ._rounding import UNDERFLOW, UNIT
from ._sets import Box

# scikit-learn's lower bound on the scale.
LEAST_SCALE = 10 * float(np.finfo(np.float64).eps)


class HuberFit:
    """The variables are those of `linear`, which has the data and the penalty, and then the scale.

    The loss of `linear` is not used.
    """

    def __init__(self, linear: LinearFit, epsilon: float, scale: float) -> None:
        self.name = linear.name
        self._linear = linear
        self._epsilon = epsilon
        self._scale = scale

    def point(self) -> Vector:
        return np.append(self._linear.point(), self._scale)

    def oracle(self, x: Vector, *, strong: bool = False) -> InexactAnswer:
        """Answer at x, as `LinearFit.oracle` does."""
        linear = self._linear
        scale = x[-1] if x[-1] > 0 else np.nan
        losses = _huber(linear.data.targets, *linear.predictions(x[:-1]), self._epsilon, scale)
        answer = linear.answer(x[:-1], losses, strong=strong)

        u = losses.slope / 2
        slopes = 1 - u * u
        errors = (2 * UNIT + WEIGHT_ERROR) * (1 + u * u)
        if strong:  # At x itself, u may differ by half the turn.
            errors = errors + losses.turn * (np.abs(u) + losses.turn / 4)
        return answer._replace(
            slope=np.append(answer.slope, np.sum(linear.data.weights * slopes)),
            slope_delta=max(answer.slope_delta, linear.design.slope_delta(slopes, errors)),
        )

    def keys(self, *, pin: bool) -> dict[str, Any]:
        """Return the header's settings. The scale's slope is summed as an intercept's is, so it has the same unit."""
        keys = self._linear.keys(pin=pin)
        free = np.full_like(keys["l2"], np.inf)
        box = keys.get("bounds", Box(-free, free))
        return keys | {
            "l1": np.append(keys["l1"], 0),
            "l2": np.append(keys["l2"], 0),
            "slope_units": np.append(keys["slope_units"], self._linear.design.intercept_unit),
            "bounds": Box(np.append(box.lower, LEAST_SCALE), np.append(box.upper, np.inf)),
        }


def _huber(y: Matrix, z: Matrix, drift: Matrix, epsilon: float, scale: float) -> Losses:
    miss = z - y
    u = np.clip(miss / scale, -epsilon, epsilon)
    # The subtraction and the division each amount to moving z, so that u is exact for z̃.
    drift = drift + 3 * UNIT * np.abs(miss) + UNDERFLOW * scale
    # Since |u·σ| ≤ |miss|, at most half of the bracket cancels. Its error is 4 units, and two operations follow.
    value = scale + u * (2 * miss - u * scale)
    turn = np.minimum(2 * drift / scale, 4 * epsilon)
    return Losses(value, 2 * u, 8 * UNIT * value, np.zeros_like(u), drift, turn)
