"""The value of a CVXPY problem at a point, and what that point breaks, in the units of the problem's own constraints.

The conic form has variables that the problem lacks, so an answer is no point of the model. These figures stand in for
it. A point must also keep to its variables' attributes, and to the domain of each atom.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ._atoms import solved_at_minus_one
from ._expressions import EPSILON, SEALED_ATOMS, dense, entry_name, holding, is_a, value_of
from ._violations import Sizes, ValueSizes, violations

# The value is taken to err by at most this share of the sum of the sizes of its terms.
VALUE_ROUNDING = 4 * EPSILON
# These are infinite beyond their domains, where CVXPY's formulas go on to give finite values, often very good ones.
BARRIERS = ("quad_over_lin", "MatrixFrac", "tr_inv", "log_det")
# A constraint that prints longer than this, as one with a matrix does, is known by its place alone.
LONGEST_TEXT = 60


class NoValue(ValueError):
    """CVXPY has no figure for the point, or none that can be believed."""


@dataclass(frozen=True)
class Breach:
    """A broken entry of a constraint. `terms` is the sum of the sizes of its terms."""

    name: str
    violation: float
    terms: float
    constraint: Any = None
    of_domain: bool = False


@dataclass(frozen=True)
class Figures:
    value: float
    value_delta: float
    breaches: list[Breach]

    def record(self) -> dict[str, Any]:
        """Return a model's stated answer. The constraint that is broken most is spelt out."""
        breaches = sorted(self.breaches, key=lambda breach: -breach.violation)
        records: list[dict[str, Any]] = [{"name": b.name, "violation": b.violation, "terms": b.terms} for b in breaches]
        if breaches and breaches[0].constraint is not None:
            text = str(breaches[0].constraint)
            if len(text) <= LONGEST_TEXT and "\n" not in text:
                records[0]["name"] += f": {text}"
        return {"value": self.value, "value_delta": self.value_delta, "breaches": records}


def figures(problem: Any, values: dict[Any, Any], *, geometric: bool) -> Figures:
    """Measure the point at which the variables have those values."""
    for variable, value in values.items():
        if not np.isfinite(dense(value)).all():
            raise NoValue(f"the value of {variable.name()} is not finite")
    with holding(values):
        walk = _Walk(geometric=geometric)
        for variable in values:
            walk.attributes(variable)
        for k, constraint in enumerate(problem.constraints):
            walk.constraint(constraint, f"constraints[{k}]")
        objective = problem.objective.expr
        walk.domains(objective, "the objective")
        value = _number(objective)
        error = VALUE_ROUNDING * ValueSizes().of(objective).item()
    if not np.isfinite([value, error]).all():
        raise NoValue(f"the objective is {value} at the answer{walk.outside()}")
    return Figures(value, error, walk.breaches)


def _number(expression: Any) -> float:
    return float(np.real(dense(value_of(expression))).item())


class _Walk:
    """Collects the breaches at the values that the variables hold."""

    def __init__(self, *, geometric: bool) -> None:
        self.breaches: list[Breach] = []
        self.sizes = Sizes()
        self._geometric = geometric
        self._seen: set[int] = set()

    def attributes(self, variable: Any) -> None:
        for constraint in variable.domain:
            attribute = "semidefiniteness" if is_a(constraint, "PSD") else "the bounds"
            name = f"{attribute} of {variable.name()}"
            self._note(name, *violations(constraint, self.sizes), indexed=constraint.shape == variable.shape)
        value = dense(variable.value)
        self._note(f"the structure of {variable.name()}", np.abs(value - _structured(variable, value)), np.abs(value))
        self.domains(variable, "the problem")

    def constraint(self, constraint: Any, name: str) -> None:
        for arg in constraint.args:
            self.domains(arg, name)
        self._note(name, *violations(constraint, self.sizes), constraint=constraint)

    def domains(self, expression: Any, place: str) -> None:
        """Measure the domain of each atom in an expression, the inner ones first."""
        if id(expression) in self._seen or not expression.variables():
            return
        self._seen.add(id(expression))
        if is_a(expression, "indicator"):  # Its value allows for a violation of 1e-3.
            for k, constraint in enumerate(expression.args):
                self.constraint(constraint, f"constraint {k} of an indicator in {place}")
            return
        for arg in () if is_a(expression, "PartialProblem") else expression.args:
            self.domains(arg, place)
        if self._geometric:
            if not np.all(dense(value_of(expression)) > 0):
                raise NoValue(f"{expression} is not positive at the answer, as all of a geometric program must be")
        elif is_a(expression, "perspective"):
            self._perspective(expression, place)
        elif is_a(expression, "Atom") and not is_a(expression, *SEALED_ATOMS):
            self._domain(expression, place)

    def outside(self) -> str:
        """Name the likely cause of a figure that is not finite."""
        outside = [breach for breach in self.breaches if breach.of_domain]
        if not outside:
            return ""
        worst = max(outside, key=lambda breach: breach.violation)
        return (
            f", which breaks {worst.name} by {worst.violation:.3g}; move the values into it, "
            "as an attribute such as nonneg=True has CVXPY do"
        )

    def _domain(self, atom: Any, place: str) -> None:
        name = type(atom).__name__.removesuffix("Approx")
        for constraint in _domain_of(atom):
            amounts, terms = violations(constraint, self.sizes)
            self._note(f"the domain of {name} in {place}", amounts, terms, of_domain=True)
            if np.any(amounts > 0) and _ends_at_its_domain(atom) and not is_a(constraint, "Equality"):
                raise NoValue(f"{name} has no value at the answer{self.outside()}")

    def _perspective(self, atom: Any, place: str) -> None:
        """The perspective is s·f(x/s), so f's domain holds for x/s. CVXPY gives it the value 0 where s is near 0."""
        scale = _number(atom.args[0])
        if scale <= 0 or np.isclose(scale, 0):
            raise NoValue(f"CVXPY cannot evaluate the perspective in {place} at s = {scale:.3g}")
        inner = _Walk(geometric=False)
        with holding({variable: variable.value / scale for variable in atom.f.variables()}):
            inner.domains(atom.f, f"the perspective in {place}")
        self.breaches += inner.breaches

    def _note(self, name: str, amounts: Any, terms: Any, *, indexed: bool = True, **about: Any) -> None:
        """Keep the entry that is broken most, and the one that is broken most for the size of its terms."""
        if not np.isfinite(amounts).all():
            raise NoValue(f"{name} has no finite value at the answer{self.outside()}")
        if not np.any(amounts > 0):
            return
        amounts = np.asarray(amounts)
        terms = np.broadcast_to(np.nan_to_num(terms, posinf=0), amounts.shape)
        shares = np.where(amounts > 0, amounts / terms, 0)
        for k in {np.argmax(amounts), np.argmax(shares)}:
            place = np.unravel_index(k, amounts.shape)
            entry = entry_name(name, place if indexed and amounts.size > 1 else ())
            self.breaches.append(Breach(entry, float(amounts[place]), float(terms[place]), **about))


def _structured(variable: Any, value: Any) -> Any:
    """Return the nearest value of the form that the variable's attributes demand."""
    attributes = variable.attributes
    if variable.is_imag():
        value = 1j * value.imag
    elif not variable.is_complex():
        value = value.real
    if attributes["diag"]:
        return np.diag(np.diag(value))
    if attributes["hermitian"] or attributes["PSD"] or attributes["NSD"]:
        return (value + np.swapaxes(value, -1, -2).conj()) / 2
    return (value + np.swapaxes(value, -1, -2)) / 2 if attributes["symmetric"] else value


def _domain_of(atom: Any) -> list[Any]:
    """Return the constraints under which CVXPY solves an atom."""
    if is_a(atom, "MatrixFrac"):  # Its own domain leaves out the symmetry.
        return [*atom._domain(), atom.args[1] == atom.args[1].H]
    return [] if _is_even_power(atom) else list(atom._domain())


def _is_even_power(atom: Any) -> bool:
    """Tell if a power such as x⁶ is solved over all x, although its `domain` says x ≥ 0."""
    if not is_a(atom, "Power", "power") or not atom._domain() or not atom.args[0].is_affine():
        return False
    return bool(atom.p.value > 0 and atom.p.value % 2 == 0 and solved_at_minus_one(atom) < np.inf)


def _ends_at_its_domain(atom: Any) -> bool:
    """Tell if CVXPY's value of an atom beyond its domain is unlike that of the function that it solves.

    Besides the barriers, this holds for a power of a convex argument, which is solved as that of its positive part.
    """
    if is_a(atom, "Power", "power"):
        return bool(atom.p.value < 0 or (atom.p.value > 1 and not atom.args[0].is_affine()))
    return is_a(atom, *BARRIERS)
