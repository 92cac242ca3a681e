"""The objectives of statsmodels' convex models.

Least squares is the sum of the squared residuals, and quantile regression the sum of the pinball losses. A likelihood
model's is half its deviance, so that a gap is one in the log-likelihood at scale 1.
"""

from typing import Any

import numpy as np
from statsmodels.discrete.discrete_model import Logit, Poisson, Probit
from statsmodels.genmod import families
from statsmodels.genmod.families import links
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import GLS, OLS, WLS
from statsmodels.regression.quantile_regression import QuantReg

from . import _losses
from ._linear import Data, LinearFit, Penalty
from ._numbers import Matrix

DISCRETE = {Logit: _losses.logit, Probit: _losses.probit, Poisson: _losses.tweedie(1)}
COVERED = (OLS, WLS, GLS, QuantReg, *DISCRETE, GLM)
# Keyed by the classes' names in lower case, since each link has an older twin of that spelling.
GLM_LOSSES = {
    ("gaussian", "identity"): _losses.squared,
    ("binomial", "logit"): _losses.logit,
    ("binomial", "probit"): _losses.probit,
    ("binomial", "cloglog"): _losses.cloglog,
    ("binomial", "loglog"): _losses.loglog,
    ("poisson", "log"): _losses.tweedie(1),
    ("gamma", "log"): _losses.tweedie(2),
    ("gamma", "inversepower"): _losses.gamma_inverse,
    ("inversegaussian", "inversesquared"): _losses.inverse_gaussian,
}


def read_results(results: Any) -> LinearFit:
    if not (hasattr(results, "model") and hasattr(results, "params")):
        raise TypeError(f"{type(results).__name__} is not the result of a fit; pass what its fit() returns")
    model = results.model
    kind = type(model)
    if kind not in COVERED:  # A subclass may minimize something else.
        raise TypeError(f"{kind.__name__} is not covered; these are: {', '.join(k.__name__ for k in COVERED)}")
    if type(results).__name__.startswith(("Regularized", "L1")) or getattr(results, "regularized", False):
        raise TypeError("fit_regularized is not covered, since its result does not keep the penalty; use certify")
    if hasattr(results, "results_constrained"):
        raise TypeError("fit_constrained is not covered; use certify, with the constraints")
    if model.exog is None:
        raise ValueError("the result no longer holds its data, as after remove_data()")

    X, y = np.asarray(model.exog, np.float64), _column(model.endog)
    weights = np.ones_like(y)
    # statsmodels keeps the logarithm of the exposure.
    offsets = sum(_column(part) for name in ("offset", "exposure") if (part := getattr(model, name, None)) is not None)
    if kind is GLM:
        loss = _glm_loss(model.family)
        weights = _column(model.freq_weights) * _column(model.var_weights) * _column(getattr(model, "n_trials", 1))
    elif kind in DISCRETE:
        loss = DISCRETE[kind]
    elif kind is QuantReg:
        loss = _losses.pinball(results.q)
    else:
        X, y, weights, loss = np.asarray(model.wexog, np.float64), _column(model.wendog), 2 * weights, _losses.squared
        offsets = 0  # OLS accepts an offset, but only fit_regularized reads it.
    coef = np.asarray(results.params, np.float64)
    if coef.shape != (X.shape[1],) or len(y) != len(X):
        raise TypeError(f"{kind.__name__} with several outputs is not covered")
    _check_range(model, y)
    return LinearFit(kind.__name__, Data(X, y, weights, offsets), loss, coef[None, :], None, Penalty())


def _glm_loss(family: Any) -> _losses.Loss:
    kinds = type(family), type(family.link)
    names = tuple(kind.__name__.lower().replace("_", "") for kind in kinds)
    if kinds[0].__module__ == families.Family.__module__ and kinds[1].__module__ == links.__name__:
        if names in GLM_LOSSES:
            return GLM_LOSSES[names[0], names[1]]
        if names == ("negativebinomial", "log"):
            return _losses.negative_binomial(family.alpha)
        if names == ("tweedie", "log") and 1 <= family.var_power <= 2:
            return _losses.tweedie(family.var_power)
    power = f" of var_power {family.var_power}" if hasattr(family, "var_power") else ""
    raise TypeError(
        f"a GLM with the family {kinds[0].__name__}{power} and the link {kinds[1].__name__} "
        "is not convex, or not covered"
    )


def _check_range(model: Any, y: Matrix) -> None:
    """statsmodels fits some targets that the family cannot have, for which the loss is not convex."""
    family = getattr(model, "family", model)
    name, power = type(family).__name__, getattr(family, "var_power", None)
    if name in ("Binomial", "Logit", "Probit"):
        possible = (y >= 0) & (y <= 1)
    elif name in ("Gamma", "InverseGaussian") or power == 2:
        possible = y > 0
    else:
        possible = (y >= 0) | (name not in ("Poisson", "NegativeBinomial", "Tweedie"))
    if not possible.all():
        raise ValueError(f"endog has the value {y[~possible][0]}, which is impossible for {name}")


def _column(numbers: Any) -> Matrix:
    return np.asarray(numbers, np.float64).reshape(-1, 1)
