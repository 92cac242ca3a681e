"""Find variables that can be held fixed at no cost, because others can always make up for them.

If an objective sees x only through A @ x, and a column of A is a combination of other columns, then the objective is
constant along a line, and no box holds all its minimizers. Fixing that column's variable leaves the optimum as it is.

Floating point only proposes the combination, from a pivoted Cholesky factor of AᵀA. It counts if it holds exactly with
simple fractions, as for dummies that sum to the intercept, or if some exact combination is proved to exist, as for
dummies that were centred and scaled.
"""

import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import linalg, sparse

from ._numbers import Matrix, Vector
from ._rounding import UNIT

# The search takes the cube of the number of columns.
MOST_COLUMNS = 3000
# A column is suspected if all but this share of its squared length lies in the span of others.
SUSPECT = 1e-11
# Of the others, those with a smaller part in it are left out.
LEAST_SHARE = 1e-7
MOST_DENOMINATOR = 1000


def redundant_columns(matrix: Any) -> list[int]:
    """Return columns of a dense or sparse matrix, each of which is exactly a combination of those not returned."""
    matrix = sparse.csc_array(matrix) if sparse.issparse(matrix) else matrix
    if not matrix.shape[0]:
        return list(range(matrix.shape[1]))
    least, most = dense(matrix.min(axis=0)).ravel(), dense(matrix.max(axis=0)).ravel()
    used = (least != 0) | (most != 0)
    redundant, columns = np.flatnonzero(~used).tolist(), np.flatnonzero(used)
    if not 1 < columns.size <= MOST_COLUMNS:
        return redundant
    matrix = matrix if used.all() else matrix[:, columns]
    gram = dense(matrix.T @ matrix)
    lengths = np.sqrt(gram.diagonal())
    if not (np.isfinite(gram).all() and lengths.all()):
        return redundant
    factor, order, rank, _ = linalg.lapack.dpstrf(gram / np.outer(lengths, lengths), tol=SUSPECT)
    kept, suspects = order[:rank] - 1, order[rank:] - 1
    shares = linalg.solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    constant = (least == most)[columns]  # It makes up for what centring has rounded.
    span = functools.lru_cache(1)(lambda parts: _Span(matrix[:, list(parts)]))
    for suspect, share in zip(suspects, shares.T, strict=True):
        counts = np.abs(share) > LEAST_SHARE
        multiples = _simple_fractions(share[counts] * lengths[suspect] / lengths[kept[counts]])
        is_simple = multiples is not None and _cancels(matrix[:, [*kept[counts], suspect]], [*multiples, Fraction(-1)])
        if is_simple or span(tuple(kept[counts | constant[kept]])).holds(dense(matrix[:, [suspect]]).ravel()):
            redundant.append(int(columns[suspect]))
    return redundant


def _simple_fractions(numbers: Vector) -> list[Fraction] | None:
    """Return the simple fractions that the numbers seem to be, or None at the first that is not near one."""
    fractions = []
    for number in numbers.tolist():
        fraction = Fraction(number).limit_denominator(MOST_DENOMINATOR)
        # Every number is within ten times this distance of some such fraction.
        if abs(fraction - number) > 0.1 / (fraction.denominator * MOST_DENOMINATOR):
            return None
        fractions.append(fraction)
    return fractions


def _cancels(block: Any, multiples: list[Fraction]) -> bool:
    """Tell whether block @ multiples is exactly 0, by scaling both to Python's unbounded integers."""
    rows = sparse.csr_array(block)
    denominator = math.lcm(*(multiple.denominator for multiple in multiples))
    numerators = np.array([int(multiple * denominator) for multiple in multiples], object)
    values, places = np.unique(rows.data, return_inverse=True)
    mantissas, exponents = np.frexp(values)
    integers = np.ldexp(mantissas, 53).astype(np.int64).astype(object) << (exponents - exponents.min()).astype(object)
    starts = rows.indptr[:-1][np.diff(rows.indptr) > 0]
    return not np.add.reduceat(integers[places] * numerators[rows.indices], starts).any()


class _Span:
    """The combinations of some columns whose distinct rows are independent, and so can be given any values."""

    def __init__(self, block: Any) -> None:
        rows = sparse.csr_array(block)
        peaks = dense(abs(rows).max(axis=0)).ravel()
        # Rows are grouped by a random sum of their entries, and each group is then checked to be of one row.
        sums = rows @ (np.random.default_rng(0).random(peaks.size) / peaks)
        _, self._first, self._groups = np.unique(sums, return_index=True, return_inverse=True)
        distinct = rows[self._first]
        self._reaches_all = (
            distinct.shape[0] <= distinct.shape[1]
            and not (distinct[self._groups] != rows).nnz
            and _independent_rows(distinct.toarray())
        )

    def holds(self, column: Vector) -> bool:
        """Tell whether the column is proved to be one: it must be equal wherever the rows are."""
        return self._reaches_all and np.array_equal(column[self._first][self._groups], column)


def _independent_rows(matrix: Matrix) -> bool:
    """Prove that the rows are independent, by finding R with ‖matrix @ R − I‖ < 1, so that the product is regular."""
    rows, columns = matrix.shape
    scaled = matrix / np.abs(matrix).max(axis=0)
    inverse = linalg.lstsq(scaled, np.eye(rows), lapack_driver="gelsy")[0]
    rounding = (columns + 1) * UNIT * (np.abs(scaled) @ np.abs(inverse).sum(axis=1))
    residual = np.abs(scaled @ inverse - np.eye(rows)).sum(axis=1)
    return bool(np.all(residual + rounding < 1 / 2))  # The other half is for the rounding of this test.


def dense(matrix: Any) -> Any:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
