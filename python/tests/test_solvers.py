"""Real solvers, recorded and checked by the real program, against known optima."""

import json
import subprocess

import nlopt
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, lsq_linear, minimize
from scipy.sparse import csr_array

from certverify import Ball, Box, Constraint, Recorder, assert_certified, check

ROUNDING = 1e-12


def assert_sound(report, value, optimum):
    assert report.point == "solution"
    assert report.optimum_bound <= optimum + ROUNDING
    assert report.gap >= value - optimum - ROUNDING


@pytest.mark.parametrize("method", ["L-BFGS-B", "BFGS", "CG", "TNC", "SLSQP"])
@pytest.mark.parametrize("separate", [False, True])
def test_scipy_runs_unchanged(path, ridge, method, separate):
    plain = minimize(ridge.both, ridge.start, jac=True, method=method, tol=1e-13)
    with Recorder(path, Ball(ridge.radius), contains="minimizer") as rec:
        fun, jac = rec.wrap_pair(ridge.value, ridge.gradient) if separate else (rec.wrap(ridge.both), True)
        result = minimize(fun, ridge.start, jac=jac, method=method, tol=1e-13)
        rec.solution(result.x)
    np.testing.assert_array_equal(result.x, plain.x)
    assert_sound(assert_certified(path, eps=1e-4), result.fun, ridge.optimum)


def test_active_bounds(path, ridge):
    stacked = np.vstack([ridge.a, np.sqrt(ridge.weight) * np.eye(ridge.dim)])
    best = lsq_linear(stacked, np.append(ridge.b, ridge.start), (0, 1), method="bvls").x
    assert best.min() == 0
    with Recorder(path, Box(0, np.ones(ridge.dim))) as rec:
        result = minimize(rec.wrap(ridge.both), ridge.start, jac=True, bounds=Bounds(0, 1), tol=1e-14)
        rec.solution(result.x)
    assert_sound(assert_certified(path, eps=1e-6), result.fun, ridge.value(best))


@pytest.mark.parametrize("form", [lambda a, *sides: LinearConstraint(csr_array([a]), *sides), Constraint])
def test_slsqp_from_an_infeasible_start(path, ridge, form):
    ones = np.ones(ridge.dim)
    kkt = np.block([[ridge.hessian, ones[:, None]], [ones, 0]])
    optimum = ridge.value(np.linalg.solve(kkt, np.append(ridge.a.T @ ridge.b, 2))[:-1])
    with Recorder(path, Box(-3, 3), constraints=form(ones, 2, 2)) as rec:
        total = LinearConstraint(ones, 2, 2)
        options = {"method": "SLSQP", "bounds": Bounds(-3, 3), "constraints": total, "tol": 1e-14}
        result = minimize(rec.wrap(ridge.both), ridge.start, jac=True, **options)
        rec.solution(result.x)
    assert_sound(assert_certified(path, eps=1e-5), result.fun, optimum)


@pytest.mark.parametrize("method", ["SLSQP", "trust-constr"])
def test_a_nonlinear_constraint_from_an_infeasible_start(path, method):
    """The least of x + y on the unit disc."""
    disc = NonlinearConstraint(lambda x: x @ x, -np.inf, 1, lambda x: 2 * x)
    options = {"hess": lambda x: np.zeros((2, 2))} if method == "trust-constr" else {}
    with Recorder(path, Box(-2, 2), constraints=disc) as rec:
        fun = rec.wrap(lambda x: (x.sum(), np.ones(2)))
        result = minimize(fun, [-3.0, -4.0], jac=True, method=method, constraints=disc, tol=1e-12, **options)
        rec.solution(result.x)
    report = assert_certified(path, eps=1e-4, max_violation=1e-8)
    assert_sound(report, result.fun, -np.sqrt(2))
    assert report.best_step > 1  # The start has the least value, but is not feasible.


def test_a_lasso_needs_no_domain(path, ridge):
    x, rate = ridge.start, 1 / np.linalg.norm(ridge.hessian, 2)
    with Recorder(path, l1=3, value_limit=0) as rec:
        fun = rec.wrap(ridge.both)
        for _ in range(200):
            x = x - rate * fun(x)[1]
            x = np.sign(x) * np.maximum(np.abs(x) - 3 * rate, 0)
        rec.solution(x)
    assert 0 < np.count_nonzero(x) < ridge.dim
    assert assert_certified(path, eps=1e-8).optimum_bound == pytest.approx(ridge.value(x) + 3 * np.abs(x).sum())


def test_a_monotone_field(path):
    """Extragradient steps on (u − 0.3)(v − 0.6), whose duality gap over the unit square has a formula."""
    x = np.zeros(2)
    with Recorder(path, Box(0, 1), field="monotone") as rec:
        operator = rec.wrap(lambda x: np.array([x[1] - 0.6, 0.3 - x[0]]))
        for _ in range(20):
            x = np.clip(x - operator(np.clip(x - operator(x) / 2, 0, 1)) / 2, 0, 1)
        with pytest.raises(ValueError, match="no values"):
            rec.step(x, x, 1.0)
    report = assert_certified(path, "--solution", found := path.with_suffix(".txt"), eps=1e-9)
    u, v = np.loadtxt(found) - [0.3, 0.6]
    assert max(0.4 * u, -0.6 * u) - min(0.7 * v, -0.3 * v) <= report.gap + ROUNDING


@pytest.mark.parametrize("algorithm", ["LD_LBFGS", "LD_MMA", "LD_SLSQP", "LN_BOBYQA"])
def test_nlopt(path, ridge, algorithm):
    opt = nlopt.opt(getattr(nlopt, algorithm), ridge.dim)
    opt.set_lower_bounds(-3)
    opt.set_upper_bounds(3)
    opt.set_ftol_abs(1e-13)
    with Recorder(path, Box(-3, 3)) as rec:
        opt.set_min_objective(rec.wrap_nlopt(ridge.for_nlopt))
        x = opt.optimize(ridge.start)
        rec.solution(x)
    assert_sound(assert_certified(path, eps=1e-4), ridge.value(x), ridge.optimum)


@pytest.mark.parametrize("algorithm", ["LD_LBFGS", "LN_BOBYQA"])
@pytest.mark.parametrize("written", [0, 5])
def test_nlopt_gradient_that_is_not_written(path, ridge, algorithm, written):
    def forgetful(x, grad):
        grad[:written] = ridge.gradient(x)[:written]
        return float(ridge.value(x))

    opt = nlopt.opt(getattr(nlopt, algorithm), ridge.dim)
    with Recorder(path) as rec:
        opt.set_min_objective(rec.wrap_nlopt(forgetful))
        with pytest.raises(ValueError, match=rf"left {6 - written} of the 6 .* grad\[:\] ="):
            opt.optimize(ridge.start)
    assert rec.steps == 0


def test_early_stop_fails_its_claim(path, ridge):
    with Recorder(path, Ball(ridge.radius), contains="minimizer") as rec:
        rec.solution(minimize(rec.wrap(ridge.both), ridge.start, jac=True, options={"maxiter": 2}).x)
        rec.claim(1e-8)
    assert not check(path)
    with pytest.raises(AssertionError, match=r"not-certified\n.*threshold 1e-08"):
        assert_certified(path)


def test_wrong_gradient_is_refuted(path, ridge):
    with Recorder(path, Ball(ridge.radius), contains="minimizer") as rec:
        minimize(rec.wrap(lambda x: (ridge.value(x), 3 * ridge.gradient(x))), ridge.start, jac=True)
    with pytest.raises(AssertionError, match="refuted\n  error: "):
        assert_certified(path, eps=1e9)


def test_float32_is_recognized(path, ridge):
    ridge.a, ridge.b = ridge.a.astype(np.float32), ridge.b.astype(np.float32)
    verdicts = []
    for disguise in (np.float32(1), np.float64(1 + 1e-12)):
        with Recorder(path, Ball(ridge.radius), contains="minimizer") as rec:
            x = np.zeros(ridge.dim, np.float32)
            for _ in range(100):
                value, gradient = ridge.both(x)
                rec.step(x, gradient * disguise, value * disguise)
                x -= gradient / 100
        verdicts.append(check(path).verdict)
    assert verdicts == ["bounded", "refuted"]


def test_separators(path):
    """The ellipsoid method minimizes x + y on the unit disc."""
    x, shape = np.zeros(2), 8 * np.eye(2)
    with Recorder(path, Box(-2, 2)) as rec:
        for _ in range(150):
            if x @ x > 1:
                rec.separator(x, e := x)
            else:
                rec.step(x, e := np.ones(2), x.sum())
            move = shape @ e / np.sqrt(e @ shape @ e)
            x, shape = x - move / 3, 4 / 3 * (shape - 2 / 3 * np.outer(move, move))
    assert -np.sqrt(2) - 1e-6 <= assert_certified(path, eps=1e-6).optimum_bound <= -np.sqrt(2) + ROUNDING


def test_primal_points_of_a_dual(path):
    """The dual of min -u over 0 <= u <= 1 with u <= 1/4."""
    with Recorder(path, Box(0, 3), sense="max") as rec:
        for price, u in [(0.5, 1.0), (1.5, 0.0)]:
            rec.step(price, u - 0.25, -u + price * (u - 0.25), primal=u)
    recovered = json.loads(subprocess.check_output(["certverify", "recover", "--json", path]))
    assert recovered["u"] == pytest.approx([0.25])
