"""Seeded problems for bench/certify.py. Each function takes a scale, and makes a problem that many times as large."""

from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse
from sklearn import linear_model

import certverify

Array = NDArray[np.float64]

# Every answer is held to this share of its optimum.
REL_EPS = 1e-4
# The solvers of constrained problems meet their constraints to about 1e-8.
MAX_VIOLATION = 1e-6


class Case(NamedTuple):
    size: str
    solve: Callable[[], Any]
    # It is given what solve returned.
    certify: Callable[[Any], certverify.Result]


def _fit(model: Any, X: Any, y: Any) -> Case:
    return Case(
        f"{X.shape[0]:,} × {X.shape[1]:,}",
        lambda: model.fit(X, y),
        lambda fitted: certverify.certify_fit(fitted, X, y, rel_eps=REL_EPS),
    )


def _indicators(columns: NDArray[np.int64], width: int) -> sparse.csr_matrix:
    """Return a matrix whose row i counts how often each column is in columns[i]."""
    rows = np.repeat(np.arange(len(columns)), columns.shape[1])
    return sparse.csr_matrix((np.ones(columns.size), (rows, columns.ravel())), shape=(len(columns), width))


def logistic(scale: int) -> Case:
    """Logistic regression on dense features. The rows grow."""
    rng = np.random.default_rng(1)
    X = rng.normal(size=(20_000 * scale, 100))
    y = X @ rng.normal(size=100) / 5 > rng.logistic(size=len(X))
    return _fit(linear_model.LogisticRegression(tol=1e-8), X, y)


def text(scale: int) -> Case:
    """Logistic regression on documents of 40 words, some far more common than others. Both sides grow."""
    rng = np.random.default_rng(2)
    words = 20_000 * scale
    X = _indicators((words * rng.random((5_000 * scale, 40)) ** 3).astype(np.int64), words) / np.sqrt(40)
    y = X @ rng.normal(size=words) * 2 > rng.logistic(size=X.shape[0])
    return _fit(linear_model.LogisticRegression(tol=1e-8, max_iter=1000), X, y)


def lasso(scale: int) -> Case:
    """The lasso, where 20 features matter. The columns grow."""
    rng = np.random.default_rng(3)
    X = rng.normal(size=(1_000, 2_000 * scale))
    y = X[:, :20] @ rng.normal(size=20) + rng.normal(size=len(X))
    return _fit(linear_model.Lasso(alpha=0.1, tol=1e-8), X, y)


def fixed_effects(scale: int) -> Case:
    """Least squares with five regressors, and a dummy for each group of 20 rows. Both sides grow."""
    rng = np.random.default_rng(4)
    groups = 1_000 * scale
    dummies = _indicators(np.repeat(np.arange(groups), 20)[:, None], groups)
    X = sparse.hstack([rng.normal(size=(20 * groups, 5)), dummies], format="csr")
    y = X @ rng.normal(size=X.shape[1]) + rng.normal(size=X.shape[0])
    return _fit(linear_model.LinearRegression(fit_intercept=False), X, y)


def portfolio(scale: int) -> Case:
    """A long-only portfolio in CVXPY, whose risk has 20 factors and is a second-order cone."""
    rng = np.random.default_rng(5)
    assets = 1_000 * scale
    weights = cp.Variable(assets, nonneg=True)
    factor_risk = rng.normal(size=(20, assets)) @ weights
    own_risk = cp.multiply(rng.uniform(0.5, 2, assets), weights)
    risk = cp.norm2(cp.hstack([factor_risk, own_risk]))
    problem = cp.Problem(cp.Maximize(rng.random(assets) @ weights - risk), [cp.sum(weights) == 1])
    return Case(
        f"{assets:,} assets",
        lambda: problem.solve(solver=cp.CLARABEL),
        lambda _: certverify.certify_problem(problem, rel_eps=REL_EPS, max_violation=MAX_VIOLATION),
    )


def _grid(side: int) -> sparse.csr_matrix:
    """Return the incidence matrix, nodes by links, of a square grid of two-way streets."""
    path = sparse.eye(side, side - 1) - sparse.eye(side, side - 1, k=-1)
    one_way = sparse.hstack([sparse.kron(sparse.eye(side), path), sparse.kron(path, sparse.eye(side))])
    return sparse.hstack([one_way, -one_way], format="csr")


def lp(scale: int) -> Case:
    """A minimum-cost flow with capacities, which HiGHS solves."""
    rng = np.random.default_rng(6)
    incidence = _grid(round(40 * np.sqrt(scale)))
    nodes, links = incidence.shape
    costs = rng.uniform(1, 5, links)
    region = {"A_eq": incidence, "b_eq": incidence @ rng.integers(0, 4, links), "bounds": (0, 3)}
    return Case(
        f"{nodes:,} × {links:,}",
        lambda: optimize.linprog(costs, **region),
        lambda answer: certverify.certify_lp(costs, answer, **region, rel_eps=REL_EPS, max_violation=MAX_VIOLATION),
    )


def traffic(scale: int) -> Case:
    """A traffic assignment from five origins, which Clarabel solves and `certify` sees as an oracle.

    A link with the flow v takes the time t·(1 + 0.15·(v/c)⁴), and the objective is the sum of the integrals of those
    times. Each origin's flows are at least 0 and are conserved at each node, which makes dependent equalities.
    """
    rng = np.random.default_rng(7)
    origins = 5
    incidence = _grid(round(11 * np.sqrt(scale)))
    nodes, links = incidence.shape
    conservation = sparse.block_diag([incidence] * origins, format="csr")
    supplies = -rng.integers(0, 8, (origins, nodes)) / 32 / scale
    supplies[np.arange(origins), rng.choice(nodes, origins, replace=False)] -= supplies.sum(axis=1)
    supply = supplies.ravel()
    times = rng.uniform(1, 5, links)
    capacities = rng.uniform(1.5, 4, links)
    link_flows = sparse.hstack([sparse.eye(links)] * origins, format="csr")

    def solve() -> Array:
        x = cp.Variable(origins * links, nonneg=True)
        loads = link_flows @ x / capacities
        cost = (times * capacities) @ (loads + 0.03 * cp.power(loads, 5))
        cp.Problem(cp.Minimize(cost), [conservation @ x == supply]).solve(solver=cp.CLARABEL)
        return np.asarray(np.maximum(x.value, 0))

    def oracle(x: Array) -> tuple[float, Array]:
        loads = link_flows @ x / capacities
        return (times * capacities) @ (loads + 0.03 * loads**5), link_flows.T @ (times * (1 + 0.15 * loads**4))

    def certify(x: Array) -> certverify.Result:
        return certverify.certify(
            oracle,
            x,
            bounds=optimize.Bounds(0, np.inf),
            constraints=optimize.LinearConstraint(conservation, supply, supply),
            rel_eps=REL_EPS,
            max_violation=MAX_VIOLATION,
        )

    return Case(f"{origins * nodes:,} × {origins * links:,}", solve, certify)


CASES = {make.__name__: make for make in (logistic, text, lasso, fixed_effects, portfolio, lp, traffic)}
