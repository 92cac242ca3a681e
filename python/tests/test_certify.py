"""`certify` with the real program, on problems whose optima are known."""

import subprocess

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, minimize

from certverify import Ball, certify, check

ROUNDING = 1e-12
TARGET = np.array([0.9, 0.4, -0.2])


def distance(x):
    return (x - TARGET) @ (x - TARGET), 2 * (x - TARGET)


def assert_brackets(result, true_gap):
    assert (result.gap_at_least or 0) - ROUNDING <= true_gap <= result.gap + ROUNDING


def test_a_good_answer_and_a_bad_one(ridge):
    good = minimize(ridge.both, ridge.start, jac=True, tol=1e-10)
    assert certify(ridge.both, good, rel_eps=1e-9)
    bad = certify(ridge.value, good.x + 0.01, ridge.gradient, eps=1e-6)
    assert (bad.verdict, bad.stop) == ("not-certified", "disproved")
    assert 1e-6 < bad.gap_at_least <= ridge.value(good.x + 0.01) - ridge.optimum + ROUNDING


def test_without_a_threshold_the_gap_is_measured(ridge):
    asked = []
    result = certify(lambda x, log: log.append(x) or ridge.both(x), ridge.start, args=(asked,))
    assert (result.verdict, bool(result), result.calls) == ("bounded", False, len(asked))
    assert_brackets(result, ridge.value(ridge.start) - ridge.optimum)
    assert result.gap <= 2 * result.gap_at_least


@pytest.mark.parametrize("bounds", [Bounds(0, np.inf), [(0, None)] * 3, np.array([[0, 1]] * 3)])
@pytest.mark.parametrize(
    "total",
    [
        LinearConstraint(np.ones(3), 1, 1),
        {"type": "eq", "fun": lambda x: x.sum() - 1},
        [NonlinearConstraint(np.sum, 1, 1, lambda x: np.ones(3))],
    ],
)
def test_the_simplex_in_each_form(bounds, total):
    assert certify(distance, [0.75, 0.25, 0], bounds=bounds, constraints=total, eps=1e-9)
    assert_brackets(certify(distance, [0.5, 0.5, 0], bounds=bounds, constraints=total), 0.125)


@pytest.mark.parametrize(
    "disc",
    [
        {"type": "ineq", "fun": lambda x: 0.25 - x @ x, "jac": lambda x: -2 * x},
        NonlinearConstraint(np.linalg.norm, -np.inf, 0.5, lambda x: x / np.linalg.norm(x)),
    ],
)
def test_a_nonlinear_constraint(disc):
    best = TARGET / np.linalg.norm(TARGET) / 2
    assert certify(distance, best, constraints=disc, eps=1e-8)
    assert_brackets(certify(distance, np.zeros(3), constraints=disc), TARGET @ TARGET - distance(best)[0])
    outside = certify(distance, best * 1.001, constraints=disc, eps=1e-8)
    assert (bool(outside), outside.gap, outside.violation) == (False, None, pytest.approx(5e-4, rel=1e-2))
    assert certify(distance, best * 1.001, constraints=disc, eps=1e-8, max_violation=1e-3)


def test_penalties_and_maximization():
    best = np.sign(TARGET) * np.maximum(2 * np.abs(TARGET) - 0.5, 0) / 3
    assert certify(distance, best, l1=0.5, l2=1, eps=1e-10)
    assert not certify(distance, best, l1=0.6, l2=1, eps=1e-10)
    assert certify(lambda x: [-part for part in distance(x)], best, l1=0.5, l2=1, sense="max", eps=1e-10)


def test_the_enclosure_holds_the_minimizer():
    result = certify(distance, TARGET + 1e-5, distance=1e-3)
    assert result
    assert np.all((result.enclosure.lower <= TARGET) & (result.enclosure.upper >= TARGET))
    assert 1e-5 <= result.distance <= 1e-3


def test_a_function_that_is_not_finite_everywhere():
    assert certify(lambda x: (np.sum(x - 0.01 * np.log(x)), 1 - 0.01 / x), 0.01, eps=1e-9)
    with pytest.raises(RuntimeError, match="undefined"):
        certify(lambda x: (np.log(x), None), -1.0)


def test_float32_is_taken_with_its_errors():
    def narrow(x):
        return [np.float32(part) for part in distance(x)]

    near = {"bounds": [(-1, 1)] * 3, "value_delta": 1e-6, "slope_delta": 1e-6}
    result = certify(narrow, TARGET, eps=1e-4, **near)
    assert result
    assert result.gap >= 2e-6


def test_a_wrong_gradient_is_refuted():
    result = certify(lambda x: (distance(x)[0] + x[0], distance(x)[1]), TARGET, eps=1e-3)
    assert result.verdict == "refuted"


def test_the_protocol_gives_the_same_verdict_with_no_oracle(path):
    result = certify(distance, TARGET, eps=1e-9, path=path, domain=Ball(2), contains="minimizer", problem="<b>")
    again = check(path, eps=1e-9)
    assert (result.verdict, again.verdict) == ("certified", "certified")
    command = subprocess.check_output(["certverify", "check", path, "--eps", "1e-9"], text=True)
    assert str(again) + "\n" == command
    assert str(result).startswith("<b>: certified\n  gap ")
    assert "&lt;b&gt;: certified" in result._repr_html_()


@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), OSError("mine"), KeyboardInterrupt()])
@pytest.mark.parametrize("calls", [0, 2])
def test_an_exception_comes_back_as_itself(error, calls):
    left = iter(range(calls))

    def failing(x):
        if next(left, None) is None:
            raise error
        return distance(x)

    with pytest.raises(type(error)) as caught:
        certify(failing, np.zeros(3), eps=1e3)
    assert caught.value is error


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: certify(lambda x: x @ x, TARGET), r"return \(value, gradient\)"),
        (lambda: certify(lambda x: x @ x, TARGET, None), "finite differences"),
        (lambda: certify(lambda x: x @ x, TARGET, "3-point"), "finite differences"),
        (lambda: certify(lambda x: (x @ x, x[1:]), TARGET), "2 numbers, for 3"),
        (lambda: certify(lambda x: (x @ x, np.float32(2 * x)), TARGET), "float32"),
        (lambda: certify(distance, [0, np.nan, 0]), "not finite"),
        (lambda: certify(distance, []), "0 numbers"),
        (lambda: certify(distance, TARGET, bounds=[(0, 1)] * 2), "3 numbers, for 2"),
        (lambda: certify(distance, TARGET, tol=1e-6), "tol"),
        (lambda: certify(distance, TARGET, eps=-1), "eps"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((TypeError, ValueError, RuntimeError), match=message):
        call()


@pytest.mark.filterwarnings("ignore:the policy does not pin the domain")
def test_a_policy_cannot_drop_a_part_of_the_problem(tmp_path):
    policy, total = tmp_path / "policy.json", LinearConstraint(np.ones(3), 1, 1)
    policy.write_text('{"eps": 1e-9}')
    assert certify(distance, TARGET + 1e-7, policy=policy)
    with pytest.raises(ValueError, match="does not state the penalty and constraints"):
        certify(distance, TARGET, constraints=total, l1=1, policy=policy)
    policy.write_text('{"eps": 1e-9, "constraints": [{"a": [1, 1, 1], "lower": 1, "upper": 1}]}')
    assert certify(distance, TARGET, constraints=total, policy=policy).stop == "violation"


def test_a_flat_gradient_for_a_matrix_is_asked_for_its_shape_and_not_refuted():
    target = np.arange(6.0).reshape(2, 3)

    def fun(x, order):
        return np.sum((x - target) ** 2), 2 * (x - target).ravel(order)

    assert certify(fun, target + 1e-6, args="C", eps=1e-6)
    with pytest.raises(ValueError, match="in the shape of the point"):
        certify(fun, np.zeros((2, 3)), args="F")
