"""Tell whether a likelihood has no maximum because the data are separable. This chooses a hint, and proves nothing.

Give class 0 the score 0, and every other class a linear score. A direction of the coefficients separates if, along it,
no sample's observed class loses to another class, and some gain. The likelihood then rises for ever. It is the same
for counts, if each sample has observed class 0, and one with a count above 0 has observed class 1 too.

Mostly one feature is enough, such as a rare category, and its signs show that. Otherwise the direction solves a linear
program with a row for each sample and rival class. Few of these rows matter, so each round adds a random few of those
that the last direction breaks.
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
# Each round adds this many rows for each variable, but with no more than about this many entries of X.
ROWS_A_VARIABLE = 3
MOST_ENTRIES = 100_000
# What it costs to use a feature, where one sample can gain about 1. It keeps out those that gain nothing.
PRICE = 1e-4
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
    observed = _observed(data.targets, outcomes)
    separates = _separates_alone(X, observed)
    if not separates.any():
        direction = _separating_direction(X, observed, start)
        if direction is None:
            return None
        separates = direction.any(axis=0)

    used = np.flatnonzero(separates[: coef.shape[1]])
    by = ""
    if features and 0 < used.size <= max(MOST_NAMED, len(features) / 2):  # To list most of them would say nothing.
        by = " by " + ", ".join(features[k] for k in used[:MOST_NAMED])
        by += f" and {used.size - MOST_NAMED} more" if used.size > MOST_NAMED else ""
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


def _separates_alone(X: Any, observed: Any) -> Any:
    """Tell for each feature whether it separates if just one class's coefficient rises, or falls."""
    positive = (X > 0).T
    negative = (X < 0).T
    other = observed.sum(axis=1, keepdims=True) > observed  # Whether the sample has observed another class.
    hurt_by_rise = (positive @ other) | (negative @ observed)
    hurt_by_fall = (positive @ observed) | (negative @ other)
    return (hurt_by_rise != hurt_by_fall).any(axis=1)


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

    entries_a_row = (1 + (sizes > 0).sum()) / X.shape[0]
    rows_a_round = int(min(ROWS_A_VARIABLE * units.size, 1 + MOST_ENTRIES / entries_a_row))
    random = np.random.default_rng(0)
    rows = sparse.csr_array((0, units.size))
    added = np.zeros((samples.size, classes), bool)
    direction = start
    while True:
        margins = _margins(X, sizes, direction, samples, winners)
        if margins.min() >= -TIE and margins.max() > GAIN:
            return direction
        broken = random.permutation(np.flatnonzero((margins < -TIE) & ~added))[:rows_a_round]
        if not broken.size and direction is not start:  # It owes its gain to the linear program's tolerance.
            return None
        added.flat[broken] = True
        pairs, rivals = np.divmod(broken, classes)
        new = _rows(X[samples[pairs]], winners[pairs], rivals, classes)
        rows = sparse.vstack([rows, new.multiply(1 / units)])
        best = _best_direction(rows, total, deadline - time.process_time())
        if best is None:
            return None
        direction = (best / units).reshape(start.shape)


def _rows(X: Any, winners: Any, rivals: Any, classes: int) -> Any:
    """Return each winner's score less its rival's, as a linear function of the direction."""
    X = sparse.csr_array(X)
    signs = [(winners == k).astype(np.float64) - (rivals == k) for k in range(1, classes)]
    rows = sparse.csr_array(sparse.hstack([X.multiply(sign[:, None]) for sign in signs]))
    rows.eliminate_zeros()
    return rows


def _margins(X: Any, sizes: Any, direction: Matrix, samples: Any, winners: Any) -> Matrix:
    """Return by how much each observed class gains on every class, as a share of the terms of their two scores."""
    padded = np.vstack([np.zeros(X.shape[1]), direction]).T
    scores = X @ padded
    terms = sizes @ np.abs(padded)
    gains = scores[samples, winners][:, None] - scores[samples]
    scales = terms[samples, winners][:, None] + terms[samples]
    return np.asarray(gains / np.where(scales > 0, scales, 1))


def _best_direction(rows: Any, total: Vector, seconds: float) -> Vector | None:
    """Maximize total @ d − PRICE·‖d‖₁ in the unit cube, with rows @ d ≥ 0. Return None if d is 0, or time is up."""
    if seconds <= 0:
        return None
    costs = PRICE + np.append(-total, total)  # The variables are the positive and the negative part of d.
    limits = np.zeros(rows.shape[0])
    solved = linprog(costs, sparse.hstack([-rows, rows]), limits, bounds=(0, 1), options={"time_limit": seconds})
    if solved.status != 0:
        return None
    direction = solved.x[: total.size] - solved.x[total.size :]
    direction[np.abs(direction) < TIE] = 0
    return direction if direction.any() else None
