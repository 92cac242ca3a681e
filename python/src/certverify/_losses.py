"""The losses of linear models, as functions of the predictions z = X @ w + b.

Each takes the targets and z, and returns every sample's loss and its derivative in z. A loss is convex in z, never
below 0, and NaN or infinite where z is not allowed. A likelihood is measured from that of a perfect prediction, which
makes it half the unit deviance, and is arranged so that no large terms cancel.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit, log_ndtr, xlogy

from ._numbers import Matrix

Loss = Callable[[Matrix, Matrix], tuple[Matrix, Matrix]]
# −log p as a function of z, and its derivative, for an event of probability p.
Surprise = Callable[[Matrix], tuple[Matrix, Matrix]]


def squared(y: Matrix, z: Matrix) -> tuple[Matrix, Matrix]:
    """Half the squared error."""
    return (z - y) ** 2 / 2, z - y


def pinball(quantile: float) -> Loss:
    def loss(y: Matrix, z: Matrix) -> tuple[Matrix, Matrix]:
        slope = np.where(z > y, 1 - quantile, -quantile) * (z != y)
        return slope * (z - y), slope

    return loss


def hinge(signs: Matrix, z: Matrix) -> tuple[Matrix, Matrix]:
    short = np.maximum(1 - signs * z, 0)
    return short, -signs * (short > 0)


def squared_hinge(signs: Matrix, z: Matrix) -> tuple[Matrix, Matrix]:
    short = np.maximum(1 - signs * z, 0)
    return short**2, -2 * signs * short


def multinomial(chosen: Matrix, z: Matrix) -> tuple[Matrix, Matrix]:
    """The cross entropy of softmax, for one-hot rows. The whole loss of a row is put at its chosen class."""
    top = z.argmax(axis=1)[:, None] == np.arange(z.shape[1])
    z = z - z.max(axis=1, keepdims=True)
    odds = np.exp(z)
    rest = (odds * ~top).sum(axis=1, keepdims=True)
    wrong = odds * (1 - chosen) / (1 + rest)
    return chosen * (np.log1p(rest) - z), wrong - chosen * wrong.sum(axis=1, keepdims=True)


def binomial(success: Surprise, failure: Surprise) -> Loss:
    """The loss of y, a share of successes between 0 and 1."""

    def loss(y: Matrix, z: Matrix) -> tuple[Matrix, Matrix]:
        # An outcome that did not occur counts for nothing, even where it is infinitely surprising.
        value, slope = (
            np.where(y > 0, y * good, 0) + np.where(y < 1, (1 - y) * bad, 0)
            for good, bad in zip(success(z), failure(z), strict=True)
        )
        return np.maximum(value + xlogy(y, y) + xlogy(1 - y, 1 - y), 0), slope

    return loss


def _logistic(z: Matrix) -> tuple[Matrix, Matrix]:
    return np.logaddexp(0, -z), -expit(-z)


def _normal(z: Matrix) -> tuple[Matrix, Matrix]:
    return -log_ndtr(z), -np.exp(-(z**2) / 2 - log_ndtr(z)) / np.sqrt(2 * np.pi)


def _no_event(z: Matrix) -> tuple[Matrix, Matrix]:
    """A Poisson process of rate exp(z) has no event."""
    return np.exp(z), np.exp(z)


def _some_event(z: Matrix) -> tuple[Matrix, Matrix]:
    rate = np.exp(np.minimum(z, 700))  # Beyond that both results are 0, but the rate would overflow.
    return -np.where(rate < 1, np.log(-np.expm1(-rate)), np.log1p(-np.exp(-rate))), -rate / np.expm1(rate)


def _mirrored(surprise: Surprise) -> Surprise:
    def mirror(z: Matrix) -> tuple[Matrix, Matrix]:
        value, slope = surprise(-z)
        return value, -slope

    return mirror


logit = binomial(_logistic, _mirrored(_logistic))
probit = binomial(_normal, _mirrored(_normal))
cloglog = binomial(_some_event, _no_event)
loglog = binomial(_mirrored(_no_event), _mirrored(_some_event))


def tweedie(power: float) -> Loss:
    """The mean is exp(z), and the variance its power, from 1 (Poisson) to 2 (Gamma). No other power is convex."""

    def grown(rate: float, d: Matrix) -> Matrix:
        return np.expm1(rate * d) / rate if rate else d

    def loss(y: Matrix, z: Matrix) -> tuple[Matrix, Matrix]:
        up, down = 2 - power, 1 - power
        d = z - np.log(np.where(y > 0, y, 1))
        value = y**up * np.maximum(grown(up, d) - grown(down, d), 0)
        slope = y**up * (np.expm1(up * d) - np.expm1(down * d))
        at_zero = np.exp(up * z)
        return np.where(y > 0, value, at_zero / up), np.where(y > 0, slope, at_zero)

    return loss


def negative_binomial(alpha: float) -> Loss:
    """The mean is exp(z), and the variance mean + alpha·mean². That is a logit in y + 1/alpha trials."""

    def loss(y: Matrix, z: Matrix) -> tuple[Matrix, Matrix]:
        trials = y + 1 / alpha
        value, slope = logit(y / trials, z + np.log(alpha))
        return trials * value, trials * slope

    return loss


def gamma_inverse(y: Matrix, z: Matrix) -> tuple[Matrix, Matrix]:
    """The Gamma family with the mean 1/z."""
    return np.maximum(y * z - 1 - np.log(y * z), 0), y - 1 / z


def inverse_gaussian(y: Matrix, z: Matrix) -> tuple[Matrix, Matrix]:
    """The inverse Gaussian family with the mean 1/√z."""
    miss = y * np.sqrt(z) - 1
    return miss**2 / (2 * y), miss / (2 * np.sqrt(z))
