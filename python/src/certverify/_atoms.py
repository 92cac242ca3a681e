"""Values and subgradients of CVXPY's nonlinear atoms.

CVXPY's own gradients are slow, and missing at kinks and on the edges of domains. Here each argument comes as a matrix
with a row for each entry of the result, so an elementwise atom sees one column, and a reduction works along rows.
At a kink the subgradient is one that keeps to the atom's monotonicity, which the chain rule needs: 0 for |x| at 0.
Outside its domain an atom is NaN, or else goes on as a convex function, and the domain is a constraint.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.special import expit, logsumexp, softmax

from ._faithful import exact_quadratic
from ._numbers import Matrix

# The values, and the partial derivatives in each argument.
Evaluation = tuple[Matrix, list[Matrix]]

# Below this, x·log(x) goes on along its tangent. That is lower by at most this much, and has a finite slope at 0.
TINY = 1e-300
SEMIDEFINITE = (
    "condition_number", "gen_lambda_max", "lambda_max", "lambda_sum_largest", "log_det", "MatrixFrac", "normNuc",
    "quantum_rel_entr", "sigma_max", "tr_inv", "von_neumann_entr",
)  # fmt: skip

_POWERS_AT_MINUS_ONE: dict[tuple[type, float, int], float] = {}


@dataclass(frozen=True)
class Rule:
    evaluate: Callable[..., Evaluation]
    # Whether the first argument is reduced along the atom's axis. If not, the atom is elementwise.
    reduces: bool = False
    # The arguments that must be at least 0, and those that must be above 0, where the atom has no finite slope.
    nonnegative: tuple[int, ...] = ()
    positive: tuple[int, ...] = ()
    # Whether an entry of the first argument that is convex, and not affine, stands for its positive part.
    positive_part: bool = False
    # If the atom is the sum of weight·|x| or of weight·x²/2: "l1" or "l2", and that weight.
    penalty: tuple[str, float] | None = None


def rule_of(atom: Any) -> Rule:
    name = type(atom).__name__
    if name in SEMIDEFINITE:
        raise TypeError(f"{name} makes the problem semidefinite, which is not covered")
    # The names changed between versions of CVXPY: power became Power and PowerApprox.
    make = RULES.get(name.lower().removesuffix("approx").replace("_", ""))
    if make is None or not type(atom).__module__.startswith("cvxpy."):
        raise TypeError(f"the atom {name} is not covered; state the problem as functions, and use certify")
    return make(atom)


def _total(values: Matrix) -> Matrix:
    return np.asarray(values.sum(axis=1, keepdims=True))


def _inside(x: Matrix) -> Matrix:
    return np.where(x >= 0, x, np.nan)


def _norm1(x: Matrix) -> Evaluation:
    return _total(np.abs(x)), [np.sign(x)]


def _norm_inf(x: Matrix) -> Evaluation:
    value, (chosen,) = _largest(np.abs(x))
    return value, [chosen * np.sign(x)]


def _largest(x: Matrix, count: float = 1) -> Evaluation:
    """The sum of the largest entries. The count need not be whole."""
    shares = np.empty_like(x)
    np.put_along_axis(shares, np.argsort(-x, axis=1), np.clip(count - np.arange(x.shape[1]), 0, 1), axis=1)
    return _total(np.where(shares > 0, shares * x, 0)), [shares]


def _maximum(*args: Matrix) -> Evaluation:
    value, (chosen,) = _largest(np.hstack(args))
    return value, np.hsplit(chosen, len(args))


def _mirrored(evaluate: Callable[..., Evaluation]) -> Callable[..., Evaluation]:
    """Turn f into −f(−x), as max into min."""

    def mirror(*args: Matrix) -> Evaluation:
        value, partials = evaluate(*(-x for x in args))
        return -value, partials

    return mirror


def _rel_entr(x: Matrix, y: Matrix) -> Evaluation:
    touch = np.maximum(x, TINY * y)
    log = np.log(np.maximum(x / y, TINY)) + 0 * np.log(y)  # NaN unless y > 0.
    return x * log + (x - touch), [log + 1, -touch / y]


def _kl_div(x: Matrix, y: Matrix) -> Evaluation:
    value, (by_x, by_y) = _rel_entr(x, y)
    return np.maximum(value + (y - x), 0), [by_x - 1, by_y + 1]


def _entr(x: Matrix) -> Evaluation:
    value, (by_x, _) = _rel_entr(x, np.ones_like(x))
    return -value, [-by_x]


def _xexp(x: Matrix) -> Evaluation:
    """It goes on along its tangent at 0."""
    inside = np.maximum(x, 0)
    return x * np.exp(inside), [(1 + inside) * np.exp(inside)]


def _huber(atom: Any) -> Rule:
    def evaluate(x: Matrix) -> Evaluation:
        clipped = np.clip(x, -threshold, threshold)
        return clipped * (2 * x - clipped), [2 * clipped]

    threshold = float(atom.M.value)
    return Rule(evaluate)


def _power(atom: Any) -> Rule:
    def concave_or_falling(x: Matrix) -> Evaluation:
        x = _inside(x)
        return x**p, [p * x ** (p - 1)]

    def rising(x: Matrix) -> Evaluation:
        x = np.maximum(x, 0)
        return x**p, [p * x ** (p - 1)]

    def symmetric(x: Matrix) -> Evaluation:
        return np.abs(x) ** p, [p * np.sign(x) * np.abs(x) ** (p - 1)]

    p = float(atom.p.value)
    below_zero = 1.0 if p == 2 else solved_at_minus_one(atom)
    if below_zero == np.inf:
        return Rule(concave_or_falling, positive=(0,)) if p < 1 else Rule(rising, nonnegative=(0,))
    if p < 1 or not abs(below_zero - 1) < 1 / 2:  # The solver's value need only tell |x|ᵖ from x, and from 0.
        raise TypeError(f"power(x, {p}) is not covered: CVXPY solves another function in its place; give approx=False")
    return Rule(symmetric, positive_part=atom.is_incr(0), penalty=("l2", 2.0) if p == 2 else None)


def solved_at_minus_one(atom: Any) -> float:
    """Return the value that CVXPY solves for when a power's argument is −1: infinity if it is not allowed, or NaN.

    The atom's own `domain` does not tell. x⁶ is solved over x ≥ 0, but over all x with approx=False, and x^(4/3) the
    other way round: it depends on the cones that stand for the power.
    """
    key = type(atom), float(atom.p.value), atom.max_denom
    if key not in _POWERS_AT_MINUS_ONE:
        x = cp.Variable()
        power = atom.copy([x])
        problem = cp.Problem(cp.Minimize(power if power.is_convex() else -power), [x == -1])
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                problem.solve(cp.CLARABEL)
            except (cp.SolverError, ValueError, ZeroDivisionError):  # The last two are for a power that rounds to 0.
                return np.nan
        _POWERS_AT_MINUS_ONE[key] = float(problem.solution.opt_val)
    return _POWERS_AT_MINUS_ONE[key]


def _pnorm(atom: Any) -> Rule:
    def evaluate(x: Matrix) -> Evaluation:
        size = np.abs(x) if p > 1 else _inside(x)
        scale = size.max(axis=1, keepdims=True)
        scale[scale == 0] = 1
        norm = scale * _total((size / scale) ** p) ** (1 / p)
        return norm, [np.sign(x) * (size / np.where(norm > 0, norm, 1)) ** (p - 1)]

    p = float(atom.p)
    if p == 0:
        raise TypeError(f"pnorm(x, {atom.original_p}) is not covered: CVXPY rounds p to 0; give approx=False")
    return Rule(evaluate, reduces=True, positive=() if p > 1 else (0,))


def _geo_mean(atom: Any) -> Rule:
    def evaluate(x: Matrix) -> Evaluation:
        mean = np.prod(_inside(x) ** weights, axis=1, keepdims=True)
        return mean, [mean * weights / x]

    weights = np.array([float(w) for w in atom.w])
    if weights.size * atom.size != atom.args[0].size or not weights.all():
        raise TypeError("geo_mean with a weight that is 0, or is rounded to 0, is not covered; leave that entry out")
    return Rule(evaluate, reduces=True, positive=(0,))


def _quad_over_lin(atom: Any) -> Rule:
    def evaluate(x: Matrix, y: Matrix) -> Evaluation:
        value = _total(x**2) / _inside(y)
        return value, [2 * x / y, -value / y]

    divisor = atom.args[1]
    penalty = ("l2", 2 / np.asarray(divisor.value).item()) if divisor.is_constant() else None
    return Rule(evaluate, reduces=True, positive=(1,), penalty=penalty)


def _quad_form(atom: Any) -> Rule:
    def evaluate(x: Matrix) -> Evaluation:
        slope = (doubled @ x.T).T
        return _total(x * slope) / 2, [slope]

    exact_quadratic(atom)  # It refuses an indefinite matrix. CVXPY lets a slight one through, and any under psd_wrap.
    matrix = atom.args[1].value.astype(np.float64)
    doubled = matrix + matrix.T
    return Rule(evaluate, reduces=True)


RULES: dict[str, Callable[[Any], Rule]] = {
    "abs": lambda _: Rule(_norm1, penalty=("l1", 1.0)),
    "norm1": lambda _: Rule(_norm1, reduces=True, penalty=("l1", 1.0)),
    "norminf": lambda _: Rule(_norm_inf, reduces=True),
    "pnorm": _pnorm,
    "max": lambda _: Rule(_largest, reduces=True),
    "min": lambda _: Rule(_mirrored(_largest), reduces=True),
    "sumlargest": lambda atom: Rule(lambda x: _largest(x, float(getattr(atom.k, "value", atom.k))), reduces=True),
    "maximum": lambda _: Rule(_maximum),
    "minimum": lambda _: Rule(_mirrored(_maximum)),
    "huber": _huber,
    "power": _power,
    "quadoverlin": _quad_over_lin,
    "quadform": _quad_form,
    "geomean": _geo_mean,
    "exp": lambda _: Rule(lambda x: (np.exp(x), [np.exp(x)])),
    "xexp": lambda _: Rule(_xexp, nonnegative=(0,)),
    "log": lambda _: Rule(lambda x: (np.log(x), [1 / x]), positive=(0,)),
    "log1p": lambda _: Rule(lambda x: (np.log1p(x), [1 / (1 + x)])),
    "logistic": lambda _: Rule(lambda x: (np.logaddexp(0, x), [expit(x)])),
    "logsumexp": lambda _: Rule(lambda x: (logsumexp(x, axis=1, keepdims=True), [softmax(x, axis=1)]), reduces=True),
    "entr": lambda _: Rule(_entr, nonnegative=(0,)),
    "relentr": lambda _: Rule(_rel_entr, nonnegative=(0,), positive=(1,)),
    "kldiv": lambda _: Rule(_kl_div, nonnegative=(0,), positive=(1,)),
}
