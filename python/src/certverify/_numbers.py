"""Turn what solvers pass around into the numbers of a protocol."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Vector = NDArray[np.float64]


def vector(numbers: ArrayLike) -> Vector:
    """Return a flat copy, since solvers reuse their buffers.

    Widening float32 is exact, and the verifier knows such numbers by their trailing zero bits.
    """
    return np.asarray(numbers).astype(np.float64, order="C", casting="same_kind").ravel()


def number(value: ArrayLike, name: str) -> float:
    numbers = vector(value)
    if numbers.size != 1:
        raise ValueError(f"{name} must be one number, not {numbers.size}")
    return float(numbers[0])


def nonnegative(value: ArrayLike, name: str) -> float:
    result = number(value, name)
    if not 0 <= result < np.inf:
        raise ValueError(f"{name} must be finite and at least 0, not {result}")
    return result


def packed(numbers: Vector) -> bytes:
    return numbers.astype("<f8", copy=False).tobytes()
