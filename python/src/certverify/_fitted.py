"""A library's fitted model as the program needs it, and the words in which its user knows it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ._answers import InexactAnswer
from ._huber import HuberFit
from ._linear import LinearFit, Penalty
from ._numbers import Vector
from ._result import Terms


@dataclass(frozen=True)
class Fitted:
    """What the adapters for scikit-learn and statsmodels make of a model.

    Attributes:
        fit: Its objective and its coefficients.
        names: One for each variable, or None.
        terms: How the result is to speak of it.
    """

    fit: LinearFit | HuberFit
    names: list[str] | None
    terms: Terms

    @property
    def name(self) -> str:
        return self.fit.name

    def point(self) -> Vector:
        return self.fit.point()

    def keys(self, *, pin: bool) -> dict[str, Any]:
        return self.fit.keys(pin=pin) | {"names": self.names}

    def oracle(self, x: Vector, *, strong: bool = False) -> InexactAnswer:
        return self.fit.oracle(x, strong=strong)


def coefficient_names(features: Sequence[str], outputs: Sequence[str], *, intercept: bool) -> list[str]:
    """Name a LinearFit's variables. Where there is one output, its name is left out."""
    prefixes = [f"{output}: " for output in outputs] if len(outputs) > 1 else [""]
    names = [prefix + feature for prefix in prefixes for feature in features]
    return names + [prefix + "intercept" for prefix in prefixes if intercept]


def objective_line(loss: str, penalty: Penalty, parameters: str = "", *, intercept: bool = False) -> str:
    """State an objective. The penalty's constants are those that the proof uses, so the two cannot disagree.

    It keeps to ASCII, which every console can print.
    """
    weights_of = {"sum(|w|)": penalty.l1, "sum(w^2)": [weight / 2 for weight in penalty.l2]}
    terms = [f"{_constant(weights)}*{term}" for term, weights in weights_of.items() if any(weights)]
    line = " + ".join([loss, *terms])
    if penalty.positive:
        line += ", over w >= 0"
    if parameters:
        line += f", with {parameters}"
    if not terms:
        return f"{line}; no penalty"
    if not intercept:
        return line
    if not penalty.intercept_factor:
        return f"{line}; the intercept is not penalized"
    scaled = "" if penalty.intercept_factor == 1 else f", divided by {float(1 / penalty.intercept_factor):.4g}"
    return f"{line}; liblinear penalizes the intercept too, as a part of w{scaled}"


def _constant(weights: Sequence[Fraction]) -> str:
    least = float(min(weights))
    most = float(max(weights))
    return f"{least:.4g}" if least == most else f"({least:.4g} to {most:.4g}, by output)"
