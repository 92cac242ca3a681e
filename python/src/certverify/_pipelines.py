"""The last step of a scikit-learn pipeline or search, and the features on which it was fitted.

A pipeline does not keep those features. They came from the earlier steps' `fit_transform`, and all that we can call
now is `transform`. That gives others if a step samples, or treats its training data apart, as a cross-fitted encoder
does. Both are found by trying, whatever the step's class: `transform` must give the same features twice, and where a
step has a `fit_transform` of its own, copies of the steps are fitted afresh to see that the two methods agree.
"""

import copy
import inspect
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.base import TransformerMixin, clone
from sklearn.pipeline import Pipeline
from sklearn.utils import check_array
from sklearn.utils.validation import check_is_fitted

# By name, since not every version of scikit-learn has them all.
KNOWN_TO_DIFFER = ("TargetEncoder", "NMF", "MiniBatchNMF", "DictionaryLearning", "LocallyLinearEmbedding")
# By name too, since the halving ones cannot be imported without enabling them for the whole program.
SEARCHES = ("GridSearchCV", "RandomizedSearchCV", "HalvingGridSearchCV", "HalvingRandomSearchCV")


def steps_of(model: Any) -> list[Any]:
    """List the steps that do something, through nested pipelines, and through a search to the model that it chose.

    A subclass of Pipeline or of a search may do anything, so it counts as one step.
    """
    if _is_search(model):
        return steps_of(_best_of(model))
    if type(model) is not Pipeline:
        return [model]
    *earlier, last = (step for _, step in model.steps)
    return [inner for step in earlier for inner in _transformers(step)] + steps_of(last)


def with_last_step(model: Any, last: Any) -> Any:
    """Return a copy of the model that ends in another step. To fit the copy again leaves the model as it is."""
    if _is_search(model):
        changed = copy.copy(model)
        changed.best_estimator_ = with_last_step(model.best_estimator_, last)
        return changed
    if type(model) is not Pipeline:
        return last
    *earlier, (name, final) = model.steps
    changed = copy.copy(model)
    changed.steps = [*map(_copy_if_possible, earlier), (name, with_last_step(final, last))]
    return changed


def feature_names(steps: list[Any], last: Any, X: Any, count: int, *, make_up: bool) -> list[str] | None:
    """Name the features that `last` was fitted on. Where nobody has, return x0, x1, ... with `make_up`, or None."""
    first = [*steps, last][0]
    given = getattr(first, "feature_names_in_", getattr(X, "columns", None))
    # A step that reads texts or dicts, and not columns, names the features itself.
    if given is None and hasattr(first, "n_features_in_") and not make_up:
        return None
    names = None if given is None else [str(name) for name in given]
    try:
        for step in steps:
            names = step.get_feature_names_out(names)
    except Exception:  # A step need not have the method, and no verdict should be lost for want of names.
        names = getattr(last, "feature_names_in_", None)
    if names is not None and len(names) == count:
        return [str(name) for name in names]
    return [f"x{k}" for k in range(count)] if make_up else None


def features(steps: list[Any], last: Any, X: Any, y: Any) -> Any:
    """Return what `last` was fitted on after the steps, in float64."""
    parts = [part for step in steps for part in _parts(step)]
    for part in parts:
        _refuse_if_known_to_differ(part)
    _warn_of_overwriting(parts, last)

    transformed = _transformed(steps, X)
    if steps and not _same(transformed, _transformed(steps, X)):
        raise _not_covered(f"a step that samples, among {_listed(steps)},")
    if suspects := [step for step in steps if _has_own_fit_transform(step)]:
        _refuse_unless_refit_agrees(steps, X, y, _listed(suspects))

    names = getattr(last, "feature_names_in_", None)
    if names is not None and hasattr(transformed, "columns") and [*transformed.columns] != [*names]:
        raise ValueError("X does not have the columns that the model was fitted on, in the same order")
    return _matrix(transformed, np.float64)


def _is_search(model: Any) -> bool:
    return type(model).__module__.startswith("sklearn.") and type(model).__name__ in SEARCHES


def _best_of(search: Any) -> Any:
    if not search.refit:
        raise TypeError(
            f"{type(search).__name__} with refit=False is not covered: it only scores parameters, and keeps no fitted "
            "model. Search with refit=True, or fit a model with the best parameters and pass that"
        )
    check_is_fitted(search)
    return search.best_estimator_


def _transformers(step: Any) -> list[Any]:
    if type(step) is Pipeline:
        return [inner for _, part in step.steps for inner in _transformers(part)]
    return [] if step is None or step == "passthrough" else [step]


def _copy_if_possible(step: Any) -> Any:
    try:
        return copy.deepcopy(step)
    except Exception:  # It may hold a lock or an open file.
        return step


def _parts(step: Any) -> Iterator[Any]:
    """Yield a step and what it is made of."""
    for part in [step, *(step.get_params().values() if hasattr(step, "get_params") else ())]:
        yield part
        for fitted in getattr(part, "named_transformers_", {}).values():  # A ColumnTransformer fits copies.
            yield from _parts(fitted)


def _refuse_if_known_to_differ(part: Any) -> None:
    """A trial may miss these: their difference can be small by chance, or beside a much larger feature."""
    if getattr(part, "_fit_svd_solver", None) == "randomized":
        raise _not_covered("a randomized PCA")
    if any(kind.__module__.startswith("sklearn.") and kind.__name__ in KNOWN_TO_DIFFER for kind in type(part).__mro__):
        raise _not_covered(type(part).__name__)


def _warn_of_overwriting(parts: list[Any], last: Any) -> None:
    if getattr(last, "copy_X", True) is False or any(getattr(part, "copy", True) is False for part in parts):
        warnings.warn(
            "with copy=False or copy_X=False, fit may have overwritten X; the result is about X as it is now",
            stacklevel=5,
        )


def _transformed(steps: list[Any], X: Any) -> Any:
    X = copy.deepcopy(X) if steps else X  # A step may work in place.
    for step in steps:
        X = step.transform(X)
    return X


def _has_own_fit_transform(step: Any) -> bool:
    """Tell whether it may be anything but `fit` and then `transform`."""
    method = getattr(type(step), "fit_transform", None)
    return method is not None and inspect.unwrap(method) is not inspect.unwrap(TransformerMixin.fit_transform)


def _refuse_unless_refit_agrees(steps: list[Any], X: Any, y: Any, suspects: str) -> None:
    try:
        copies = [clone(step, safe=False) for step in steps]
        trained = copy.deepcopy(X)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The user has had them from the real fit.
            for step in copies:
                if hasattr(step, "fit_transform"):
                    trained = step.fit_transform(trained, y)
                else:
                    trained = step.fit(trained, y).transform(trained)
    except Exception as error:  # It may need arguments that only the real fit had.
        raise _not_covered(f"{suspects}, which cannot be fitted again on X and y alone,") from error
    if not _same(trained, _transformed(copies, X)):
        raise _not_covered(suspects)


def _same(first: Any, second: Any) -> bool:
    """Tell whether two tables differ only as two formulas for the same numbers do, such as U·S and X·V in a PCA.

    That is in the last third of the digits of a column's largest entry, or the last two of the whole table's.
    """
    first, second = (_matrix(table, [np.float64, np.float32]) for table in (first, second))
    if first.shape != second.shape:
        return False
    precision = max(np.finfo(table.dtype).eps for table in (first, second))
    sizes = _peaks(first)
    return bool(np.all(_peaks(first - second) <= precision ** (2 / 3) * sizes + 100 * precision * sizes.max()))


def _peaks(matrix: Any) -> Any:
    peaks = abs(matrix).max(axis=0)
    return peaks.toarray().ravel() if sparse.issparse(peaks) else peaks


def _matrix(table: Any, dtype: Any) -> Any:
    """Return an array, or a sparse one in which no entry is repeated."""
    matrix = check_array(table, accept_sparse="csr", dtype=dtype)
    if not sparse.issparse(matrix):
        return matrix
    matrix = sparse.csr_array(matrix, copy=not matrix.has_canonical_format)
    matrix.sum_duplicates()
    return matrix


def _listed(steps: list[Any]) -> str:
    return " or ".join(" ".join(repr(step).split()) for step in steps)


def _not_covered(what: str) -> TypeError:
    return TypeError(
        f"{what} is not covered: its transform may not give the features that the model was fitted on. "
        "Fit the last step on the output of fit_transform, and pass that step and that output to certify_fit"
    )
