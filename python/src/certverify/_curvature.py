"""Prove the strong convexity of least squares, whose Hessian is the Gram matrix G = Xᵀ·diag(ω)·X.

It is at least μ if G − μI is positive semidefinite. A Cholesky factorization shows that, once the diagonal has been
lowered by all that rounding can hide (Higham, Accuracy and Stability of Numerical Algorithms, chapters 3 and 10).

With m rows and n columns, the computed Gᵢₖ errs by at most (m + a few)·UNIT·√(Gᵢᵢ·Gₖₖ), by Cauchy–Schwarz. A
factorization that runs to its end is exact for a matrix that differs by at most (n + a few)·UNIT·√(Gᵢᵢ·Gₖₖ) more. And
a matrix E with |Eᵢₖ| ≤ ε·√(Gᵢᵢ·Gₖₖ) has |vᵀEv| ≤ n·ε·Σ Gᵢᵢ·vᵢ². So a share n·ε of the diagonal pays for both.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from ._flat import dense
from ._linear import WEIGHT_ERROR, LinearFit
from ._numbers import Matrix, Vector
from ._rounding import LEAST_NORMAL, UNDERFLOW, UNIT, rounded_up

# The "few" above: for the roots of the weights and their products with X, the shift, and the pivots' reciprocals.
FURTHER_ROUNDINGS = 16
# After so many steps of inverse iteration, half the estimate of the least eigenvalue is nearly always below it.
INVERSE_STEPS = 20


class Curvature(NamedTuple):
    """`least` is at most the strong convexity in the variables that are not held. `better` is a Newton step away."""

    least: float
    better: Vector


def prove_curvature(fit: LinearFit) -> Curvature | None:
    """Return None if the columns are too nearly dependent, once the redundant variables are held."""
    places = fit.places()
    chosen = ~fit.redundant[places].all(axis=0)
    if not chosen.any():
        return None
    weights = np.maximum(fit.data.weights.min(axis=1) - LEAST_NORMAL, 0)
    scaled = sparse.diags(np.sqrt(weights)) @ fit.columns(chosen)
    gram = dense(scaled.T @ scaled)
    try:
        factor = linalg.cho_factor(gram)
    except (linalg.LinAlgError, ValueError):  # The second is for an overflow.
        return None
    least = _least_eigenvalue(factor) / 2
    if not is_above(gram, least, rows=len(weights)):
        return None
    x = fit.point()
    moving = places[:, chosen].T
    x[moving] -= linalg.cho_solve(factor, fit.oracle(x).slope[moving], check_finite=False)
    return Curvature(least, x)


def is_above(gram: Matrix, least: float, rows: int) -> bool:
    """Prove that no eigenvalue is below `least`, of the exact matrix that was computed as `gram` from so many rows."""
    if not least > np.sqrt(UNDERFLOW):  # Beside such a diagonal, no underflow counts.
        return False
    size = len(gram)
    share = rounded_up(size * (WEIGHT_ERROR + (rows + size + FURTHER_ROUNDINGS) * UNIT))
    lowered = gram.copy()
    np.fill_diagonal(lowered, (1 - share) * gram.diagonal() - least)
    factor, failed = linalg.lapack.dpotrf(lowered)
    return not failed and bool(np.isfinite(factor).all())


def _least_eigenvalue(factor: tuple[Matrix, bool]) -> float:
    """Estimate it from above, given a Cholesky factor."""
    vector = np.random.default_rng(0).normal(size=len(factor[0]))
    for _ in range(INVERSE_STEPS):
        vector = linalg.cho_solve(factor, vector / np.linalg.norm(vector), check_finite=False)
    return float(1 / np.linalg.norm(vector))
