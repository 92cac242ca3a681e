"""Read a fitted scikit-learn model: its objective, its coefficients and their names, and how to put others in."""

import copy
import functools
import re
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.linear_model import HuberRegressor
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from ._fitted import Fitted, coefficient_names, objective_line
from ._huber import HuberFit
from ._labels import MOST_MADE_UP
from ._linear import LinearFit
from ._numbers import Matrix, Vector
from ._pipelines import feature_names, features, steps_of, with_last_step
from ._refusals import full_name, unknown_class
from ._result import Terms
from ._separation import separation_hint
from ._sklearn_objectives import READERS, Objective


def read_estimator(model: Any, X: Any, y: Any, sample_weight: Any) -> Fitted:
    *earlier, last = steps_of(model)
    name = type(last).__name__
    if type(last) not in READERS:  # Even a subclass may minimize something else, as MultiTaskLasso does.
        raise _refusal(last)
    check_is_fitted(last)
    if X is None or y is None:
        raise TypeError(f"{name} does not keep its data; pass the X and y that it was fitted on")

    objective = _objective(last, features(earlier, last, X, y), y, sample_weight)
    data = objective.data
    coef = _coefficients(last, objective)
    intercept = np.ravel(last.intercept_).astype(np.float64) if last.fit_intercept else None
    linear = LinearFit(name, data, objective.loss, coef, intercept, objective.penalty)
    huber = type(last) is HuberRegressor
    fit = HuberFit(linear, float(last.epsilon), float(last.scale_)) if huber else linear

    columns = feature_names(earlier, last, X, coef.shape[1], make_up=coef.size <= MOST_MADE_UP)
    names = None
    if columns is not None:
        names = coefficient_names(columns, _output_names(last, y, len(coef)), intercept=last.fit_intercept)
        names += ["scale"] if huber else []

    weighted = sample_weight is not None or getattr(last, "class_weight", None) is not None
    words = re.sub("sum|mean", r"weighted \g<0>", objective.words, count=1) if weighted else objective.words
    diagnose = None
    if objective.outcomes and not any([*objective.penalty.l1, *objective.penalty.l2]):
        diagnose = functools.partial(separation_hint, linear.data, objective.outcomes, coef, intercept, columns)
    terms = Terms(
        form=lambda x: with_last_step(model, _with_variables(last, x, objective)),
        objective=objective_line(words, objective.penalty, objective.parameters, intercept=last.fit_intercept),
        ours=True,
        diagnose=diagnose,
    )
    return Fitted(fit, names, terms)


def _refusal(model: Any) -> TypeError:
    name = full_name(type(model))
    if hasattr(model, "best_estimator_"):
        return TypeError(f"{name} is not covered: it is not one of scikit-learn's searches. Pass its best_estimator_")
    if isinstance(model, Pipeline):
        return TypeError(
            f"{name} is not covered: it is a subclass of scikit-learn's Pipeline, and may change the samples. "
            "Pass its last step, with the X and y that this step was fitted on"
        )
    return unknown_class(type(model), "scikit-learn", READERS)


def _objective(model: Any, X: Any, y: Any, sample_weight: Any) -> Objective:
    y = np.asarray(y.toarray() if sparse.issparse(y) else y)
    samples = X.shape[0]
    weights = np.asarray(1.0 if sample_weight is None else sample_weight, np.float64).reshape(-1, 1)
    if y.shape[:1] != (samples,):
        raise ValueError(f"X has {samples} rows, but y has the shape {y.shape}")
    if len(weights) not in (1, samples):
        raise ValueError(f"X has {samples} rows, but sample_weight has {weights.size} numbers")
    return READERS[type(model)](model, X, y, np.broadcast_to(weights, (samples, 1)))


def _coefficients(model: Any, objective: Objective) -> Matrix:
    """Return a row for each output."""
    coef = np.atleast_2d(model.coef_.toarray() if sparse.issparse(model.coef_) else model.coef_).astype(np.float64)
    outputs = objective.data.targets.shape[1]
    columns = objective.data.X.shape[1]
    if coef.shape[1] != columns:
        raise ValueError(f"{type(model).__name__} was fitted on {coef.shape[1]} features, but X has {columns} features")
    if len(coef) != outputs:
        raise ValueError(f"{type(model).__name__} was fitted on {len(coef)} outputs, but y has {outputs}")
    return coef


def _output_names(model: Any, y: Any, count: int) -> list[str]:
    if count == 1:
        return ["y"]
    if hasattr(model, "classes_"):
        return [f"class {label}" for label in model.classes_]
    return [str(label) for label in y.columns] if hasattr(y, "columns") else [f"y{k}" for k in range(count)]


def _with_variables(model: Any, x: Vector, objective: Objective) -> Any:
    """Return a copy of the model that predicts with x. It holds x in float64, since rounding might lose the gain."""
    changed = copy.copy(model)
    size = int(np.prod(model.coef_.shape))
    changed.coef_ = x[:size].reshape(model.coef_.shape).copy()
    if model.fit_intercept:
        intercepts = x[size : size + np.size(model.intercept_)].copy()
        changed.intercept_ = intercepts.reshape(np.shape(model.intercept_))[()]
    if type(model) is HuberRegressor:
        changed.scale_ = x[-1]
        errors = objective.data.targets[:, 0] - objective.data.X @ changed.coef_ - changed.intercept_
        changed.outliers_ = np.abs(errors) > changed.scale_ * model.epsilon
    return changed
