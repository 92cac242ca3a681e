"""Tell whether a likelihood has no maximum because the data are separable. This chooses a hint, and proves nothing.

Give class 0 the score 0, and every other class a linear score. A direction of the coefficients separates if, along it,
no sample's observed class loses to another class, and some gain. The likelihood then rises for ever. It is the same
for counts, if each sample has observed class 0, and one with a count above 0 has observed class 1 too.

Such a direction solves a linear program with a row for each sample and rival class. Few of these rows matter, so they
are added as they are found broken. The direction of least 1-norm is taken, since it names few features.
"""

import time
from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ._linear import Data
from ._numbers import Matrix, Vector

# What the targets are: counts; a column for each class; or one for each class but the first, as in a logit.
Outcomes = Literal["counts", "classes", "later classes"]

# A hint is not worth a longer wait.
MOST_SECONDS = 2.0
# Each round adds at most this many rows, and at most about this many entries.
MOST_ROWS = 1000
MOST_ENTRIES = 200_000
# A margin counts as 0 within this share of its terms. One must be a gain by the larger share.
TIE = 1e-9
GAIN = 1e-6
# A hint names no more features than this.
MOST_NAMED = 4


def separation_hint(
    data: Data, outcomes: Outcomes, coef: Matrix, intercept: Vector | None, features: Sequence[str] | None
) -> str | None:
    """Return the hint for a fit with no penalty, if its data are separable. Every sample must have some weight."""
    X = data.X
    start = coef
    if intercept is not None:
        ones = np.ones((X.shape[0], 1))
        X = sparse.csr_array(sparse.hstack([X, ones])) if sparse.issparse(X) else np.hstack([X, ones])
        start = np.column_stack([coef, intercept])
    if outcomes == "classes":
        start = start[1:] - start[0]
    direction = _separating_direction(X, _observed(data.targets, outcomes), start)
    if direction is None:
        return None

    used = np.flatnonzero(direction[:, : coef.shape[1]].any(axis=0))
    by = f" by {', '.join(features[k] for k in used)}" if features and 0 < used.size <= MOST_NAMED else ""
    if outcomes == "counts":
        cause = f"some samples whose y is 0 are separable from the rest{by}, as when a category has only zeros"
    else:
        cause = f"the classes are separable{by}, in all samples or in some"
    return (
        f"{cause}. So no best fit exists, and larger coefficients always fit better. "
        "Add a penalty, or drop or merge the features that separate"
    )


def _observed(y: Matrix, outcomes: Outcomes) -> Any:
    """Return, for each sample and class, whether the sample has observed the class."""
    if outcomes == "classes":
        return y > 0
    first = np.ones(len(y), bool) if outcomes == "counts" else y.sum(axis=1) < 1
    return np.column_stack([first, y > 0])


def _separating_direction(X: Any, observed: Any, start: Matrix) -> Matrix | None:
    """Return one, with a row for each class but the first, or None if none is found. `start` is tried first."""
    deadline = time.process_time() + MOST_SECONDS
    samples, winners = np.nonzero(observed)
    classes = observed.shape[1]
    sizes = abs(X)
    peaks = sizes.max(axis=0).toarray().ravel() if sparse.issparse(X) else sizes.max(axis=0)
    units = np.tile(np.where(peaks > 0, peaks, 1), classes - 1)
    # The sum of all margins, as a linear function of the direction.
    total = (X.T @ (classes * observed - observed.sum(axis=1, keepdims=True))[:, 1:]).T.ravel() / units
    if not total.any():
        return None

    rows_a_round = int(np.clip(MOST_ENTRIES * X.shape[0] / (sizes > 0).sum(), 1, MOST_ROWS))
    rows = sparse.csr_array((0, units.size))
    added = np.zeros((samples.size, classes), bool)
    direction: Matrix | None = start
    while direction is not None:
        margins = _margins(X, sizes, direction, samples, winners)
        if margins.min() >= -TIE and margins.max() > GAIN:
            return direction
        worst = np.argsort(np.where(added, 0, margins), axis=None)[:rows_a_round]
        worst = worst[(margins.flat[worst] < -TIE) & ~added.flat[worst]]
        if not worst.size and direction is not start:  # The rest is the linear program's own tolerance.
            return None
        added.flat[worst] = True
        pairs, rivals = np.divmod(worst, classes)
        contrasts = np.eye(classes)[winners[pairs]] - np.eye(classes)[rivals]
        block = sparse.csr_array(X[samples[pairs]])
        new = sparse.hstack([block.multiply(contrasts[:, [k]]) for k in range(1, classes)])
        rows = sparse.vstack([rows, new.multiply(1 / units)])
        least = _least_direction(rows, total, deadline - time.process_time())
        direction = None if least is None else (least / units).reshape(start.shape)
    return None


def _margins(X: Any, sizes: Any, direction: Matrix, samples: Any, winners: Any) -> Matrix:
    """Return by how much each observed class gains on every class, as a share of the terms of their two scores."""
    padded = np.vstack([np.zeros(X.shape[1]), direction]).T
    scores = X @ padded
    terms = sizes @ np.abs(padded)
    gains = scores[samples, winners][:, None] - scores[samples]
    scales = terms[samples, winners][:, None] + terms[samples]
    return np.asarray(gains / np.where(scales > 0, scales, 1))


def _least_direction(rows: Any, total: Vector, seconds: float) -> Vector | None:
    """Minimize ‖d‖₁ with rows @ d ≥ 0 and total @ d above 0. The variables are the positive and negative parts of d."""
    if seconds <= 0:
        return None
    rows = sparse.vstack([rows, sparse.csr_array(total[None, :] / np.abs(total).max())])
    limits = np.append(np.zeros(rows.shape[0] - 1), -1)
    solved = linprog(np.ones(2 * total.size), sparse.hstack([-rows, rows]), limits, options={"time_limit": seconds})
    if solved.status != 0:
        return None
    direction = solved.x[: total.size] - solved.x[total.size :]
    return np.where(np.abs(direction) > TIE * np.abs(direction).max(), direction, 0)
