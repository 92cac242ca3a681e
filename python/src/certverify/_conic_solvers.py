"""Solve CVXPY's conic form, for the start of the search. No bound depends on the solution.

Both solvers come with CVXPY. Clarabel is an interior-point method, whose steps cost n⁶ for a semidefinite cone of side
n. Those of SCS cost n³, but it needs many more, and may never become accurate.
"""

import math
import threading
from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL, dims_to_solver_cones
from scipy import sparse

from ._expressions import is_a
from ._numbers import Vector, finite

# Clarabel's tolerances, in the order in which they are tried. The tight one gives the better bound, but on a hard
# problem Clarabel may lose its way after it has passed the other, which is its default.
TOLERANCES = (1e-10, 1e-8)
# By its default, Clarabel calls a problem with large numbers infeasible after one step. So it must meet this share of
# the other tolerances before it says so.
INFEASIBILITY_SHARE = 1e-4
# SCS goes first if the semidefinite cones cost more than one of this side, on which Clarabel takes about a second.
LARGE_SIDE = 42
SCS_SETTINGS = {"eps_abs": 1e-9, "eps_rel": 1e-9, "max_iters": 2000, "verbose": False}


class Solution(NamedTuple):
    """For an infeasible problem the duals are a ray that shows it, and for an unbounded one the point is."""

    point: Vector
    duals: Vector
    status: Literal["infeasible", "unbounded"] | None = None


# A solver takes CVXPY's data for Clarabel, a limit in seconds, and an event that is set if its result is not wanted.
Solver = Callable[[dict[str, Any], float, threading.Event], Solution]


def solvers_for(data: dict[str, Any]) -> list[Solver]:
    """Return the solvers in the order in which to try them."""
    solvers: list[Solver] = [partial(_clarabel, tolerance) for tolerance in TOLERANCES]
    dims = data["dims"]
    suits_scs = finite(data["b"]) and not getattr(dims, "pnd", None)
    is_large = sum(side**6 for side in dims.psd) > LARGE_SIDE**6
    return [_scs, *solvers] if suits_scs and is_large else solvers


def _clarabel(tolerance: float, data: dict[str, Any], seconds: float, abandoned: threading.Event) -> Solution:
    import clarabel  # type: ignore[import-untyped]

    settings = dict.fromkeys(("tol_feas", "tol_gap_abs", "tol_gap_rel"), tolerance)
    settings |= {"tol_infeas_rel": tolerance * INFEASIBILITY_SHARE, "time_limit": seconds}
    problem = (sparse.triu(data["P"]).tocsc(), data["c"], data["A"], data["b"], dims_to_solver_cones(data["dims"]))
    try:
        solver = clarabel.DefaultSolver(*problem, CLARABEL.parse_solver_opts(False, settings))
        if hasattr(solver, "set_termination_callback"):  # An older Clarabel runs on to its end.
            solver.set_termination_callback(lambda _: abandoned.is_set())
        found = solver.solve()
    except BaseException as error:
        # Clarabel panics if an eigenvalue fails to converge. Rust's bindings export no class to catch that by.
        if not is_a(error, "PanicException"):
            raise
        return Solution(np.zeros(data["c"].size), np.zeros(data["b"].size))
    status = str(found.status)
    return _solution(found.x, found.z, "PrimalInfeasible" in status, "DualInfeasible" in status)


def _scs(data: dict[str, Any], seconds: float, _: threading.Event) -> Solution:
    import scs

    dims = data["dims"]
    order = _order_of_scs(dims, data["b"].size)
    problem = {
        "P": sparse.csc_matrix(sparse.triu(data["P"])),
        "c": data["c"],
        "A": sparse.csc_matrix(sparse.csr_array(data["A"])[order]),
        "b": data["b"][order],
    }
    cones = {"z": dims.zero, "l": dims.nonneg, "q": dims.soc, "s": dims.psd, "ep": dims.exp, "p": dims.p3d}
    found = scs.solve(problem, cones, time_limit_secs=0 if seconds == math.inf else seconds, **SCS_SETTINGS)
    if found["info"]["status"] == "interrupted":  # SCS catches Ctrl-C.
        raise KeyboardInterrupt
    status = found["info"]["status"]
    return _solution(found["x"], found["y"][np.argsort(order)], status == "infeasible", status == "unbounded")


def _order_of_scs(dims: Any, rows: int) -> Any:
    """Clarabel takes a matrix's upper triangle column by column, and SCS row by row."""
    order = np.arange(rows)
    first = dims.zero + dims.nonneg + sum(dims.soc)
    for side in dims.psd:
        row, column = np.triu_indices(side)
        order[first : first + row.size] = first + column * (column + 1) // 2 + row
        first += row.size
    return order


def _solution(point: Any, duals: Any, infeasible: bool, unbounded: bool) -> Solution:
    """What a solver has left undefined becomes 0."""
    point, duals = (np.nan_to_num(numbers, posinf=0, neginf=0) for numbers in (point, duals))
    return Solution(point, duals, "infeasible" if infeasible else "unbounded" if unbounded else None)
