"""The losses of linear models, as functions of the predictions z = X @ w + b, with bounds on their rounding.

A loss ℓ is convex in z, never below 0, and NaN or infinite where z is not allowed. A likelihood is measured from that
of a perfect prediction, which makes it half the unit deviance, and is arranged so that few large terms cancel.

Each takes the targets, the computed predictions, and their `drift`: how far each may be from the exact one. A rounding
that amounts to moving z, as in z − log y, is added to the drift. Any other is relative to the terms of the formula,
and not to the result, in which they may cancel. Underflow in a result is left to the caller.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erfcx, log_ndtr

from ._numbers import Matrix
from ._rounding import LEAST_NORMAL, LIBRARY, UNDERFLOW, UNIT

# The relative error of one term of a formula below. None has more than the errors of five calls of the library,
# counting those that a later call magnifies, and of 20 other operations.
FORMULA = 5 * LIBRARY + 20 * UNIT
# Between −EXP_RANGE and EXP_RANGE, exp neither underflows nor overflows.
EXP_RANGE = 700


class Losses(NamedTuple):
    """Every sample's loss and slope, as computed for some z̃ near its exact prediction z.

    Attributes:
        value_error: At least |value − ℓ(z̃)|.
        slope_error: At least |slope − ℓ′(z̃)|, where ℓ′ is a subgradient.
        drift: At least |z − z̃|.
        turn: At least |ℓ′(z) − ℓ′(z̃)|. It is the drift times a bound on ℓ″, or the jump at a kink within the drift.
    """

    value: Matrix
    slope: Matrix
    value_error: Matrix
    slope_error: Matrix
    drift: Matrix
    turn: Matrix


Loss = Callable[[Matrix, Matrix, Matrix], Losses]


def _relative(value: Matrix, slope: Matrix, error: Any, drift: Matrix, turn: Matrix) -> Losses:
    """For formulas in which no rounded terms cancel, so that their error is a share of their results."""
    return Losses(value, slope, error * value, error * np.abs(slope), drift, turn)


def squared(y: Matrix, z: Matrix, drift: Matrix) -> Losses:
    """Half the squared error."""
    miss = z - y
    return _relative(miss * miss / 2, miss, 3 * UNIT, drift, turn=drift)


def pinball(quantile: float) -> Loss:
    def loss(y: Matrix, z: Matrix, drift: Matrix) -> Losses:
        miss = z - y
        slope = np.where(miss > 0, 1 - quantile, -quantile) * (miss != 0)
        return _relative(slope * miss, slope, 3 * UNIT, drift, turn=_near_kink(miss, drift))

    return loss


def hinge(signs: Matrix, z: Matrix, drift: Matrix) -> Losses:
    short = 1 - signs * z
    return _relative(np.maximum(short, 0), -signs * (short > 0), UNIT, drift, turn=_near_kink(short, drift))


def _near_kink(distance: Matrix, drift: Matrix) -> Matrix:
    """Return 1, the jump in the slope, where the exact prediction may lie across the kink."""
    return (np.abs(distance) <= drift).astype(np.float64)


def squared_hinge(signs: Matrix, z: Matrix, drift: Matrix) -> Losses:
    short = np.maximum(1 - signs * z, 0)
    return _relative(short * short, -2 * signs * short, 3 * UNIT, drift, turn=2 * drift)


def epsilon_insensitive(epsilon: float) -> Loss:
    """By how much the miss exceeds epsilon, which is at least 0. Both kinks may lie within the drift."""

    def loss(y: Matrix, z: Matrix, drift: Matrix) -> Losses:
        miss, excess, drift = _excess(y, z, drift, epsilon)
        turn = _near_kink(miss - epsilon, drift) + _near_kink(miss + epsilon, drift)
        return _relative(excess, np.sign(miss) * (excess > 0), UNIT, drift, turn)

    return loss


def squared_epsilon_insensitive(epsilon: float) -> Loss:
    def loss(y: Matrix, z: Matrix, drift: Matrix) -> Losses:
        miss, excess, drift = _excess(y, z, drift, epsilon)
        return _relative(excess * excess, 2 * np.sign(miss) * excess, 3 * UNIT, drift, turn=2 * drift)

    return loss


def _excess(y: Matrix, z: Matrix, drift: Matrix, epsilon: float) -> tuple[Matrix, Matrix, Matrix]:
    """Return the miss, its excess, and the drift. The miss's rounding counts as drift, since epsilon may cancel it."""
    miss = z - y
    return miss, np.maximum(np.abs(miss) - epsilon, 0), drift + 2 * UNIT * np.abs(miss)


def multinomial(chosen: Matrix, z: Matrix, drift: Matrix) -> Losses:
    """The cross entropy of softmax, for one-hot rows. The whole loss of a row is put at its chosen class."""
    classes = z.shape[1]
    top = z.argmax(axis=1)[:, None] == np.arange(classes)
    z = z - z.max(axis=1, keepdims=True)
    drift = drift + UNIT * np.abs(z)
    odds = np.exp(z)
    rest = (odds * ~top).sum(axis=1, keepdims=True)
    wrong = odds * (1 - chosen) / (1 + rest)
    value = chosen * (np.log1p(rest) - z)
    slope = wrong - chosen * wrong.sum(axis=1, keepdims=True)
    # The sizes in a row of the Hessian sum to 2p(1 − p), which is at most 1/2.
    turn = drift.max(axis=1, keepdims=True) / 2
    return _relative(value, slope, FORMULA + 2 * classes * UNIT, drift, turn)


def baseline_multinomial(chosen: Matrix, z: Matrix, drift: Matrix) -> Losses:
    """The same, where the first class has no column: its prediction is 0, and a row of zeros chooses it."""
    zeros = np.zeros((len(z), 1))
    first = 1 - chosen.sum(axis=1, keepdims=True)
    full = multinomial(np.hstack([first, chosen]), np.hstack([zeros, z]), np.hstack([zeros, drift]))
    return Losses(
        value=_folded(full.value),
        slope=full.slope[:, 1:],
        value_error=_folded(full.value_error),
        slope_error=full.slope_error[:, 1:],
        # To move the first prediction is to move all the others the opposite way.
        drift=full.drift[:, 1:] + full.drift[:, :1],
        turn=full.turn,
    )


def _folded(columns: Matrix) -> Matrix:
    """Add the first column to the second. In each row one of the two is 0, so nothing is rounded."""
    return np.hstack([columns[:, :1] + columns[:, 1:2], columns[:, 2:]])


# For an event of probability p: −log p as a function of z and its drift, whose errors are shares of the results.
Surprise = Callable[[Matrix, Matrix], Losses]


def _logistic(z: Matrix, drift: Matrix) -> Losses:
    odds = np.exp(-np.abs(z))  # They are those of the less likely outcome, so they cannot overflow.
    value = np.log1p(odds) + np.maximum(-z, 0)
    return _relative(value, np.where(z > 0, odds, 1) / (-1 - odds), FORMULA, drift, turn=drift / 4)


def _normal(z: Matrix, drift: Matrix) -> Losses:
    """Its curvature is 1 less the variance of a truncated normal distribution, and so below 1.

    SciPy's two functions are assumed to be as accurate as a formula, but for the factor exp(−z²/2) in the upper tail,
    which magnifies a rounding of z by z².
    """
    slope = -np.sqrt(2 / np.pi) / erfcx(-z / np.sqrt(2))
    return _relative(-log_ndtr(z), slope, FORMULA * (1 + np.clip(z, 0, EXP_RANGE) ** 2), drift, turn=drift)


def _no_event(z: Matrix, drift: Matrix) -> Losses:
    """A Poisson process of rate exp(z) has no event."""
    rate = np.exp(z)
    return _relative(rate, rate, FORMULA, drift, turn=np.exp(z + drift) * drift)


def _some_event(z: Matrix, drift: Matrix) -> Losses:
    """Its curvature is at most rate²/(exp(rate) − 1), which is below 1. exp(−rate) magnifies the rate's error."""
    # Up to an underflow, the loss is −z below this range, and 0 above it.
    rate = np.exp(np.clip(z, -EXP_RANGE, EXP_RANGE))
    value = -np.where(rate < 1, np.log(-np.expm1(-rate)), np.log1p(-np.exp(-rate)))
    value = np.where(z < -EXP_RANGE, -z, value)
    return _relative(value, -rate / np.expm1(rate), FORMULA * (1 + rate), drift, turn=drift)


def _mirrored(surprise: Surprise) -> Surprise:
    def mirror(z: Matrix, drift: Matrix) -> Losses:
        losses = surprise(-z, drift)
        return losses._replace(slope=-losses.slope)

    return mirror


def _trials(successes: Matrix, failures: Matrix, success: Losses, failure: Losses) -> Losses:
    """Add up the surprises of so many successes and failures, less the least that they can add up to."""

    def both(field: str) -> Matrix:
        # An outcome that did not occur counts for nothing, even where it is infinitely surprising.
        good = np.where(successes > 0, successes * getattr(success, field), 0)
        return good + np.where(failures > 0, failures * getattr(failure, field), 0)

    mixed = (successes > 0) & (failures > 0)
    good, bad = successes[mixed], failures[mixed]
    least = np.zeros_like(successes)
    least[mixed] = good * np.log1p(bad / good) + bad * np.log1p(good / bad)
    underflow = (successes + failures) * UNDERFLOW
    return Losses(
        value=np.maximum(both("value") - least, 0),
        slope=both("slope"),
        value_error=both("value_error") + FORMULA * least + underflow,
        slope_error=both("slope_error") + underflow,
        drift=success.drift,
        turn=both("turn") + underflow,
    )


def binomial(success: Surprise, failure: Surprise) -> Loss:
    """The loss of y, a share of successes between 0 and 1."""

    def loss(y: Matrix, z: Matrix, drift: Matrix) -> Losses:
        return _trials(y, 1 - y, success(z, drift), failure(z, drift))

    return loss


def _symmetric(surprise: Surprise) -> Loss:
    """The binomial loss in which a failure at z is a success at −z. Plain outcomes then need one surprise, not two."""
    of_shares = binomial(surprise, _mirrored(surprise))

    def loss(y: Matrix, z: Matrix, drift: Matrix) -> Losses:
        if not np.all((y == 0) | (y == 1)):
            return of_shares(y, z, drift)
        signs = 2 * y - 1
        losses = surprise(signs * z, drift)
        return losses._replace(slope=signs * losses.slope)

    return loss


logit = _symmetric(_logistic)
probit = _symmetric(_normal)
cloglog = binomial(_some_event, _no_event)
loglog = binomial(_mirrored(_no_event), _mirrored(_some_event))


def negative_binomial(alpha: float) -> Loss:
    """The mean is exp(z), and the variance mean + alpha·mean². That is a logit of y successes and 1/alpha failures."""

    def loss(y: Matrix, z: Matrix, drift: Matrix) -> Losses:
        z = z + np.log(alpha)
        drift = drift + UNIT * np.abs(z) + LIBRARY * abs(np.log(alpha))
        return _trials(y, np.full_like(y, 1 / alpha), _logistic(z, drift), _mirrored(_logistic)(z, drift))

    return loss


def tweedie(power: float) -> Loss:
    """The mean is exp(z), and the variance its power, from 1 (Poisson) to 2 (Gamma). No other power is convex.

    With d = z − log y, the slope is y^up·(exp(up·d) − exp(down·d)), or exp(up·z) where y is 0.
    """
    # Both are exact, and at most 1 in size.
    up = 2 - power
    down = 1 - power

    def loss(y: Matrix, z: Matrix, drift: Matrix) -> Losses:
        seen = y > 0
        log_y = np.log(np.where(seen, y, 1))
        d = z - log_y
        drift = drift + UNIT * np.abs(d) + LIBRARY * np.abs(log_y)

        scale = np.where(seen, y**up, 1)
        rising = np.where(seen, np.expm1(up * d), np.exp(up * d))
        falling = np.where(seen, np.expm1(down * d), 0)
        # Their integrals, which tend to d as the rate tends to 0.
        risen = rising / up if up else d
        fallen = falling / down if down else d * seen

        # An exponential magnifies the rounding of its argument by that argument.
        error = FORMULA * (1 + np.abs(d)) * (scale + LEAST_NORMAL)
        slope_terms = np.abs(rising) + np.abs(falling)
        # It is at most the sum of the two exponentials, and grows by at most exp(drift) within the drift.
        curvature = (scale + LEAST_NORMAL) * (2 + slope_terms) * np.exp(drift)
        return Losses(
            value=scale * np.maximum(risen - fallen, 0),
            slope=scale * (rising - falling),
            value_error=error * (np.abs(risen) + np.abs(fallen)),
            slope_error=error * slope_terms,
            drift=drift,
            turn=curvature * drift,
        )

    return loss


def gamma_inverse(y: Matrix, z: Matrix, drift: Matrix) -> Losses:
    """The Gamma family with the mean 1/z. Its curvature is 1/z²."""
    ratio = y * z
    ratio = np.where(ratio >= LEAST_NORMAL, ratio, np.nan)
    drift = drift + 2 * UNIT * np.abs(z)
    excess = ratio - 1
    log_ratio = np.log(ratio)
    slope = y * (excess / ratio)
    least = _least_positive(z, drift)
    return Losses(
        value=np.maximum(excess - log_ratio, 0),
        slope=slope,
        value_error=FORMULA * (np.abs(excess) + np.abs(log_ratio)),
        slope_error=FORMULA * np.abs(slope),
        drift=drift,
        turn=drift / least / least,
    )


def inverse_gaussian(y: Matrix, z: Matrix, drift: Matrix) -> Losses:
    """The inverse Gaussian family with the mean 1/√z. Its curvature is 1/(4z√z)."""
    root = np.sqrt(z)
    miss = y * root - 1
    drift = drift + 5 * UNIT * np.abs(z)  # Each of the two roundings in y·√z moves z by two.
    least = _least_positive(z, drift)
    return _relative(miss * miss / y / 2, miss / (2 * root), FORMULA, drift, turn=drift / least / np.sqrt(least) / 4)


def _least_positive(z: Matrix, drift: Matrix) -> Matrix:
    """Return the least that the exact prediction may be, or NaN where that is not clearly above 0."""
    return np.where(z > 2 * drift, z - drift, np.nan)
