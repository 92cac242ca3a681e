"""Have the program prove a floor under sparse least squares, by a model that holds the data as they are.

    minimize  ½ Σ ωᵢ·rᵢ²   under   X @ w − r = y,   for each output

The objective is diagonal and no product of the data is rounded, so the model is as sparse as X, and dependent columns
do no harm. The weights are lowered by their own error. So the model's optimum is at most the fit's, and a bound on it
is true of the fit, provided that a minimizer lies within the program's reach.

Only that bound is relied on. The model's points meet its rows only up to rounding, so their values say nothing exact
of the fit; their coefficients are no more than a suggestion.
"""

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ._linear import WEIGHT_ERROR, LinearFit
from ._matrices import compressed_columns
from ._model import ModelFlags, certify_keys
from ._numbers import Vector, finite
from ._rounding import LEAST_NORMAL

# Targets, and the coefficients that could fit them, must be well below the 1e20 at which a model's side is open, and
# far within the reach of 1e30. The least entry counts, since it may be all that tells two columns apart.
LARGEST = 1e18
# LSMR takes some tens of steps on fixed effects. Where these are not enough, the program's own solver takes over.
MOST_STEPS = 200
LSMR_TOLERANCE = 1e-10
# The model's factor may take this many bytes for each entry of its rows, and so many more: a dense block of about
# 8,000 columns. That of words in texts would be far larger, and take the program minutes.
ENTRY_BYTES = 64
FILL_BYTES = 2**28


@dataclass(frozen=True)
class _LimitedFlags(ModelFlags):
    max_bytes: int = FILL_BYTES

    def words(self) -> list[str]:
        return [*super().words(), f"--max-size={self.max_bytes / 2**30}"]


class Floor(NamedTuple):
    """`value` is at most the objective wherever no coefficient or residual is beyond `reach` in size."""

    value: float
    reach: float
    better: Vector


def prove_floor(fit: LinearFit, flags: ModelFlags) -> Floor | None:
    """Seek a floor that is within the flags' threshold of the optimum. Return None if the model proves none at all."""
    data = fit.data
    places = fit.places()
    columns = fit.columns(np.ones(places.shape[1], bool))
    sizes = np.abs(columns.data)
    if np.any(data.offsets) or np.abs(data.targets).max() > LARGEST * sizes.min(where=sizes > 0, initial=1):
        return None

    # The model's variables are the coefficients, output by output, and then the residuals in the same order.
    order = places.ravel()
    design = sparse.block_diag([columns] * len(places), format="csc")
    targets = data.targets.T.ravel()
    weights = np.broadcast_to(data.weights, data.targets.shape).T.ravel()
    weights = np.maximum((1 - 2 * WEIGHT_ERROR) * weights - LEAST_NORMAL, 0)
    x = fit.point()
    x[order] = _improved(design, targets, weights, x[order])
    answer = fit.oracle(x)
    if not finite(x, answer.value, answer.value_delta):
        return None
    # With a value to hold the threshold against, the program does no more than that needs.
    stated = {"stated_answer": {"value": answer.value, "value_delta": answer.value_delta}}
    flags = _LimitedFlags(**vars(flags), max_bytes=FILL_BYTES + ENTRY_BYTES * (design.nnz + targets.size))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They would speak of a model that the user has never seen.
        try:
            result = certify_keys(fit.name, _model(design, targets, weights, x[order]) | stated, flags)
        except RuntimeError:  # The factor is too large.
            return None
    if result.optimum_bound is None or result.reach is None:
        return None
    if result.better is not None:
        x[order] = result.better[: order.size]
    return Floor(result.optimum_bound, result.reach, x)


def _improved(design: Any, targets: Vector, weights: Vector, coefficients: Vector) -> Vector:
    """Go on from the coefficients by LSMR, on columns of length 1."""
    roots = np.sqrt(weights)
    weighted = sparse.diags(roots) @ design
    lengths = linalg.norm(weighted, axis=0)
    scales = 1 / np.where(lengths > 0, lengths, 1)
    misses = roots * targets - weighted @ coefficients
    step, *_ = linalg.lsmr(weighted @ sparse.diags(scales), misses, atol=LSMR_TOLERANCE, maxiter=MOST_STEPS)
    return np.asarray(coefficients + scales * step)


def _model(design: Any, targets: Vector, weights: Vector, start: Vector) -> dict[str, Any]:
    residuals = design @ start - targets
    curvature = np.concatenate([np.zeros(start.size), weights])
    return {
        "quadratic": compressed_columns(sparse.diags(curvature)),
        "cost": np.zeros(curvature.size),
        "matrix": compressed_columns(sparse.hstack([design, -sparse.identity(targets.size, format="csc")])),
        "row_lower": targets,
        "row_upper": targets,
        "start": {"point": np.concatenate([start, residuals]), "multipliers": -weights * residuals},
    }
