"""Products with a model's matrix of features X, and bounds on their rounding.

A computed sum of k products errs by at most k·UNIT times the sum of their sizes. To find that sum would take another
pass over X for every product. The Cauchy–Schwarz inequality bounds it by norms that are computed once:

    a prediction    Σₖ |xᵢₖ·wₖ|     ≤  ‖xᵢ / d‖ · ‖d·w‖        for d, the norms of the columns
    a slope         Σᵢ |xᵢₖ|·ωᵢ·vᵢ  ≤  ‖√ω·xₖ‖ · ‖√ω·v‖       for ω, the weights of the samples

Dividing by d makes the first bound the same in any units of the features.
"""

from typing import Any

import numpy as np
from scipy import sparse

from ._numbers import Matrix, Vector
from ._rounding import UNDERFLOW, UNIT, column_norms, rounded_up

# A prediction also adds an intercept and an offset, and the offset may be a rounded sum of two.
FURTHER_ROUNDINGS = 3
# A product is quicker in sparse form if at most this share of the entries is not 0.
SPARSE_SHARE = 0.1


def compact(X: Any) -> Any:
    """Return X in sparse form if it is mostly zeros, as dummies are, and otherwise as it is."""
    if sparse.issparse(X):
        return X
    is_entry = X != 0
    if np.count_nonzero(is_entry) > SPARSE_SHARE * X.size:
        return X
    rows, columns = np.divmod(np.flatnonzero(is_entry), X.shape[1])
    return sparse.csr_array((X[rows, columns], (rows, columns)), X.shape)


class Design:
    """X is dense, or in compressed rows with no repeated entry. `weights` has one for each row, and none is 0.

    Attributes:
        feature_units: ‖√ω·xₖ‖ for each feature, rounded up. It is 0 only for a feature that is always 0.
        intercept_unit: The same for a column of ones.
    """

    def __init__(self, X: Any, weights: Vector) -> None:
        self._X = X
        self._root_weights = np.sqrt(weights)[:, None]
        terms = np.diff(X.indptr) if sparse.issparse(X) else np.count_nonzero(X, axis=1)
        self._most_terms = int(terms.max())

        peaks, squares = _scaled_squares(X)
        sums = np.maximum(squares.sum(axis=0), 1)  # A peak's own square is 1.
        used = peaks > 0
        self._column_norms = (peaks * np.sqrt(sums) + UNDERFLOW * used)[:, None]
        self._row_norms = np.sqrt(squares @ (1 / sums) + UNDERFLOW)[:, None]

        total = weights.sum()
        norms = peaks * np.sqrt(weights @ squares + UNDERFLOW * (1 + total))
        # With this floor, and that of `column_norms`, a slope's bound also covers the products that underflow.
        floor = np.sqrt(UNDERFLOW)
        self.feature_units: Vector = (rounded_up(norms) + floor) * used
        self.intercept_unit = float(rounded_up(np.sqrt(total)) + floor)

    def predict(self, coef: Matrix, intercept: Vector | float, offsets: Matrix | float) -> tuple[Matrix, Matrix]:
        """Return the predictions, a column for each row of `coef`, and how far each may be from the exact one."""
        z = self._X @ coef.T + (intercept + offsets)
        sizes = self._row_norms * column_norms(self._column_norms * coef.T) + (np.abs(intercept) + np.abs(offsets))
        terms = np.minimum(self._most_terms, np.count_nonzero(coef, axis=1))  # To add a 0 rounds nothing.
        return z, rounded_up((terms + FURTHER_ROUNDINGS) * UNIT * sizes)

    def slope_delta(self, slopes: Matrix, errors: Matrix) -> float:
        """Bound the error of Xᵀ(ω·slopes), in the features' units, given how far each slope is off."""
        errors = errors + (len(slopes) + 1) * UNIT * np.abs(slopes)
        return float(rounded_up(column_norms(self._root_weights * errors).max()))


def _scaled_squares(X: Any) -> tuple[Vector, Any]:
    """Return each column's largest size, and the squares of the entries as shares of it, which cannot overflow."""
    squares = abs(X)
    if sparse.issparse(X):
        peaks = squares.max(axis=0).toarray().ravel()
        entries, divisors = squares.data, peaks[squares.indices]
    else:
        peaks = squares.max(axis=0)
        entries, divisors = squares, peaks
    entries /= np.where(divisors > 0, divisors, 1)
    entries *= entries
    return peaks, squares
