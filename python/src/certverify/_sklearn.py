"""The objectives of scikit-learn's convex linear models, in the units of their documentation."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import sklearn
from scipy import sparse
from sklearn import linear_model, svm
from sklearn.pipeline import Pipeline
from sklearn.utils import check_array
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.validation import check_is_fitted

from . import _losses
from ._linear import Data, LinearFit, Penalty
from ._numbers import Matrix, Vector

# From the model, X, y and the sample weights as a column.
Reader = Callable[[Any, Any, Any, Matrix], tuple[Data, _losses.Loss, Penalty]]

VERSION = tuple(int(part) for part in sklearn.__version__.split(".")[:2])
UNREPEATABLE = ("TargetEncoder", "NMF", "MiniBatchNMF", "DictionaryLearning", "LocallyLinearEmbedding")


def read_estimator(model: Any, X: Any, y: Any, sample_weight: Any) -> LinearFit:
    last = _last_step(model)
    name = type(last).__name__
    # A subclass may minimize something else, as MultiTaskLasso and LogisticRegressionCV do.
    if type(last) not in READERS:
        raise TypeError(f"{name} is not covered; {_what_is_covered(last)}")
    check_is_fitted(last)
    if X is None or y is None:
        raise TypeError(f"{name} does not keep its data; pass the X and y that it was fitted on")

    X, y = _features(model, X), np.asarray(y.toarray() if sparse.issparse(y) else y)
    samples = X.shape[0]
    weights = np.asarray(1.0 if sample_weight is None else sample_weight, np.float64).reshape(-1, 1)
    if y.shape[:1] != (samples,) or len(weights) not in (1, samples):
        raise ValueError(
            f"X has {samples} rows, but y has the shape {y.shape} and sample_weight {weights.size} numbers"
        )
    data, loss, penalty = READERS[type(last)](last, X, y, np.broadcast_to(weights, (samples, 1)))

    coef = np.atleast_2d(last.coef_.toarray() if sparse.issparse(last.coef_) else last.coef_).astype(np.float64)
    if coef.shape != (data.targets.shape[1], X.shape[1]):
        given = f"{data.targets.shape[1]} outputs of {X.shape[1]} features"
        raise ValueError(f"{name} has coefficients of the shape {coef.shape}, but X and y are for {given}")
    intercept = np.ravel(last.intercept_).astype(np.float64) if last.fit_intercept else None
    return LinearFit(name, data, loss, coef, intercept, penalty)


def _what_is_covered(model: Any) -> str:
    covered, plain = [kind.__name__ for kind in READERS], type(model).__name__.removesuffix("CV")
    if hasattr(model, "best_estimator_"):
        return "pass its best_estimator_"
    if plain in covered and plain != type(model).__name__:
        return f"fit a {plain} with the parameters that it chose"
    return f"these are: {', '.join(covered)}"


def _last_step(model: Any) -> Any:
    return _last_step(model.steps[-1][1]) if type(model) is Pipeline else model


def _features(model: Any, X: Any) -> Any:
    """Return what the last step was fitted on, in float64."""
    while type(model) is Pipeline:
        *earlier, model = (step for _, step in model.steps)
        for step in earlier:
            if step is not None and step != "passthrough":
                _refuse_unrepeatable(step)
                X = step.transform(X)
    if hasattr(model, "feature_names_in_") and hasattr(X, "columns") and [*X.columns] != [*model.feature_names_in_]:
        raise ValueError("X does not have the columns that the model was fitted on, in the same order")
    X = check_array(X, accept_sparse="csr", dtype=np.float64)
    return sparse.csr_array(X) if sparse.issparse(X) else X


def _refuse_unrepeatable(step: Any) -> None:
    """Refuse a step that gave the next one other features, in fit_transform, than its transform gives now."""
    for part in [step, *(step.get_params().values() if hasattr(step, "get_params") else ())]:
        randomized_pca = getattr(part, "_fit_svd_solver", None) == "randomized"
        if randomized_pca or type(part).__name__ in UNREPEATABLE:
            raise TypeError(
                f"{'a randomized PCA' if randomized_pca else type(part).__name__} is not covered: its transform does "
                "not give the features that the model was fitted on; fit and certify the last step on the output of "
                "fit_transform"
            )
        for copy in getattr(part, "named_transformers_", {}).values():  # A ColumnTransformer fits copies.
            _refuse_unrepeatable(copy)


def _columns(y: Any) -> Matrix:
    return np.asarray(y, np.float64).reshape(len(y), -1)


def _linear_regression(model: Any, X: Any, y: Any, weights: Matrix) -> tuple[Data, _losses.Loss, Penalty]:
    """‖y − z‖², and for Ridge + α‖w‖²."""
    alpha = np.reshape(getattr(model, "alpha", 0.0), (-1, 1)).astype(np.float64)
    return Data(X, _columns(y), 2 * weights), _losses.squared, Penalty(l2=2 * alpha, positive=model.positive)


def _elastic_net(model: Any, X: Any, y: Any, weights: Matrix) -> tuple[Data, _losses.Loss, Penalty]:
    """The mean of (y − z)²/2, + αρ‖w‖₁ + α(1 − ρ)‖w‖²/2."""
    alpha, ratio = float(model.alpha), float(model.l1_ratio)
    penalty = Penalty(alpha * ratio, alpha * (1 - ratio), positive=model.positive)
    return Data(X, _columns(y), weights / weights.sum()), _losses.squared, penalty


def _quantile(model: Any, X: Any, y: Any, weights: Matrix) -> tuple[Data, _losses.Loss, Penalty]:
    """The mean pinball loss, + α‖w‖₁."""
    return Data(X, _columns(y), weights / weights.sum()), _losses.pinball(model.quantile), Penalty(l1=model.alpha)


def _glm(model: Any, X: Any, y: Any, weights: Matrix) -> tuple[Data, _losses.Loss, Penalty]:
    """Half the mean deviance, + α‖w‖²/2."""
    data, loss = Data(X, _columns(y), weights / weights.sum()), _losses.squared
    power = {"PoissonRegressor": 1, "GammaRegressor": 2}.get(type(model).__name__) or model.power
    link = getattr(model, "link", "log")
    if 1 <= power <= 2 and link != "identity":
        if np.any(data.targets <= 0 if power == 2 else data.targets < 0):
            raise ValueError(f"y has values that {type(model).__name__} cannot have been fitted on")
        return data, _losses.tweedie(power), Penalty(l2=model.alpha)
    if power != 0 or link == "log":
        raise TypeError(f"TweedieRegressor with power={power} and link={link!r} is not convex, or not covered")
    return data, loss, Penalty(l2=model.alpha)


def _logistic_regression(model: Any, X: Any, y: Any, weights: Matrix) -> tuple[Data, _losses.Loss, Penalty]:
    """The mean log loss, + (ρ‖w‖₁ + (1 − ρ)‖w‖²/2) / (C·S), where S is the sum of the weights."""
    chosen, class_weights = _classes(model, y, weights)
    binary, liblinear = chosen.shape[1] == 2, model.solver == "liblinear"
    scheme = getattr(model, "multi_class", "auto")  # Older versions have this option.
    if scheme == "multinomial" if binary else (scheme == "ovr" or liblinear):
        raise TypeError(
            f"LogisticRegression with multi_class={scheme!r} and solver={model.solver!r} is not covered "
            f"for {chosen.shape[1]} classes"
        )
    weights = weights * (chosen @ class_weights)[:, None]
    kind = getattr(model, "penalty", "elasticnet")  # It is deprecated, in favour of l1_ratio and an infinite C.
    ratio = {"l1": 1.0, "l2": 0.0}.get(kind, model.l1_ratio or 0.0)
    strength = 0.0 if kind in (None, "none") else 1 / (float(model.C) * weights.sum())
    penalty = Penalty(ratio * strength, (1 - ratio) * strength)
    if liblinear:
        penalty = replace(penalty, intercept_scaling=float(model.intercept_scaling))
    if binary:
        return Data(X, chosen[:, 1:], weights / weights.sum()), _losses.logit, penalty
    return Data(X, chosen, weights / weights.sum()), _losses.multinomial, penalty


def _linear_svc(model: Any, X: Any, y: Any, weights: Matrix) -> tuple[Data, _losses.Loss, Penalty]:
    """C times the sum of the losses, + ‖w‖₁ or ‖w‖²/2; summed over the classes, each against the rest."""
    if model.multi_class != "ovr":
        raise TypeError(f"LinearSVC with multi_class={model.multi_class!r} is not covered")
    chosen, class_weights = _classes(model, y, weights)
    if chosen.shape[1] == 2:
        weights, chosen = weights * (chosen @ class_weights)[:, None], chosen[:, 1:]
    else:  # liblinear weighs a class only in its own problem, and not as a part of the rest.
        weights = weights * np.where(chosen, class_weights, 1.0)
    lasso = model.penalty == "l1"
    penalty = Penalty(float(lasso), float(not lasso), float(model.intercept_scaling))
    loss = _losses.hinge if model.loss == "hinge" else _losses.squared_hinge
    return Data(X, 2 * chosen - 1, model.C * weights), loss, penalty


def _classes(model: Any, y: Any, weights: Matrix) -> tuple[Matrix, Vector]:
    """Return a one-hot row for each sample, and the weight of each class."""
    labels = y.ravel()
    if labels.size != len(y) or not np.array_equal(np.unique(labels), model.classes_):
        raise ValueError(f"y does not have the classes that the model was fitted on, {model.classes_}")
    # Since version 1.7, "balanced" evens out the classes' sums of sample weights, and not their counts.
    weighted = {"sample_weight": weights.ravel().copy()} if VERSION >= (1, 7) else {}
    class_weights = compute_class_weight(model.class_weight, classes=model.classes_, y=labels, **weighted)
    return (labels[:, None] == model.classes_).astype(np.float64), np.asarray(class_weights, np.float64)


READERS: dict[type, Reader] = {
    linear_model.LogisticRegression: _logistic_regression,
    linear_model.LinearRegression: _linear_regression,
    linear_model.Ridge: _linear_regression,
    linear_model.Lasso: _elastic_net,
    linear_model.ElasticNet: _elastic_net,
    linear_model.QuantileRegressor: _quantile,
    linear_model.PoissonRegressor: _glm,
    linear_model.GammaRegressor: _glm,
    linear_model.TweedieRegressor: _glm,
    svm.LinearSVC: _linear_svc,
}
