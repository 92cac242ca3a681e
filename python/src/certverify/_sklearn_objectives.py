"""The objectives of scikit-learn's convex linear models, in the units of their documentation.

A model that cross-validates has that of its last fit, on all the data, at the parameters that it chose.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sklearn
from sklearn import linear_model, svm
from sklearn.utils.class_weight import compute_class_weight

from . import _losses
from ._linear import Data, Penalty
from ._numbers import Matrix, Vector
from ._refusals import not_covered
from ._rounding import sum_from_above
from ._separation import Outcomes

VERSION = tuple(int(part) for part in sklearn.__version__.split(".")[:2])


class Objective(NamedTuple):
    """What a model minimizes.

    Attributes:
        words: The sum of the losses, as its user would call it.
        parameters: Those of the model's from which the constants come.
        outcomes: What the targets are, if the loss is one that separable data leave without a minimum.
    """

    data: Data
    loss: _losses.Loss
    penalty: Penalty
    words: str
    parameters: str = ""
    outcomes: Outcomes | None = None


def _columns(y: Any) -> Matrix:
    return np.asarray(y, np.float64).reshape(len(y), -1)


def _chosen(model: Any, parameter: str, default: Any = None) -> Any:
    """Return a parameter of the last fit. A model that cross-validates keeps its choice under the name with a "_"."""
    return getattr(model, f"{parameter}_", getattr(model, parameter, default))


def _exact(parameter: Any) -> Fraction:
    return Fraction(float(parameter))


def _shares(weights: Matrix) -> Matrix:
    """Return the weights of a mean. Their sum is rounded once, however many they are."""
    return weights / math.fsum(weights.ravel().tolist())


def _mixed(strength: Fraction, l1_ratio: Any, **others: Any) -> Penalty:
    ratio = _exact(l1_ratio)
    return Penalty([strength * ratio], [strength * (1 - ratio)], **others)


def _liblinear_factor(model: Any) -> Fraction:
    """liblinear fits the intercept as the coefficient of a constant feature, and penalizes it like any other."""
    if not model.fit_intercept:
        return Fraction(0)
    if type(model) is not linear_model.LogisticRegressionCV or model.intercept_scaling == 1:
        return 1 / _exact(model.intercept_scaling)
    if VERSION > (1, 9):
        raise not_covered("LogisticRegressionCV with an intercept_scaling", "its last fit may or may not use it")
    return Fraction(1)  # It scales the intercept in the folds, but not in its last fit.


def _linear_regression(model: Any, X: Any, y: Any, weights: Matrix) -> Objective:
    """‖y − z‖², and for Ridge + α‖w‖², where each output may have its own α."""
    alphas = np.ravel(_chosen(model, "alpha", 0))
    penalty = Penalty(l2=[2 * _exact(alpha) for alpha in alphas], positive=getattr(model, "positive", False))
    return Objective(Data(X, _columns(y), 2 * weights), _losses.squared, penalty, "sum of squared errors")


def _elastic_net(model: Any, X: Any, y: Any, weights: Matrix) -> Objective:
    """The mean of (y − z)²/2, + αρ‖w‖₁ + α(1 − ρ)‖w‖²/2."""
    alpha = float(_chosen(model, "alpha"))
    ratio = float(_chosen(model, "l1_ratio", 1))
    penalty = _mixed(_exact(alpha), ratio, positive=model.positive)
    data = Data(X, _columns(y), _shares(weights))
    words = "0.5*mean squared error" + (" (summed over the outputs)" if data.targets.shape[1] > 1 else "")
    parameters = "" if ratio == 1 else f"alpha={alpha:.4g} and l1_ratio={ratio:.4g}"
    return Objective(data, _losses.squared, penalty, words, parameters)


def _quantile(model: Any, X: Any, y: Any, weights: Matrix) -> Objective:
    """The mean pinball loss, + α‖w‖₁."""
    quantile = float(model.quantile)
    data = Data(X, _columns(y), _shares(weights))
    penalty = Penalty(l1=[_exact(model.alpha)])
    return Objective(data, _losses.pinball(quantile), penalty, "mean pinball loss", f"quantile={quantile:.4g}")


def _huber(model: Any, X: Any, y: Any, weights: Matrix) -> Objective:
    """The sum of σ + σ·H((y − z)/σ), + α‖w‖². The loss depends on the variable σ, so HuberFit supplies it."""
    if not model.epsilon >= 1:  # Below that, the loss can be negative.
        raise ValueError(f"epsilon is {model.epsilon}, with which HuberRegressor cannot have been fitted")
    penalty = Penalty(l2=[2 * _exact(model.alpha)])
    words = "sum of scale*(1 + huber(error/scale))"
    parameters = f"huber(u) = u^2 up to |u| = {model.epsilon:.4g} and linear beyond"
    return Objective(Data(X, _columns(y), weights), _losses.squared, penalty, words, parameters)


def _glm(model: Any, X: Any, y: Any, weights: Matrix) -> Objective:
    """Half the mean deviance, + α‖w‖²/2."""
    data = Data(X, _columns(y), _shares(weights))
    penalty = Penalty(l2=[_exact(model.alpha)])
    family = type(model).__name__.removesuffix("Regressor")
    if family == "Tweedie":
        power, link = model.power, model.link
    else:
        power, link = (1 if family == "Poisson" else 2), "log"
    if 1 <= power <= 2 and link != "identity":
        if np.any(data.targets <= 0 if power == 2 else data.targets < 0):
            raise ValueError(f"y has values that {type(model).__name__} cannot have been fitted on")
        parameters = f"power={power:.4g} and the log link" if family == "Tweedie" else "the log link"
        loss = _losses.tweedie(float(power))
        return Objective(data, loss, penalty, f"0.5*mean {family} deviance", parameters, "counts")
    if power != 0 or link == "log":
        raise not_covered(
            f"TweedieRegressor with power={power} and link={link!r}",
            "certify_fit takes the log link with a power from 1 to 2, and the identity link with power 0",
        )
    return Objective(data, _losses.squared, penalty, "0.5*mean squared error")


def _logistic_regression(model: Any, X: Any, y: Any, weights: Matrix) -> Objective:
    """The mean log loss, + (ρ‖w‖₁ + (1 − ρ)‖w‖²/2) / (C·S), where S is the sum of the weights."""
    name = type(model).__name__
    if not getattr(model, "refit", True):
        raise TypeError(
            f"{name} with refit=False is not covered: its coefficients are an average over the folds, which "
            "minimizes no objective. Fit it with refit=True"
        )
    chosen, class_weights = _classes(model, y, weights)
    binary = chosen.shape[1] == 2
    liblinear = model.solver == "liblinear"
    scheme = getattr(model, "multi_class", "auto")  # Older versions have this option.
    if scheme == "multinomial" if binary else (scheme == "ovr" or liblinear):
        raise not_covered(
            f"{name} with multi_class={scheme!r} and solver={model.solver!r}",
            "certify_fit takes one logistic loss for two classes, and one softmax for more",
        )
    weights = weights * (chosen @ class_weights)[:, None]
    data = Data(X, chosen[:, 1:] if binary else chosen, _shares(weights))
    loss = _losses.logit if binary else _losses.multinomial

    # Until version 1.10, the CV model repeats its C and its l1_ratio for each class.
    C = float(np.ravel(_chosen(model, "C"))[0])
    kind = getattr(model, "penalty", "elasticnet")  # It is deprecated, in favour of l1_ratio and an infinite C.
    if kind in (None, "none") or np.isinf(C):
        return Objective(data, loss, Penalty(), "mean log loss", outcomes="later classes" if binary else "classes")
    ratio = {"l1": 1.0, "l2": 0.0}.get(kind, np.ravel(_chosen(model, "l1_ratio"))[0] or 0.0)
    total = sum_from_above(weights)
    factor = _liblinear_factor(model) if liblinear else Fraction(0)
    penalty = _mixed(1 / (_exact(C) * total), ratio, intercept_factor=factor)
    samples = f"{len(weights):,} samples" if np.all(weights == 1) else f"weights that sum to {float(total):.4g}"
    mix = f", l1_ratio={ratio:.4g}" if 0 < ratio < 1 else ""
    return Objective(data, loss, penalty, "mean log loss", f"C={C:.4g}{mix} and {samples}")


def _linear_svc(model: Any, X: Any, y: Any, weights: Matrix) -> Objective:
    """C times the sum of the losses, + ‖w‖₁ or ‖w‖²/2; summed over the classes, each against the rest."""
    if model.multi_class != "ovr":
        raise not_covered(f"LinearSVC with multi_class={model.multi_class!r}", "certify_fit takes only 'ovr'")
    chosen, class_weights = _classes(model, y, weights)
    if chosen.shape[1] == 2:
        weights, chosen = weights * (chosen @ class_weights)[:, None], chosen[:, 1:]
    else:  # liblinear weighs a class only in its own problem, and not as a part of the rest.
        weights = weights * np.where(chosen, class_weights, 1.0)
    data = Data(X, 2 * chosen - 1, float(model.C) * weights)
    penalty = _mixed(Fraction(1), model.penalty == "l1", intercept_factor=_liblinear_factor(model))
    loss = _losses.hinge if model.loss == "hinge" else _losses.squared_hinge
    words = f"{model.C:.4g}*sum of {model.loss.replace('_', ' ')} losses"
    return Objective(data, loss, penalty, words, "each class against the rest" if chosen.shape[1] > 1 else "")


def _linear_svr(model: Any, X: Any, y: Any, weights: Matrix) -> Objective:
    """C times the sum of max(|y − z| − ε, 0) or of its square, + ‖w‖²/2."""
    epsilon = float(model.epsilon)
    if not epsilon >= 0:
        raise ValueError(f"epsilon is {epsilon}, with which LinearSVR cannot have been fitted")
    squared = model.loss == "squared_epsilon_insensitive"
    loss = _losses.squared_epsilon_insensitive(epsilon) if squared else _losses.epsilon_insensitive(epsilon)
    penalty = Penalty(l2=[Fraction(1)], intercept_factor=_liblinear_factor(model))
    words = f"{model.C:.4g}*sum of max(|error| - {epsilon:.4g}, 0){'^2' if squared else ''}"
    return Objective(Data(X, _columns(y), float(model.C) * weights), loss, penalty, words)


def _classes(model: Any, y: Any, weights: Matrix) -> tuple[Matrix, Vector]:
    """Return a one-hot row for each sample, and the weight of each class."""
    labels = y.ravel()
    if labels.size != len(y) or not np.array_equal(np.unique(labels), model.classes_):
        raise ValueError(f"y does not have the classes that the model was fitted on, {model.classes_}")
    # Since version 1.7, "balanced" evens out the classes' sums of sample weights, and not their counts.
    weighted = {"sample_weight": weights.ravel().copy()} if VERSION >= (1, 7) else {}
    class_weights = compute_class_weight(model.class_weight, classes=model.classes_, y=labels, **weighted)
    return (labels[:, None] == model.classes_).astype(np.float64), np.asarray(class_weights, np.float64)


# Each reads the model, X, y, and the sample weights as a column.
READERS: dict[type, Callable[[Any, Any, Any, Matrix], Objective]] = {
    linear_model.LogisticRegression: _logistic_regression,
    linear_model.LogisticRegressionCV: _logistic_regression,
    linear_model.LinearRegression: _linear_regression,
    linear_model.Ridge: _linear_regression,
    linear_model.RidgeCV: _linear_regression,
    linear_model.Lasso: _elastic_net,
    linear_model.LassoCV: _elastic_net,
    linear_model.ElasticNet: _elastic_net,
    linear_model.ElasticNetCV: _elastic_net,
    linear_model.HuberRegressor: _huber,
    linear_model.QuantileRegressor: _quantile,
    linear_model.PoissonRegressor: _glm,
    linear_model.GammaRegressor: _glm,
    linear_model.TweedieRegressor: _glm,
    svm.LinearSVC: _linear_svc,
    svm.LinearSVR: _linear_svr,
}
