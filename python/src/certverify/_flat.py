"""Find variables that can be held fixed at no cost, because others can always make up for them.

If an objective sees x only through A @ x, and a column of A is a combination of other columns, then the objective is
constant along a line, and no box holds all its minimizers. Fixing that column's variable leaves the optimum as it is.
Floating point only proposes the combination. It counts if it holds exactly, as for dummies that sum to the intercept.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from scipy import linalg, sparse

# The search takes the cube of the number of columns.
MOST_COLUMNS = 3000
# A column is suspected if all but this share of its squared length lies in the span of others.
SUSPECT = 1e-11
MOST_DENOMINATOR = 1000


def redundant_columns(matrix: Any) -> list[int]:
    """Return columns of a dense or sparse matrix, each of which is exactly a combination of those not returned."""
    used = np.asarray((matrix != 0).sum(axis=0)).ravel() > 0
    redundant, columns = np.flatnonzero(~used).tolist(), np.flatnonzero(used)
    if not 1 < columns.size <= MOST_COLUMNS:
        return redundant
    matrix = sparse.csc_array(matrix)[:, columns] if sparse.issparse(matrix) else matrix[:, columns]
    gram = _dense(matrix.T @ matrix)
    lengths = np.sqrt(gram.diagonal())
    if not (np.isfinite(gram).all() and lengths.all()):
        return redundant
    factor, order, rank, _ = linalg.lapack.dpstrf(gram / np.outer(lengths, lengths), tol=SUSPECT)
    kept, suspects = order[:rank] - 1, order[rank:] - 1
    shares = linalg.solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    for suspect, share in zip(suspects, shares.T, strict=True):
        parts = np.abs(share) > 1e-7
        multiples = share[parts] * lengths[suspect] / lengths[kept[parts]]
        if _combine_exactly(_dense(matrix[:, [*kept[parts], suspect]]), multiples):
            redundant.append(int(columns[suspect]))
    return redundant


def _combine_exactly(block: Any, multiples: Any) -> bool:
    """Tell whether the last column is exactly the sum of the others, times simple fractions near the multiples."""
    weights = [*(Fraction(m).limit_denominator(MOST_DENOMINATOR) for m in multiples), Fraction(-1)]
    return all(sum(weights[k] * Fraction(row[k]) for k in np.flatnonzero(row)) == 0 for row in np.unique(block, axis=0))


def _dense(matrix: Any) -> Any:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
