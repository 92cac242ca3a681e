"""The objective that every supported model has: a weighted sum of losses of linear predictions, and a penalty."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from . import _losses
from ._flat import redundant_columns, used_columns
from ._numbers import Matrix, Vector
from ._serve import Answer
from ._sets import Box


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

    def counted(self) -> "Data":
        """Leave out the samples of weight 0, whose loss need not even be finite."""
        rows = self.weights.any(axis=1)
        if rows.all():
            return self
        offsets = np.broadcast_to(self.offsets, (rows.size, 1))
        return Data(self.X[rows], self.targets[rows], self.weights[rows], offsets[rows])


@dataclass(frozen=True)
class Penalty:
    """The weights of |w| and of w²/2, each one number or a column with a row for each output."""

    l1: Any = 0.0
    l2: Any = 0.0
    # The intercept is penalized as if divided by this. Only liblinear penalizes it at all.
    intercept_scaling: float = np.inf
    # Whether the coefficients must be at least 0.
    positive: bool = False


class LinearFit:
    """A fitted model. Its variables are `coef`, which has a row for each output, and then `intercept`, if any."""

    def __init__(
        self, name: str, data: Data, loss: _losses.Loss, coef: Matrix, intercept: Vector | None, penalty: Penalty
    ) -> None:
        self.name = name
        self._data, self._loss, self._penalty = data.counted(), loss, penalty
        self._coef, self._intercept = coef, intercept

    def point(self) -> Vector:
        return self._variables(self._coef, self._intercept)

    def oracle(self, x: Vector) -> Answer:
        data, size = self._data, self._coef.size
        z = data.X @ x[:size].reshape(self._coef.shape).T + data.offsets
        losses, slopes = self._loss(data.targets, z if self._intercept is None else z + x[size:])
        slopes = data.weights * slopes
        return Answer(float(np.sum(data.weights * losses)), self._variables((data.X.T @ slopes).T, slopes.sum(axis=0)))

    def keys(self, *, pin: bool) -> dict[str, Any]:
        """Return the header's settings. With `pin`, the variables that others can make up for are held fixed."""
        l1, l2, scaling = self._penalty.l1, self._penalty.l2, self._penalty.intercept_scaling
        l1, l2 = self._variables(l1, np.ravel(l1) / scaling), self._variables(l2, np.ravel(l2) / scaling**2)
        lower = self._variables(0.0 if self._penalty.positive else -np.inf, -np.inf)
        upper = np.full_like(lower, np.inf)
        if pin:
            # A feature that is always 0 leaves only the penalty, for which 0 is best.
            unused = self._variables(~used_columns(self._data.X), False).astype(bool) & (self.point() == 0)
            redundant = self._redundant(free=(l1 == 0) & (l2 == 0) & (lower == -np.inf))
            fixed = np.union1d(redundant, np.flatnonzero(unused))
            lower[fixed] = upper[fixed] = self.point()[fixed]
        keys = {"l1": l1, "l2": l2, "value_limit": 0.0}
        return keys | {"bounds": Box(lower, upper)} if np.isfinite(lower).any() else keys

    def _variables(self, coef: Any, intercept: Any) -> Vector:
        parts = [np.broadcast_to(coef, self._coef.shape).ravel()]
        if self._intercept is not None:
            parts.append(np.broadcast_to(intercept, len(self._coef)))
        return np.concatenate(parts, dtype=np.float64)

    def _redundant(self, free: Any) -> Any:
        """Return the places of the free variables that can be fixed without changing the optimum."""
        X, (outputs, features) = self._data.X, self._coef.shape
        # A row for each output, and a column for each feature and then for the intercept.
        places = np.arange(self._coef.size).reshape(outputs, features)
        if self._intercept is not None:
            places = np.column_stack([places, self._coef.size + np.arange(outputs)])
        columns = np.flatnonzero(free[places].all(axis=0))
        blocks = [X[:, columns[columns < features]], np.ones((X.shape[0], np.count_nonzero(columns == features)))]
        design = sparse.hstack([sparse.csc_array(b) for b in blocks]) if sparse.issparse(X) else np.hstack(blocks)
        fixed = places[:, columns[redundant_columns(design)]].ravel()
        if self._loss is _losses.multinomial:  # Adding one number to every class's prediction changes nothing.
            return np.union1d(fixed, places[-1, columns])
        return fixed
