"""Turn what solvers pass around into the numbers and records of a protocol."""

from collections.abc import Mapping
from typing import Any, cast

import msgpack
import numpy as np
from numpy.typing import NDArray

from ._trees import as_array, keys, leaves

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]

ASK_FOR_SHAPE = (
    "the gradient does not have the shape of the point, so it was read row by row (C order), and read so it does not "
    'fit the values; return it in the shape of the point, as gradient.reshape(x.shape, order="F") does for one that '
    "goes column by column"
)


def vector(numbers: Any) -> Vector:
    """Return a flat copy, since solvers reuse their buffers.

    Widening float32 is exact, and the verifier knows such numbers by their trailing zero bits.
    """
    parts = [as_array(leaf).astype(np.float64, order="C", casting="same_kind").ravel() for leaf in leaves(numbers)]
    return parts[0] if len(parts) == 1 else np.concatenate([np.zeros(0), *parts])


def gradient_vector(gradient: Any, x: Any) -> Vector:
    """Return the vector of a gradient at x, whose entries must come in the order of x's.

    A flat gradient for a matrix is taken in C order, as NumPy's ravel() gives it.
    """
    if keys(gradient) != keys(x):
        raise ValueError(f"the gradient must have the keys of the point, {keys(x)}, not {keys(gradient)}")
    if any(leaf is None for leaf in leaves(gradient)):
        raise TypeError("the gradient, or a part of it, is None; give zeros for a variable that the function ignores")
    return vector(gradient)


def number(value: Any, name: str) -> float:
    numbers = vector(value)
    if numbers.size != 1:
        raise ValueError(f"{name} must be one number, not {numbers.size}")
    return float(numbers[0])


def nonnegative(value: Any, name: str) -> float:
    result = number(value, name)
    if not 0 <= result < np.inf:
        raise ValueError(f"{name} must be finite and at least 0, not {result}")
    return result


def finite(*parts: Vector | float | None) -> bool:
    return all(part is None or np.isfinite(part).all() for part in parts)


def packed(numbers: Vector) -> bytes:
    return numbers.astype("<f8", copy=False).tobytes()


def encoded(record: Mapping[str, Any]) -> bytes:
    """Return a record in MessagePack, without its keys that are None."""
    present = {key: value for key, value in record.items() if value is not None}
    return cast(bytes, msgpack.packb(present, default=_plain))


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"meta cannot hold a {type(value).__name__}")
