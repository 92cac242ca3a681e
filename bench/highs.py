"""The script that a user would write in the place of `certverify check`.

It reads a protocol on a cube, solves the one residual LP with HiGHS, evaluates the
weights in plain floats, and prints the seconds that took with the faster of two methods.
"""

import json
import sys
import time

import msgpack
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

Array = NDArray[np.float64]
TIME_LIMIT = 300.0


def read(path: str) -> tuple[Array, Array, float]:
    """Return the cuts, their offsets and half the side of the cube."""
    cuts, offsets = [], []
    with open(path, "rb") as file:
        records = msgpack.Unpacker(file)
        side = next(records)["domain"]["upper"]
        for step in records:
            cuts.append(np.frombuffer(step["e"]))
            offsets.append(cuts[-1] @ np.frombuffer(step["x"]))
    return np.array(cuts), np.array(offsets), side


def residual(cuts: Array, offsets: Array, side: float, method: str, limit: float) -> float | None:
    steps, dim = cuts.shape
    solved = linprog(
        c=np.append(np.zeros(dim), -1.0),
        A_ub=np.column_stack([cuts, np.ones(steps)]),
        b_ub=offsets,
        bounds=[(-side, side)] * dim + [(None, None)],
        method=method,
        options={"time_limit": limit},
    )
    if not solved.success:
        return None
    weights = np.clip(-solved.ineqlin.marginals, 0.0, None)
    return float((weights @ offsets + side * np.abs(weights @ cuts).sum()) / weights.sum())


def main(path: str) -> None:
    start = time.perf_counter()
    problem = read(path)
    reading = time.perf_counter() - start
    fastest, found = TIME_LIMIT, None
    for method in ("highs-ipm", "highs-ds"):
        start = time.perf_counter()
        value = residual(*problem, method, fastest)
        seconds = time.perf_counter() - start
        if value is not None and seconds < fastest:
            fastest, found = seconds, value
    if found is None:
        sys.exit(f"{path}: HiGHS did not finish")
    print(json.dumps({"seconds": reading + fastest, "eps_cert": found}))


if __name__ == "__main__":
    main(sys.argv[1])
