"""CVXPY's conic form of a problem, as the keys of a model's file, and the way back to the problem's variables.

CVXPY states a problem for Clarabel as

    minimize x @ P @ x / 2 + q @ x + r   under   b - A @ x in K,

where K is a zero cone, a nonnegative cone and then the others. The first two are the model's rows.
"""

from functools import partial
from types import SimpleNamespace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ._conic_names import column_names, row_names
from ._conic_solvers import Solution, Solver, solvers_for
from ._expressions import holding
from ._faithful import NoConicForm, caveats, restated
from ._matrices import compressed_columns
from ._numbers import Vector, finite
from ._progress import Progress, with_progress

ROOT_2 = np.sqrt(2)


class ConicForm:
    def __init__(self, problem: Any, *, geometric: bool) -> None:
        self._problem = problem
        self._geometric = geometric
        self._sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
        try:
            # CVXPY would work out values for the variables that it adds, and fails on some answers.
            with holding(dict.fromkeys(problem.variables())):
                self._copy = restated(problem, geometric=geometric)
                compiled = self._copy.get_problem_data(cp.CLARABEL, gp=geometric, ignore_dpp=True, solver_opts={})
        except (cp.SolverError, ArithmeticError, NotImplementedError, ValueError) as error:
            raise NoConicForm(f"CVXPY cannot state the problem for Clarabel: {error}") from error
        self._data, self._chain, self._inverse = compiled

        data = self._data
        size = data["c"].size
        quadratic = sparse.csc_array(data.get("P", (size, size)))
        # The model and Clarabel read one triangle, but the objective's value has both.
        data["P"] = (quadratic + quadratic.T) / 2
        self._constant = float(self._inverse[-1]["offset"])
        if not finite(data["P"].data, data["c"], data["A"].data, self._constant) or np.isnan(data["b"]).any():
            raise NoConicForm("the problem's constants or parameters are not finite")
        self._rows = data["dims"].zero + data["dims"].nonneg
        self._cones = _cones(data["dims"])
        self._scaled = _off_diagonal(self._cones)

    def keys(self) -> dict[str, Any]:
        data, rows = self._data, self._rows
        matrix = sparse.csr_array(data["A"])
        sides = data["b"]
        is_equality = np.arange(rows) < data["dims"].zero
        keys = {
            "origin": ", which ".join(filter(None, ["CVXPY", " and ".join(caveats(self._problem))])),
            "sense": "min" if self._sign > 0 else "max",
            "log_objective": self._geometric,
            "quadratic": compressed_columns(self._sign * sparse.triu(data["P"])),
            "cost": self._sign * data["c"],
            "constant": self._sign * self._constant,
            "column_names": column_names(self._problem, self._chain, data["param_prob"], geometric=self._geometric),
            "row_names": row_names(self._copy, self._chain, data["param_prob"], rows),
            "matrix": compressed_columns(matrix[:rows]),
            "row_lower": np.where(is_equality, sides[:rows], -np.inf),
            "row_upper": sides[:rows],
        }
        if not self._cones:
            return keys
        slopes = sparse.coo_array(-matrix[rows:])
        slopes.data = _unscaled(slopes.data, self._scaled[slopes.row])
        offset = _unscaled(sides[rows:], self._scaled)
        return keys | {"cones": self._cones, "cone_matrix": compressed_columns(slopes), "cone_offset": offset}

    def solvers(self) -> list[Solver]:
        return solvers_for(self._data)

    def solve(
        self, solver: Solver, seconds: float, *, objective: bool = True, progress: bool | None = None
    ) -> Solution:
        data = self._data if objective else self._data | {key: 0 * self._data[key] for key in ("P", "c")}
        return with_progress(partial(solver, data, seconds), Progress("solving the conic form", progress))

    def start(self, solution: Solution) -> dict[str, Any]:
        """Return a solution as a model's start."""
        of_rows, of_cones = np.split(solution.duals, [self._rows])
        return {
            "point": solution.point,
            "multipliers": -of_rows,
            "cone_multipliers": of_cones * np.where(self._scaled, ROOT_2, 1) if self._cones else None,
            "infeasible": solution.status == "infeasible",
        }

    def along_ray(self, point: Vector, ray: Vector, value: float) -> Vector:
        """Follow a ray of descent from a point, until the objective beats the value by 1 more than its size."""
        target = self._sign * (np.log(value) if self._geometric else value)
        drop = self._height(point) - target + 1 + abs(target)
        return np.asarray(point + ray * max(0, drop / -(self._data["c"] @ ray)))

    def value_at(self, point: Vector) -> float:
        """Return the model's objective at one of its points, in the problem's own sense and units."""
        value = self._sign * self._height(point)
        return float(np.exp(value)) if self._geometric else value

    def _height(self, point: Vector) -> float:
        return float(point @ self._data["P"] @ point / 2 + self._data["c"] @ point + self._constant)

    def variables_at(self, point: Vector) -> dict[Any, Any]:
        """Return the values of the problem's variables at a point of the model, as a solve would leave them."""
        duals = np.zeros(self._data["b"].size)
        solution = SimpleNamespace(status="Solved", x=point, z=duals, obj_val=0.0, solve_time=0.0, iterations=0)
        values = self._chain.invert(solution, self._inverse).primal_vars
        return {variable: values[variable.id] for variable in self._problem.variables()}


def _cones(dims: Any) -> list[dict[str, Any]]:
    """Return the cones in the order of their rows."""
    powers = [*([alpha, 1 - alpha] for alpha in dims.p3d), *getattr(dims, "pnd", [])]
    return [
        *({"kind": "second-order", "size": size} for size in dims.soc),
        *({"kind": "semidefinite", "size": side * (side + 1) // 2} for side in dims.psd),
        *({"kind": "exponential", "size": 3} for _ in range(dims.exp)),
        *({"kind": "power", "size": len(weights) + 1, "weights": list(map(float, weights))} for weights in powers),
    ]


def _off_diagonal(cones: list[dict[str, Any]]) -> Any:
    """Tell which of the cones' rows lie above the diagonal of a semidefinite cone. CVXPY multiplies those by √2."""
    flags: list[bool] = []
    for cone in cones:
        if cone["kind"] == "semidefinite":
            column, row = np.tril_indices(int(np.sqrt(2 * cone["size"])))
            flags.extend(row != column)
        else:
            flags.extend([False] * cone["size"])
    return np.array(flags, dtype=bool)


def _unscaled(numbers: Vector, scaled: Any) -> Vector:
    """Undo the product with √2 where it was taken.

    The quotient may be the neighbour of the number that was multiplied. If two neighbours have the same product, the
    one with the even last bit is taken. So a whole number, or any other with a bit to spare, comes back exactly.
    """
    quotients = numbers / ROOT_2
    for side in -np.inf, np.inf:
        neighbours = np.nextafter(quotients, side)
        is_even = neighbours.view(np.int64) % 2 == 0
        is_better = (neighbours * ROOT_2 == numbers) & (is_even | (quotients * ROOT_2 != numbers))
        quotients = np.where(is_better, neighbours, quotients)
    return np.where(scaled, quotients, numbers)
