"""Spare the program from surrounding a fit that has many free variables: those with no penalty and no bound.

From an oracle alone, a proof takes a call for each free variable, and its check the cube of their number. Least
squares needs neither, given a floor under its values (`_floor`) or its strong convexity (`_curvature`). Either goes
into the header, and a better point becomes the first step. The run that follows is an ordinary one, of a few calls, so
the verdict, `gap_at_least` and `better` all rest on the oracle, at the user's own coefficients.
"""

import math
import time
import warnings
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ._curvature import prove_curvature
from ._flat import MOST_COLUMNS
from ._floor import prove_floor
from ._huber import HuberFit
from ._linear import LinearFit
from ._model import ModelFlags
from ._numbers import Vector
from ._result import Result, level_of_caller, with_row
from ._serve import Flags

# Up to this many free columns, to surround the answer costs about as much as the fit did.
FEW_COLUMNS = 50
# The most free variables that the program surrounds.
MOST_FREE = 1500
# With no threshold, the program measures a gap down to about this share of the value.
MEASURED_SHARE = 1e-12
# These keys only label a problem. Any other, like the flags below, is about the oracle's own run.
LABELS = {"names", "problem", "solver", "meta"}
FLAGS_OF_A_RUN = ("distance", "max_calls", "policy", "path")


@dataclass(frozen=True)
class HeadStart:
    """What is known before the first call.

    Attributes:
        flags: The caller's, with the time that is left.
        keys: Further keys of the header.
        better: A point that may well beat the answer.
        reach: If the keys hold a floor, the size of the coefficients up to which it is proved.
    """

    flags: Flags
    keys: dict[str, Any] = field(default_factory=dict)
    better: Vector | None = None
    reach: float | None = None

    def disclosed(self, result: Result) -> Result:
        """Add what the floor assumes to the result of the run."""
        if self.reach is None:
            return result
        words = f"a minimizer has no coefficient or residual beyond {self.reach:g} in size, for the floor on the values"
        return replace(with_row(result, "assumed", words), reach=self.reach)


def head_start(fit: LinearFit | HuberFit, settings: dict[str, Any], flags: Flags) -> HeadStart:
    """Find one if there is any. Otherwise warn at once, if the free variables are too many for a proof."""
    if isinstance(fit, HuberFit):
        return HeadStart(flags)
    deadline = time.monotonic() + (flags.time_limit or math.inf)
    is_plain = settings.keys() <= LABELS and all(getattr(flags, name) is None for name in FLAGS_OF_A_RUN)
    applies = is_plain and fit.is_least_squares and FEW_COLUMNS < fit.places().shape[1] < fit.data.X.shape[0]
    start = _by_floor(fit, flags) if applies else None
    if start is None and time.monotonic() < deadline:
        start = _by_curvature(fit, flags) if applies else None
        if start is None and not settings.keys() & {"domain", "strong_convexity"}:
            _warn_if_too_many(fit)
    if flags.time_limit and flags.time_limit > 0:  # The program takes 0 for no limit, and refuses less.
        flags = replace(flags, time_limit=max(deadline - time.monotonic(), 1e-6))
    return replace(start or HeadStart(flags), flags=flags)


def _by_floor(fit: LinearFit, flags: Flags) -> HeadStart | None:
    """The model is as large as the data, so it is for data that are smaller than their Gram matrix."""
    X = fit.data.X
    if not sparse.issparse(X) or (X.shape[1] < MOST_COLUMNS and X.shape[1] ** 2 < X.nnz):
        return None
    floor = prove_floor(fit, _for_the_model(flags))
    if floor is None:
        return None
    return HeadStart(flags, {"value_limit": max(floor.value, 0.0)}, floor.better, floor.reach)


def _for_the_model(flags: Flags) -> ModelFlags:
    """Its threshold is so far below the caller's that next to no answer is left undecided."""
    eps, rel_eps = (size and size / 1000 for size in (flags.eps, flags.rel_eps))
    if eps is None and rel_eps is None:
        rel_eps = MEASURED_SHARE / 10
    return ModelFlags(eps, rel_eps, time_limit=flags.time_limit, progress=flags.progress)


def _by_curvature(fit: LinearFit, flags: Flags) -> HeadStart | None:
    """One number may say too little of features in very different units. Then it is better to surround the answer."""
    curvature = prove_curvature(fit) if fit.places().shape[1] <= MOST_COLUMNS else None
    if curvature is None:
        return None
    answer = fit.oracle(curvature.better, strong=True)
    slopes = (np.abs(answer.slope) + answer.slope_delta * fit.keys(pin=False)["slope_units"])[~fit.redundant]
    threshold = flags.eps or (flags.rel_eps or MEASURED_SHARE) * answer.value
    if not slopes @ slopes / curvature.least <= threshold:
        return None
    return HeadStart(flags, {"strong_convexity": curvature.least}, curvature.better)


def _warn_if_too_many(fit: LinearFit) -> None:
    free = fit.free()
    if np.count_nonzero(free) <= MOST_FREE:
        return
    count = np.count_nonzero(free & ~fit.redundant)
    if count > MOST_FREE:
        warnings.warn(
            f"{count:,} coefficients have no penalty, and a proof can bound at most {MOST_FREE:,} such, so this fit "
            "may be disproved but hardly certified. Give domain=certverify.Ball(radius), with a generous radius "
            f"within which a minimizer is sure to lie (the answer's own length is {np.linalg.norm(fit.point()):.3g}); "
            "or fit it again with a small l2 penalty",
            stacklevel=level_of_caller(),
        )
