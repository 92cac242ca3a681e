"""A solved CVXPY problem, as a header and an oracle.

Whatever the program can be told outright goes into the header: sides, linear rows, and l1 and l2 penalties. The rest of
the objective, and each entry of a nonlinear constraint, is left to the oracle.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ._answers import Answer
from ._conic_names import entry_names
from ._constraints import Cuts
from ._flat import redundant_columns
from ._graph import Affine, Graph, Node
from ._numbers import Vector, vector
from ._result import Terms
from ._sets import Box, Constraint

SIGNS = {"nonneg": (0, np.inf), "pos": (0, np.inf), "nonpos": (-np.inf, 0), "neg": (-np.inf, 0)}
KINDS = {
    "PSD": "semidefinite",
    "NSD": "semidefinite",
    "boolean": "integer",
    "integer": "integer",
    "FiniteSet": "integer",
}


class Program:
    """Its variables are those of problem.variables(), one after another, each in C order."""

    name = "Problem"

    def __init__(self, problem: Any) -> None:
        variables, objective = problem.variables(), problem.objective.expr
        boxes = [_box_of(variable) for variable in variables]
        constraints = [_at_most_zero(constraint) for constraint in problem.constraints]
        if not problem.is_dcp():
            raise ValueError("the problem does not follow the DCP rules, so it is not known to be convex")
        self._graph = graph = Graph(variables, [objective, *(expression for expression, _ in constraints)])
        if not variables or any(variable.value is None for variable in variables):
            raise ValueError(f"the problem has no answer to certify (its status is {problem.status}); solve it first")
        self._variables = variables
        self._point = vector([np.asarray(variable.value) for variable in variables])
        self._lower, self._upper = np.hstack(boxes)
        self._sign = -1 if isinstance(problem.objective, cp.Maximize) else 1
        # A sign that rests on a variable's own would not hold at infeasible points.
        signed = any(variable.is_nonneg() or variable.is_nonpos() for variable in variables)
        self._limit = 0.0 if (self._sign * objective).is_nonneg() and not signed else None

        inequalities = graph.stacked([*(graph.affine(e) for e, equal in constraints if not equal), *self._domains()])
        inequalities = inequalities.rows(inequalities.offset > -np.inf)
        curved = inequalities.uses(slice(graph.dim, None)) > 0
        equalities = graph.stacked([graph.affine(expression) for expression, equal in constraints if equal])
        if equalities.uses(slice(graph.dim, None)).any():
            raise ValueError("an equality is not affine, so the problem is not convex")
        self._linear = [self._linear_part(inequalities.rows(~curved), -np.inf), self._linear_part(equalities, 0.0)]
        self._penalty = {"l1": np.zeros(graph.dim), "l2": np.zeros(graph.dim)}
        self._outputs = graph.stacked([self._without_penalties(graph.affine(objective)), inequalities.rows(curved)])

    def point(self) -> Vector:
        return self._point

    def terms(self) -> Terms:
        return Terms(form=self._values_at, ours=True)

    def oracle(self, x: Vector) -> Answer:
        values, slopes = self._graph.evaluate(self._outputs, x)
        return Answer(values[0], slopes[0], Cuts(x, values[1:], slopes[1:]))

    def keys(self, *, pin: bool) -> dict[str, Any]:
        """Return the header's settings. With `pin`, the variables that others can make up for are held fixed."""
        lower, upper = self._lower.copy(), self._upper.copy()
        if pin:
            fixed = self._redundant()
            lower[fixed] = upper[fixed] = self._point[fixed]
        keys = {"sense": "min" if self._sign > 0 else "max", "value_limit": self._limit, "constraints": self._linear}
        bounds = Box(lower, upper) if np.isfinite([lower, upper]).any() else None
        return keys | self._penalty | {"bounds": bounds, "names": entry_names(self._variables)}

    def _values_at(self, x: Vector) -> dict[Any, Any]:
        parts = np.split(x, np.cumsum([variable.size for variable in self._variables])[:-1])
        return {variable: part.reshape(variable.shape) for variable, part in zip(self._variables, parts, strict=True)}

    def _domains(self) -> list[Affine]:
        """Return the atoms' domains, as functions that are at most 0.

        Where an argument must be above 0, the atom is a barrier that keeps the search inside and is undefined beyond.
        That needs no constraint, and gets one only if it is a side. A convex argument that must be at least 0 stands
        for its positive part, in CVXPY as in the atom's rule.
        """
        parts = []
        for node in self._graph.nodes:
            for k in (*node.rule.nonnegative, *node.rule.positive):
                arg = node.args[k]
                wanted = _is_side(arg) if k in node.rule.positive else True
                parts.append(arg.rows(wanted & (arg.uses(slice(self._graph.dim, None)) == 0)).negated())
        return parts

    def _linear_part(self, rows: Affine, least: float) -> Constraint:
        """Narrow the box by those of least <= rows <= 0 that are sides, and return the others."""
        side = _is_side(rows)
        matrix, offset = rows.rows(side)
        ends = np.sort([(least - offset) * matrix.data, -offset * matrix.data], axis=0) + 0.0
        np.maximum.at(self._lower, matrix.indices, ends[0])
        np.minimum.at(self._upper, matrix.indices, ends[1])
        always = (rows.uses(slice(None)) == 0) & (least <= rows.offset) & (rows.offset <= 0)
        matrix, offset = rows.rows(~side & ~always)
        return Constraint(matrix[:, : self._graph.dim], least - offset, -offset)

    def _without_penalties(self, objective: Affine) -> Affine:
        """Move the terms that are norms of the bare variables into the header, where they cost no oracle calls."""
        weights = objective.matrix.toarray().ravel()
        for node in self._graph.nodes:
            shares = self._sign * weights[node.place]
            if node.rule.penalty and self._is_of_bare_variables(node) and np.all(shares >= 0):
                (name, weight), matrix = node.rule.penalty, node.args[0].matrix
                sizes = abs(matrix) if name == "l1" else matrix.power(2)
                terms = sizes.T @ np.repeat(weight * shares, matrix.shape[0] // shares.size)
                self._penalty[name] += terms[: self._graph.dim]
                weights[node.place] = 0
        return Affine(sparse.csr_array(weights[None, :]), objective.offset)

    def _is_of_bare_variables(self, node: Node) -> bool:
        arg = node.args[0]
        return not (arg.offset.any() or arg.uses(slice(self._graph.dim, None)).any() or max(arg.uses(slice(None))) > 1)

    def _redundant(self) -> Any:
        graph = self._graph
        held = np.isfinite([self._lower, self._upper]).any(axis=0) | np.any(list(self._penalty.values()), axis=0)
        free = np.flatnonzero(~held)
        seen = graph.stacked([self._outputs, *(arg for node in graph.nodes for arg in node.args)]).matrix
        matrix = sparse.vstack([seen[:, : graph.dim], *(constraint.A for constraint in self._linear)], format="csc")
        return free[redundant_columns(matrix[:, free])]


def _is_side(rows: Affine) -> Any:
    """Tell which rows are ± one entry of the state, and a constant."""
    return (rows.uses(slice(None)) == 1) & (abs(rows.matrix) @ np.ones(rows.matrix.shape[1]) == 1)


def _box_of(variable: Any) -> Any:
    """Return the two sides that a variable's attributes give it, and refuse the attributes that are not sides."""
    lower, upper = np.full(variable.shape, -np.inf), np.full(variable.shape, np.inf)
    for name, given in variable.attributes.items():
        if given is None or given is False:
            continue
        if name not in (*SIGNS, "bounds"):
            raise _not_covered(f"the attribute {name} of {variable.name()}", name)
        low, high = (getattr(side, "value", side) for side in (given if name == "bounds" else SIGNS[name]))
        if low is None or high is None:
            raise ValueError(f"a bound of {variable.name()} has no value")
        lower, upper = np.maximum(lower, low), np.minimum(upper, high)
    return np.array([np.ravel(lower), np.ravel(upper)])


def _at_most_zero(constraint: Any) -> tuple[Any, bool]:
    """Return an expression that the constraint holds at or below 0, and whether it holds it at 0."""
    kind = type(constraint)  # A subclass may stand for something else.
    if kind in (cp.constraints.Inequality, cp.constraints.NonPos):
        return constraint.expr, False
    if kind in (cp.constraints.Equality, cp.constraints.Zero):
        return constraint.expr, True
    if kind is cp.constraints.NonNeg:
        return -constraint.expr, False
    if kind is cp.constraints.SOC:
        radius, vectors = constraint.args
        return cp.norm(vectors, 2, axis=constraint.axis if vectors.ndim == 2 else None) - radius, False
    raise _not_covered(f"a constraint of the kind {kind.__name__}", kind.__name__)


def _not_covered(what: str, name: str) -> TypeError:
    if name in KINDS:
        return TypeError(f"{what} makes the problem {KINDS[name]}, which is not covered")
    return TypeError(f"{what} is not covered")
