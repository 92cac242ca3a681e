"""Write a protocol file while a solver runs."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, TypeVar, cast

import msgpack
import numpy as np
from numpy.typing import ArrayLike

from ._numbers import Vector, nonnegative, number, packed, vector
from ._sets import Ball, Box, Knowledge, Linear

Function = TypeVar("Function", bound=Callable[..., Any])
Gradient = TypeVar("Gradient", bound=Callable[..., Any])


class Recorder:
    """Records a run in a file. Use it in a `with` statement.

    The domain must hold the feasible set or, with contains="minimizer", a minimizer. The other
    arguments are the header keys of the same names. Each step is flushed, so a run that raises or
    is killed leaves a file that can be checked.

    Attributes:
        steps: How many steps were recorded.
        skipped: How many were left out for not being finite, as a line search's probes may be.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        domain: Box | Ball,
        *,
        contains: Literal["feasible-set", "minimizer"] = "feasible-set",
        sense: Literal["min", "max"] = "min",
        delta: float = 0.0,
        value_delta: float | None = None,
        strong_convexity: float = 0.0,
        constraints: Linear | Iterable[Linear] = (),
        problem: str | None = None,
        solver: str | None = None,
        meta: Mapping[str, Any] | None = None,
    ) -> None:
        if contains not in ("feasible-set", "minimizer"):
            raise ValueError(f'contains must be "feasible-set" or "minimizer", not {contains!r}')
        if sense not in ("min", "max"):
            raise ValueError(f'sense must be "min" or "max", not {sense!r}')
        known = Knowledge(domain, constraints)
        header = known.keys | {
            "contains": contains,
            "sense": sense,
            "delta": nonnegative(delta, "delta"),
            "value_delta": None if value_delta is None else nonnegative(value_delta, "value_delta"),
            "strong_convexity": nonnegative(strong_convexity, "strong_convexity"),
            "problem": None if problem is None else str(problem),
            "solver": None if solver is None else str(solver),
            "meta": None if meta is None else dict(meta),
        }
        _pack(header)  # A meta that cannot be written must fail before the old file is lost.
        self.steps = 0
        self.skipped = 0
        # The header waits for the first point, which tells the number of variables.
        self._header: dict[str, Any] | None = header
        self._dim = known.dim
        self._primal_size: int | None = None
        self._end: dict[str, Any] = {}
        self._step_at: dict[bytes, int] = {}
        self._lock = threading.Lock()
        self._file = open(path, "wb")  # noqa: SIM115

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self._close(finished=error_type is None)

    def close(self) -> None:
        """Write the end record and close the file, as leaving the `with` statement does."""
        self._close(finished=True)

    def wrap(self, function: Function) -> Function:
        """Record a function of x that returns (value, gradient), as for SciPy's jac=True."""

        def recorded(x: Any, *args: Any, **kwargs: Any) -> Any:
            point = vector(x)  # Before the call, which may write to x.
            answer = function(x, *args, **kwargs)
            if not isinstance(answer, tuple | list) or len(answer) != 2:
                raise TypeError("the function must return (value, gradient); for separate functions, use wrap_pair")
            if np.isfinite(number(answer[0], "the value")):
                self.step(point, answer[1], answer[0])
            else:  # There may be no gradient to look at.
                self._skip()
            return answer

        return cast(Function, recorded)

    def wrap_pair(self, function: Function, gradient: Gradient) -> tuple[Function, Gradient]:
        """Record separate functions for the value and the gradient, as for SciPy's fun and jac.

        Asking for a value also evaluates the gradient, which is kept for the call that usually follows.
        """
        kept: tuple[Vector, Any] | None = None

        def value_at(x: Any, *args: Any, **kwargs: Any) -> Any:
            nonlocal kept
            point, spare = vector(x), np.array(x)
            value = function(x, *args, **kwargs)
            if np.isfinite(number(value, "the value")):
                slope = np.array(gradient(spare, *args, **kwargs))
                self.step(point, slope, value)
                kept = point, slope
            else:  # The gradient may not exist there.
                self._skip()
            return value

        def gradient_at(x: Any, *args: Any, **kwargs: Any) -> Any:
            point, last = vector(x), kept
            if last is not None and np.array_equal(last[0], point):
                return last[1].copy()
            spare = np.array(x)
            slope = gradient(x, *args, **kwargs)
            self.step(point, vector(slope), function(spare, *args, **kwargs))
            return slope

        return cast(Function, value_at), cast(Gradient, gradient_at)

    def wrap_nlopt(self, function: Callable[[Any, Any], float]) -> Callable[[Any, Any], float]:
        """Record an NLopt objective f(x, grad). It is asked for the gradient even if the algorithm needs none."""

        def recorded(x: Any, grad: Any) -> float:
            point = vector(x)
            slope = grad if grad.size else np.full(point.size, np.nan)
            value = function(x, slope)
            self.step(point, slope, value)
            return value

        return recorded

    def step(
        self,
        x: ArrayLike,
        gradient: ArrayLike,
        value: ArrayLike | None = None,
        *,
        delta: float | None = None,
        primal: ArrayLike | None = None,
    ) -> None:
        """Record a subgradient at a feasible point, with its own delta and a dual step's primal point."""
        f = None if value is None else number(value, "the value")
        self._record(vector(x), vector(gradient), True, f, delta, None if primal is None else vector(primal))

    def separator(self, x: ArrayLike, normal: ArrayLike, *, delta: float | None = None) -> None:
        """Record that x is infeasible: normal @ (y - x) <= delta for every feasible y."""
        e = vector(normal)
        if not e.any():
            raise ValueError("a separator must not be zero")
        self._record(vector(x), e, False, None, delta, None)

    def solution(self, x: ArrayLike) -> None:
        """Name the point that the solver returned, so that the gap is proved for that very point."""
        step = self._step_at.get(_digest(vector(x)))
        if step is None:
            raise ValueError("the solution is not a recorded feasible point; call the wrapped function on it first")
        self._conclude("solution", step)

    def claim(self, accuracy: float) -> None:
        """State the accuracy that the solver claims. It is the threshold of a check that sets none."""
        self._conclude("claim", nonnegative(accuracy, "the claim"))

    def _conclude(self, key: str, value: float) -> None:
        if self._file.closed:
            raise ValueError(f"the recorder is closed; give the {key} inside the `with` statement")
        self._end[key] = value

    def _skip(self) -> None:
        with self._lock:
            self.skipped += 1

    def _record(
        self, x: Vector, e: Vector, productive: bool, f: float | None, delta: float | None, u: Vector | None
    ) -> None:
        if not all(part is None or np.isfinite(part).all() for part in (x, e, f, u)):
            self._skip()
            return
        record = {
            "x": packed(x),
            "e": packed(e),
            "productive": productive,
            "f": f,
            "delta": None if delta is None else nonnegative(delta, "delta"),
            "u": None if u is None else packed(u),
        }
        with self._lock:
            dim = self._dim or max(x.size, 1)
            if not x.size == e.size == dim:
                raise ValueError(f"the point has {x.size} numbers and the gradient {e.size}, for {dim} variables")
            if u is not None:
                if self._primal_size not in (None, u.size):
                    raise ValueError(f"the primal point has {u.size} numbers, but an earlier one {self._primal_size}")
                self._primal_size = u.size
            self._dim = dim
            self._write(_pack(record))
            self.steps += 1
            if productive:
                self._step_at[_digest(x)] = self.steps

    def _write(self, data: bytes) -> None:
        if self._header is not None:
            data = _pack({"format": "certverify-protocol", "version": 1, "dim": self._dim or 1} | self._header) + data
            self._header = None
        self._file.write(data)
        self._file.flush()

    def _close(self, *, finished: bool) -> None:
        with self._lock:
            if not self._file.closed:
                with self._file:
                    self._write(_pack({"end": True, "count": self.steps} | self._end) if finished else b"")


def _digest(x: Vector) -> bytes:
    """Stand for a point in little memory. Adding 0 makes -0.0 and 0.0 the same."""
    return hashlib.sha256(packed(x + 0.0)).digest()


def _pack(record: Mapping[str, Any]) -> bytes:
    present = {key: value for key, value in record.items() if value is not None}
    return cast(bytes, msgpack.packb(present, default=_plain))


def _plain(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    raise TypeError(f"meta cannot hold a {type(value).__name__}")
