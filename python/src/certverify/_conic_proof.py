"""Hand a CVXPY problem to the program as a model with a start, and give the result in the problem's own terms."""

import contextlib
import math
import os
import shutil
import tempfile
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from ._conic import ConicForm
from ._conic_solvers import Solution, Solver
from ._expressions import is_a, nodes
from ._faithful import NoConicForm
from ._figures import Figures, NoValue, figures
from ._model import FileName, ModelFlags, certify_keys
from ._result import Finding, Result, Terms, with_finding, with_hint

# The problem's own figures may differ from the model's at one point by this share, for an atom such as sqrt, which
# turns a rounding into its square root.
AGREEMENT = 1e-6
TIGHTER_SOLVES = {
    "CLARABEL": "tol_feas=1e-11, tol_gap_abs=1e-11, tol_gap_rel=1e-11",
    "ECOS": "feastol=1e-11, abstol=1e-11, reltol=1e-11",
    "HIGHS": "primal_feasibility_tolerance=1e-10",
    "OSQP": "eps_abs=1e-9, eps_rel=1e-9, max_iter=10**6",
    "SCS": "eps_abs=1e-9, eps_rel=1e-9",
}
UNBOUNDED = Finding("warning", "unbounded", (), "the problem seems to be unbounded, though that is not proved")


def is_geometric(problem: Any) -> bool:
    """Refuse a problem that is not known to be convex, as it stands or in the logarithms of its variables."""
    for node in nodes(problem):
        if is_a(node, "FiniteSet"):
            raise TypeError("a constraint of the kind FiniteSet makes the problem integer, which is not covered")
        for name in ("boolean", "integer") if is_a(node, "Variable") else ():
            if node.attributes[name] is not False and node.attributes[name] is not None:
                raise TypeError(
                    f"the attribute {name} of {node.name()} makes the problem integer, which is not covered"
                )
    for parameter in problem.parameters():
        with _quietly():
            if parameter.value is None:
                raise ValueError(f"the parameter {parameter.name()} has no value")
    if problem.is_dcp() or problem.is_dgp():
        return not problem.is_dcp()
    if problem.is_dqcp():
        raise ValueError("the problem is quasiconvex, which is not covered: it does not follow the DCP rules")
    raise ValueError("the problem does not follow the DCP rules, or the DGP rules, so it is not known to be convex")


def has_answer(problem: Any) -> bool:
    with _quietly():
        return bool(problem.variables()) and all(variable.value is not None for variable in problem.variables())


def was_called_hopeless(problem: Any) -> bool:
    """Tell if the solver called the problem infeasible or unbounded."""
    return bool(problem.variables()) and any(word in str(problem.status) for word in ("infeasible", "unbounded"))


def is_open(result: Result) -> bool:
    """Tell if another search might decide what this one did not."""
    return result.verdict == "not-certified" and result.stop in ("precision", "no-feasible-point", "unbounded")


def prove(problem: Any, flags: ModelFlags, *, geometric: bool) -> Result:
    """Judge the values that the variables hold. If they hold none, find out whether the problem is feasible."""
    attempt = _Attempt(problem, flags, geometric=geometric)
    with tempfile.TemporaryDirectory() as folder:
        proof = Path(folder, "proof.msgpack")
        for solver in attempt.form.solvers():
            result = attempt.run(solver, proof)
            if not is_open(result) or attempt.is_unbounded:
                break
        result = attempt.explained(result, proof)
        if flags.proof is not None:
            _copy_whole(proof, flags.proof)
    return result


class _Attempt:
    def __init__(self, problem: Any, flags: ModelFlags, *, geometric: bool) -> None:
        self._problem = problem
        self._flags = flags
        self._geometric = geometric
        self._deadline = time.monotonic() + (math.inf if flags.time_limit is None else flags.time_limit)
        self._answer: Figures | None = None
        self.is_unbounded = False
        with _quietly():
            if has_answer(problem):
                values = {variable: variable.value for variable in problem.variables()}
                self._answer = figures(problem, values, geometric=geometric)
            self.form = ConicForm(problem, geometric=geometric)
            self._keys = self.form.keys() | {"stated_answer": self._answer and self._answer.record()}
        if self._answer is None:  # The search then judges a point of its own, which must not pass for the answer.
            self._flags = replace(flags, eps=None, rel_eps=None)

    def run(self, solver: Solver, proof: Path) -> Result:
        keys = self._keys | {"start": self.form.start(self._solution(solver))}
        time_limit = None if self._flags.time_limit is None else self._seconds_left()
        terms = Terms(form=lambda _: None, ours=True)  # `explained` checks the better point, and then adds it.
        return certify_keys("Problem", keys, replace(self._flags, proof=proof, time_limit=time_limit), terms)

    def explained(self, result: Result, proof: Path) -> Result:
        """Add what only the problem can say: the better point's variables, and how to solve it more tightly."""
        if self.is_unbounded:
            result = with_finding(result, UNBOUNDED)
        if result.stop == "violation":
            result = with_hint(result, "; ".join(filter(None, [result.hint, _tighter_solve(self._problem)])))
        if self._answer is None:
            return self._with_feasible_point(result, _read(proof).get("answer"))
        if any(finding.code == "beyond-optimum" for finding in result.findings):
            self._confirm_optimum(self._answer, _read(proof)["proof"]["anchor"], result.optimum_bound)
        if result.gap_at_least:
            values, there = self._measured(_read(proof)["proof"]["better"])
            if there is not None:
                self._confirm(self._answer, there, result.gap_at_least)
            return replace(result, better=values)
        return result

    def _seconds_left(self) -> float:
        """The program takes a limit of 0 for none."""
        return max(self._deadline - time.monotonic(), 1e-6)

    def _solution(self, solver: Solver) -> Solution:
        solution = self.form.solve(solver, self._seconds_left(), progress=self._flags.progress)
        if solution.status is None:
            return solution

        # Whether there is a feasible point does not depend on the objective, which can only mislead the solver.
        inside = self.form.solve(solver, self._seconds_left(), objective=False, progress=self._flags.progress)
        if "infeasible" in (solution.status, inside.status):
            return inside

        # There is a point, and a ray of descent.
        if self._answer is None:
            raise ValueError(
                f"the problem has no answer to certify (its status is {self._problem.status}). It seems to be "
                "unbounded: the objective improves without end, so a constraint may be missing"
            )
        self.is_unbounded = True
        return Solution(self.form.along_ray(inside.point, solution.point, self._answer.value), inside.duals)

    def _measured(self, point: bytes) -> tuple[dict[Any, Any], Figures | None]:
        """Return the variables' values at a point of the model, and the problem's figures if it has any there."""
        with _quietly():
            values = self.form.variables_at(np.frombuffer(point, "<f8").copy())
            try:
                return values, figures(self._problem, values, geometric=self._geometric)
            except NoValue:  # It lies on the edge of a domain.
                return values, None

    def _with_feasible_point(self, result: Result, point: bytes | None) -> Result:
        if point is None or result.verdict == "refuted":
            return result
        values, there = self._measured(point)
        if there is None or _broken(there) is not None:
            return result
        violation = max((breach.violation for breach in there.breaches), default=0)
        feasible = f"breaks nothing by more than {violation:.2g}" if violation else "is feasible"
        message = f"the solver's status is {self._problem.status}, but the point in result.better {feasible}"
        return replace(with_finding(result, Finding("warning", "feasible", (), message)), better=values)

    def _confirm(self, answer: Figures, better: Figures, gain: float) -> None:
        """The program has found a feasible point that beats the answer by the gain. The problem must agree."""
        if broken := _broken(better):
            raise NoConicForm(f"CVXPY's conic form is not the problem's: a point of it breaks {broken}")
        sign = -1 if is_a(self._problem.objective, "Maximize") else 1
        shortfall = gain - sign * (answer.value - better.value)
        if shortfall > max(gain / 100, AGREEMENT * abs(better.value), better.value_delta):
            raise NoConicForm("CVXPY's conic form is not the problem's: they differ in the value of a point")

    def _confirm_optimum(self, answer: Figures, point: bytes, bound: Any) -> None:
        """The answer beats the bound. Its violation can be the cause only if the form is right at its optimum."""
        _, there = self._measured(point)
        with _quietly():
            stated = self.form.value_at(np.frombuffer(point, "<f8"))
        if there is not None and abs(there.value - stated) > abs(answer.value - bound) / 2 + there.value_delta:
            raise NoConicForm("CVXPY's conic form is not the problem's: they differ in the value of its optimum")


def _broken(point: Figures) -> str | None:
    """Name a constraint that is clearly broken. An atom's domain is left out, as CVXPY may solve over a wider one."""
    clear = (b.name for b in point.breaches if b.violation > AGREEMENT * max(1, b.terms) and not b.of_domain)
    return next(clear, None)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """CVXPY's advice on how to write the problem was given when it was solved."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def _read(proof: Path) -> Any:
    return msgpack.unpackb(proof.read_bytes())


def _copy_whole(source: Path, target: FileName) -> None:
    """An earlier file of that name stays as it is, unless all of the new one can be written."""
    with tempfile.TemporaryDirectory(dir=os.path.dirname(os.path.abspath(target))) as folder:
        os.replace(shutil.copy(source, folder), target)


def _tighter_solve(problem: Any) -> str:
    solver = getattr(problem.solver_stats, "solver_name", None)
    if solver not in TIGHTER_SOLVES:
        solver = "CLARABEL"
    geometric = "" if problem.is_dcp() else "gp=True, "
    return f'you can also solve it more tightly: problem.solve("{solver}", {geometric}{TIGHTER_SOLVES[solver]})'
