"""Small CVXPY problems that between them use every covered atom, attribute and kind of constraint."""

import cvxpy as cp
import numpy as np
from scipy import sparse

random = np.random.default_rng(3)
A, B, C = random.normal(size=(12, 4)), random.normal(size=12), random.normal(size=4)
M = random.normal(size=(2, 3))
P = A.T @ A / 12


def least(objective, *constraints):
    return cp.Problem(cp.Minimize(objective), list(constraints))


def most(objective, *constraints):
    return cp.Problem(cp.Maximize(objective), list(constraints))


def misfit(x):
    return cp.sum_squares(A @ x - B)


def parameters(x):
    weight, target = cp.Parameter(nonneg=True, value=2.0), cp.Parameter(12, value=B)
    y = cp.Variable(4, bounds=[cp.Parameter(value=-0.1), np.array([0.1, 0.2, np.inf, 0.05])])
    return least(cp.sum_squares(A @ (x + y) - target) + weight * cp.norm1(x))


def signs(x):
    up, down = cp.Variable(4, nonneg=True), cp.Variable(nonpos=True)
    return least(misfit(x) + cp.sum_squares(cp.abs(x - 1) + up) + cp.square(down - 1) + cp.sum(up))


def matrix(x):
    u = cp.Variable((2, 3))
    columns, rows = cp.norm(u, 2, axis=0), cp.log_sum_exp(u, axis=1)
    return least(cp.sum_squares(u - 2 * M) + columns @ [1, 2, 3] / 9 + misfit(x), rows <= [1, 2], u[0, 1] == u.T[2, 1])


def cube(x):
    u = cp.Variable((2, 3, 2))
    target = np.arange(12).reshape(2, 3, 2) / 6
    return least(cp.sum_squares(u - target) + cp.max(u, axis=1)[0, 1] + cp.sum(u, axis=(0, 2)) @ M[0])


def affine_atoms(x):
    u = cp.reshape(x, (2, 2), order="C")
    parts = [cp.cumsum(x), cp.diff(x), cp.vec(cp.kron(M, u), order="F"), cp.diag(u), cp.convolve(C, x) / 3]
    parts += [cp.trace(u @ P[:2, :2])[None], sparse.csr_array(A) @ cp.multiply(C, x[::-1]), cp.power(x, 1)]
    return least(cp.sum_squares(cp.hstack(parts) - 1), x <= np.inf)


def wide(x):
    u = cp.Variable((8, 9))
    target = np.sin(np.arange(72)).reshape(9, 8)
    return least(cp.sum_squares(u.T - target) + cp.sum_squares(cp.diff(cp.cumsum(u, axis=1), axis=0)))


PROBLEMS = {
    "least squares": lambda x: least(misfit(x)),
    "lasso": lambda x: least(misfit(x) / 2 + 3 * cp.norm1(x)),
    "elastic net": lambda x: most(-misfit(x) - cp.sum(cp.abs(2 * x[:3])) - C**2 @ x**2 - cp.sum_squares(x[1:]) / 3),
    "linear": lambda x: most(C @ x + 5, A @ x <= 1, x >= -2, -x >= -0.7, cp.sum(x) == 0.3),
    "basis pursuit": lambda x: least(cp.norm1(x), A[:2] @ x == B[:2]),
    "chebyshev": lambda x: least(cp.norm_inf(A @ x - B)),
    "median": lambda x: least(cp.norm1(A @ x - B)),
    "hinge": lambda x: least(cp.sum(cp.pos(1 - A @ x)) + cp.sum_squares(x)),
    "order": lambda x: least(cp.sum_largest(A @ x - B, 2.5) - cp.min(x) - cp.sum(cp.minimum(x, 0.1, C)) + misfit(x)),
    "logistic": lambda x: least(cp.sum(cp.logistic(A @ x - B)) + cp.sum(cp.huber(x - 1, 0.3)) + cp.sum(cp.exp(x))),
    "portfolio": lambda x: most(C @ x - cp.quad_form(x, P), cp.sum(x) == 1, x >= 0),
    "risk cap": lambda x: most(C @ x, cp.quad_form(x, sparse.csc_array(P), assume_PSD=True) <= 1),
    "cone": lambda x: least(C @ x, cp.SOC(3 + x[0], A @ x), cp.NonNeg(1 - cp.pnorm(x, 3))),
    "cones": lambda x: least(C @ x, cp.SOC(np.array([1, 2]), cp.reshape(x, (2, 2), order="F"), axis=1)),
    "entropy": lambda x: most(cp.sum(cp.entr(x)), cp.sum(x) == 1, np.arange(4) @ x == 1),
    "divergence": lambda x: least(cp.sum(cp.kl_div(x, C**2 + 1)) + cp.rel_entr(x[0], x[1]) + C @ x),
    "barrier": lambda x: most(cp.sum(cp.log(1 - A @ x)) + cp.sum(cp.log1p(x)) - misfit(x)),
    "utility": lambda x: most(cp.geo_mean(x, [1, 2, 3, 4]) + cp.sqrt(x[0]) + cp.harmonic_mean(x), cp.sum(x) <= 1),
    "reciprocal": lambda x: least(cp.sum(cp.inv_pos(x)) + cp.quad_over_lin(x[:3], x[3]) + cp.sum(x**4)),
    "implicit domain": lambda x: least(cp.sum(x[:2] ** 3) + (x[2] + x[3]) ** 6 + cp.sum_squares(x + 1)),
    "xexp": lambda x: least(cp.sum(cp.xexp(cp.Variable(2, nonneg=True))) + misfit(x)),
    "unused entries": lambda x: least(cp.square(x[0] - x[1] - 1) + cp.square(x[0] - x[1])),
    **{make.__name__: make for make in (parameters, signs, matrix, cube, affine_atoms, wide)},
}


def solved(name):
    problem = PROBLEMS[name](cp.Variable(4))
    problem.solve(cp.CLARABEL)
    return problem
