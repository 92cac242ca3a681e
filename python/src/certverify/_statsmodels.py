"""The objectives of statsmodels' convex models.

Least squares is the sum of the squared residuals, and quantile regression the sum of the pinball losses. A likelihood
model's is half its deviance, so that a gap is one in the log-likelihood at scale 1.

A statsmodels model keeps any keyword as an attribute, whether it uses it or not, and its family can be altered in many
ways. So each kind of model is read by its own function, and what is read is then held against the library's numbers.
"""

import functools
from typing import Any

import numpy as np
from scipy.special import ndtr
from statsmodels.discrete.discrete_model import Logit, MNLogit, Poisson, Probit
from statsmodels.genmod import families
from statsmodels.genmod.families import links
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import GLS, OLS, WLS
from statsmodels.regression.quantile_regression import QuantReg

from . import _losses
from ._fitted import Fitted, coefficient_names, objective_line
from ._linear import Data, LinearFit, Penalty
from ._numbers import Matrix, Vector
from ._refusals import USE_CERTIFY, full_name, not_covered, unknown_class
from ._result import Terms
from ._rounding import UNIT
from ._separation import Outcomes, separation_hint

DISCRETE = {Logit: _losses.logit, Probit: _losses.probit, Poisson: _losses.tweedie(1)}
LEAST_SQUARES = {
    OLS: "sum of squared residuals",
    WLS: "weighted sum of squared residuals",
    GLS: "sum of squared whitened residuals",
}
COVERED = (*LEAST_SQUARES, QuantReg, *DISCRETE, MNLogit, GLM)
# The models and families whose data can be separable, and what their targets are.
OUTCOMES: dict[str, Outcomes] = {
    "Logit": "later classes",
    "Probit": "later classes",
    "Binomial": "later classes",
    "Poisson": "counts",
    "NegativeBinomial": "counts",
    "Tweedie": "counts",
}
# The library's numbers must agree with ours to this share, which leaves room for data in float32.
AGREEMENT = 1e-6
# The library clips a mean near the ends of its range. So only means this far inside count.
INSIDE = 1e-6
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


def read_results(results: Any) -> Fitted:
    _refuse_unless_covered(results)
    model = results.model
    kind = type(model)
    if kind is MNLogit:
        return _multinomial(results)

    coef = np.asarray(results.params, np.float64)
    if coef.shape != model.exog.shape[1:] or np.size(model.endog) != len(model.exog):
        raise TypeError(f"{kind.__name__} with several outputs is not covered; fit and certify one output at a time")
    if kind in LEAST_SQUARES:
        return _fitted(results, _least_squares(model), _losses.squared, LEAST_SQUARES[kind])
    if kind is QuantReg:
        words = f"sum of pinball losses at the quantile {results.q:.4g}"
        return _fitted(results, _data(model), _losses.pinball(float(results.q)), words)

    loss = _glm_loss(model.family) if kind is GLM else DISCRETE[kind]
    data = _likelihood(model)
    _check_range(model, data.targets)
    _check_slopes(model, data, loss, coef)
    family = type(model.family if kind is GLM else model).__name__
    return _fitted(results, data, loss, _likelihood_in_words(model, data), OUTCOMES.get(family))


def _refuse_unless_covered(results: Any) -> None:
    if not (hasattr(results, "model") and hasattr(results, "params")):
        raise TypeError(f"{type(results).__name__} is not the result of a fit; pass what its fit() returns")
    if type(results.model) not in COVERED:  # Even a subclass may minimize something else.
        raise unknown_class(type(results.model), "statsmodels", COVERED)
    if _is_regularized(results):
        raise TypeError(
            "fit_regularized is not covered: its result does not keep the penalty. "
            f"If you know the objective, {USE_CERTIFY}, which takes a penalty as l1 and l2"
        )
    if hasattr(results, "results_constrained"):
        raise not_covered("fit_constrained", "certify_fit does not read its constraints, which certify takes")
    if results.model.exog is None:
        raise ValueError("the result no longer holds its data, as after remove_data(); certify it before that")


def _is_regularized(results: Any) -> bool:
    ancestors = type(getattr(results, "_results", results)).__mro__
    penalized = any(kind.__name__.startswith(("Regularized", "L1")) for kind in ancestors)
    return penalized or getattr(results, "regularized", False)


def _fitted(results: Any, data: Data, loss: _losses.Loss, words: str, outcomes: Outcomes | None = None) -> Fitted:
    model = results.model
    features = [str(name) for name in model.exog_names]
    coef = np.asarray(results.params, np.float64).reshape(data.X.shape[1], -1).T
    fit = LinearFit(type(model).__name__, data, loss, coef, None, Penalty())
    if len(features) != coef.shape[1]:  # Users write into this list.
        features = [f"x{k}" for k in range(coef.shape[1])]
    outputs = [f"class {model._ynames_map[k]}" for k in range(1, model.J)] if type(model) is MNLogit else ["y"]

    def params(x: Vector) -> Any:
        """Return x as an array, a Series or a DataFrame, as the result has its params."""
        changed = results.params.astype(np.float64)
        changed[:] = x.reshape(coef.shape).T.reshape(changed.shape)
        return changed

    diagnose = functools.partial(separation_hint, fit.data, outcomes, coef, None, features) if outcomes else None
    terms = Terms(form=params, objective=objective_line(words, Penalty()), ours=True, diagnose=diagnose)
    return Fitted(fit, coefficient_names(features, outputs, intercept=False), terms)


def _multinomial(results: Any) -> Fitted:
    """Its first class has no coefficients. It ignores offsets and weights."""
    chosen = np.asarray(results.model.wendog, np.float64)
    if not (np.isin(chosen, (0, 1)).all() and np.all(chosen.sum(axis=1) == 1)):
        raise not_covered("an MNLogit of shares or counts", "certify_fit takes one class for each sample")
    data = Data(np.asarray(results.model.exog, np.float64), chosen[:, 1:], np.ones((len(chosen), 1)))
    words = _likelihood_in_words(results.model, data)
    return _fitted(results, data, _losses.baseline_multinomial, words, "later classes")


def _likelihood_in_words(model: Any, data: Data) -> str:
    samples = f"summed over {len(data.targets):,} samples"
    if type(model) is GLM:
        family = model.family
        return f"0.5*{type(family).__name__} deviance with the {type(family.link).__name__} link, {samples}"
    if type(model) is not Poisson and np.isin(data.targets, (0, 1)).all():
        return f"negative log-likelihood, {samples}"
    return f"0.5*deviance (the negative log-likelihood, less a constant), {samples}"


def _data(model: Any, weights: Matrix | float = 1.0, offsets: Matrix | float = 0.0) -> Data:
    y = _column(model.endog)
    return Data(np.asarray(model.exog, np.float64), y, weights * np.ones_like(y), offsets)


def _least_squares(model: Any) -> Data:
    """Weights are used as they were given, since whitening rounds the data. OLS ignores its weights and its offset."""
    whitened = np.asarray(model.wexog, np.float64), _column(model.wendog)
    sigma = model.sigma if type(model) is GLS else None
    if sigma is not None and sigma.ndim == 2:  # The whitened data are all that defines this objective.
        return Data(*whitened, np.full_like(whitened[1], 2))
    weights = _column(model.weights) if type(model) is WLS else 1 / _column(1 if sigma is None else sigma)
    data = _data(model, 2 * weights)
    for ours, theirs in zip((data.X, data.targets), whitened, strict=True):
        if not np.allclose(np.sqrt(weights) * ours, theirs, rtol=AGREEMENT, atol=0):
            raise ValueError("the model's data or weights have been changed since it was made")
    return data


def _likelihood(model: Any) -> Data:
    # Logit and Probit ignore an exposure. The others keep its logarithm.
    names = ("offset",) if type(model) in (Logit, Probit) else ("offset", "exposure")
    offsets = sum(_column(part) for name in names if (part := getattr(model, name, None)) is not None)
    if type(model) is not GLM:
        return _data(model, offsets=offsets)
    return _data(model, _column(model.freq_weights) * _column(model.var_weights) * _column(model.n_trials), offsets)


def _check_slopes(model: Any, data: Data, loss: _losses.Loss, coef: Vector) -> None:
    """Refuse unless each sample's slope is the library's own, which tests link, variance, weights and offsets."""
    with np.errstate(all="ignore"):
        theirs = -_column(model.score_factor(coef, scale=1) if type(model) is GLM else model.score_factor(coef))
        mean = _column(model.predict(coef))
        z = data.X @ coef[:, None] + data.offsets
        rounding = 2 * len(coef) * UNIT * (np.abs(data.X) @ np.abs(coef[:, None]))
        ours = loss(data.targets, z, rounding + AGREEMENT * (np.abs(z) + np.abs(data.offsets)))
        # The library subtracts the mean from y, which rounds at the size of y even where the fit is perfect.
        allowed = ours.turn + AGREEMENT * np.abs(ours.slope) + AGREEMENT**2 * (1 + np.abs(data.targets))
        differs = np.abs(data.weights * ours.slope - theirs) > data.weights * allowed
    if np.any(differs & (np.abs(mean) > INSIDE) & (np.abs(1 - mean) > INSIDE) & np.isfinite(theirs)):
        why = "its score is not that of its likelihood, as with an altered link or variance, or a Probit of shares"
        raise not_covered(f"this {type(model).__name__}", why)


def _glm_loss(family: Any) -> _losses.Loss:
    kinds = type(family), type(family.link)
    names = tuple(kind.__name__.lower().replace("_", "") for kind in kinds)
    for kind, module in zip(kinds, (families.Family.__module__, links.__name__), strict=True):
        if kind.__module__ != module:
            raise not_covered(f"a GLM with {full_name(kind)}", "that is not one of statsmodels' own families or links")
    if names[1] == "probit" and not _is_standard_normal(family.link.dbn):
        raise not_covered("this Probit link", "its distribution is not the standard normal")
    if names in GLM_LOSSES:
        return GLM_LOSSES[names[0], names[1]]
    if names == ("negativebinomial", "log") and family.alpha > 0:
        return _losses.negative_binomial(float(family.alpha))
    if names == ("tweedie", "log") and 1 <= family.var_power <= 2:
        return _losses.tweedie(float(family.var_power))
    power = f" of var_power {family.var_power}" if hasattr(family, "var_power") else ""
    raise not_covered(
        f"a GLM with the family {kinds[0].__name__}{power} and the link {kinds[1].__name__}",
        "certify_fit knows no convex form of its deviance",
    )


def _is_standard_normal(distribution: Any) -> bool:
    points = np.linspace(-8, 8, 33)
    return bool(np.array_equal(distribution.cdf(points), ndtr(points)))


def _check_range(model: Any, y: Matrix) -> None:
    """statsmodels fits some targets that the family cannot have, for which the loss is not convex."""
    family = model.family if type(model) is GLM else model
    name = type(family).__name__
    power = family.var_power if name == "Tweedie" else None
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
