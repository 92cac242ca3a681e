"""CVXPY's conic form of an expression against its value, and the cases in which the two are known to differ."""

import math
from decimal import Decimal
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from certverify import _faithful, certify_problem
from certverify._conic import ConicForm
from certverify._faithful import NoConicForm
from certverify._figures import figures
from problems import least, most

pytestmark = pytest.mark.filterwarnings("ignore")
DEFINITE = np.array([[3.0, 1, 0], [1, 2, -1], [0, -1, 4]])
FAINT = 1e-6 + 1j * np.array([[1, 2], [3, 4]])


def held(value, **attributes):
    return cp.Variable(np.shape(value), value=value, **attributes)


def wide(**attributes):
    return held(np.array([[0.3, 0.9, 0.2], [0.7, 0.1, 0.5]]), **attributes)


def figures_of(problem):
    values = {variable: variable.value for variable in problem.variables()}
    return figures(problem, values, geometric=not problem.is_dcp())


def pinned(expression):
    """Return a problem whose only point is the one that the variables hold. Each entry has a weight of its own."""
    weights = 1 + np.arange(expression.size).reshape(expression.shape)
    total = cp.sum(cp.multiply(weights, expression)) if expression.shape else expression
    sense = most if total.is_concave() else least
    return sense(total, *(variable == variable.value for variable in total.variables()))


EXPRESSIONS = {
    "upper_tri": lambda: cp.upper_tri(held(DEFINITE)),
    "a faint real part": lambda: 1e6 * cp.real(FAINT @ held([1.0, 2])),
    "a sparse faint real part": lambda: 1e6 * cp.real(sparse.csr_array(FAINT) @ held([1.0, 2])),
    "a parameter's": lambda: 1e6 * cp.real(cp.Parameter((2, 2), complex=True, value=FAINT) @ held([1.0, 2])),
    "sum_largest": lambda: cp.sum_largest(wide(), 6),
    "lambda_sum_largest": lambda: cp.lambda_sum_largest(held(DEFINITE), 3),
    "matrix_frac": lambda: cp.matrix_frac(wide().T, held(DEFINITE)),
    "log_det": lambda: cp.log_det(held(DEFINITE + np.eye(3, k=1))),
    "log_sum_exp": lambda: cp.log_sum_exp(wide(), axis=1),
    "sum_squares": lambda: cp.sum_squares(wide(), axis=0),
    "perspective": lambda: cp.perspective(cp.exp(held(0.5)), held(2.0, nonneg=True)),
    "a geometric norm": lambda: cp.pnorm(wide(pos=True), 2, axis=1) * held(2.0, pos=True),
    "a geometric logarithm": lambda: held(2.0, pos=True) / cp.log(held(3.0, pos=True)),
}


@pytest.mark.parametrize("name", EXPRESSIONS)
def test_the_form_has_the_value_of_the_expression(name):
    problem = pinned(EXPRESSIONS[name]())
    form = ConicForm(problem, geometric=not problem.is_dcp())
    solution = form.solve(form.solvers()[0], math.inf)
    assert form.value_at(solution.point) == pytest.approx(figures_of(problem).value, rel=1e-6)


@pytest.mark.parametrize(
    ("make", "cure"),
    [
        (lambda: cp.sum_squares(wide(pos=True), axis=1) * held(2.0, pos=True), "along an axis"),
        (lambda: held(2.0, pos=True) / cp.log1p(held(2.0, pos=True)), r"log\(1 \+ x\)"),
        (lambda: cp.pnorm(wide(), 1e-5), "approx=False"),
        (lambda: cp.sum_largest(wide(), 6.5), "k is more"),
        (lambda: cp.lambda_sum_largest(held(DEFINITE), 4), "k is more"),
        (lambda: cp.perspective(cp.exp(held(1.0, bounds=[1, 3])), held(1.0, nonneg=True)), "bounds"),
    ],
)
def test_a_form_that_is_another_function_is_refused(make, cure):
    problem = pinned(make())
    with pytest.raises(NoConicForm, match=cure):
        ConicForm(problem, geometric=not problem.is_dcp())


def test_a_slight_violation_does_not_explain_a_wrong_form(monkeypatch, path):
    monkeypatch.setattr(_faithful, "_exchanged", lambda node: node)
    x = held(-1 - 1e-12)
    problem = least(1e6 * cp.real((1e-6 + 1j) * x), x >= -1, x <= -0.5)
    with pytest.raises(TypeError, match="the value of its optimum"):
        certify_problem(problem, eps=1e-6, proof=path)


def test_a_violation_can_explain_a_value_beyond_the_optimum():
    x = held(0.9)
    result = certify_problem(least(cp.exp(x), x >= 1), eps=1e-6, max_violation=0.2)
    assert [finding.code for finding in result.findings] == ["beyond-optimum"]


def test_the_matrix_of_matrix_frac_must_be_symmetric():
    matrix = held(np.array([[1.0, 5], [-5, 1]]))
    (breach,) = figures_of(least(cp.matrix_frac(np.ones(2), matrix))).breaches
    assert breach.violation == 10


def test_the_oracle_does_not_pass_a_saddle():
    x = held([0.0, 0])
    nearly = np.array([[1, 1 + 2e-11], [1 + 2e-11, 1]])  # The value at (1e6, -1e6) is -40.
    assert not certify_problem(least(cp.quad_form(x, nearly), cp.abs(x) <= 1e6), eps=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_error_of_a_value_covers_cancellation_inside_an_atom(seed):
    random = np.random.default_rng(seed)
    b = random.uniform(1e12, 1e13)
    a = b + random.uniform(1e4, 1e5)
    found = figures_of(least(cp.kl_div(held(a), held(b))))
    divergence = Decimal(a) * (Decimal(a) / Decimal(b)).ln() - Decimal(a) + Decimal(b)
    assert abs(Decimal(found.value) - divergence) <= found.value_delta < 0.1

    v = random.uniform(0.1, 1, 2)
    x = 1e8 * np.array([v[1], -v[0]])
    matrix = np.outer(v, v)
    found = figures_of(least(cp.quad_form(held(x), matrix)))
    form = sum(Fraction(x[i]) * Fraction(matrix[i, k]) * Fraction(x[k]) for i in range(2) for k in range(2))
    assert abs(Fraction(found.value) - form) <= found.value_delta < 100

    matrix += 1e-12 * np.eye(2)
    determinant = Fraction(matrix[0, 0]) * Fraction(matrix[1, 1]) - Fraction(matrix[0, 1]) ** 2
    trace = Fraction(matrix[0, 0]) + Fraction(matrix[1, 1])
    for expression, value in (
        (-cp.log_det(held(matrix)), -math.log(determinant)),
        (cp.tr_inv(held(matrix)), trace / determinant),
        (cp.matrix_frac(np.array([1.0, 0]), held(matrix)), Fraction(matrix[1, 1]) / determinant),
        (cp.lambda_max(held(-1e12 * np.array([[1.0, 3], [3, 9]]) - np.eye(2))), -1),
        (cp.sum_largest(held([1e17, v[0], -1e17]), 3), v[0]),
    ):
        found = figures_of(least(expression))
        assert abs(found.value - value) <= found.value_delta
