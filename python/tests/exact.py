"""Independent answers for fits: the losses in decimals of 120 digits, and least squares in fractions."""

import decimal
from decimal import Decimal
from fractions import Fraction

import numpy as np

DIGITS = decimal.Context(prec=120, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)
PI = Decimal("3.14159265358979323846264338327950288419716939937510582097494459230781640628620899")

decimals = np.vectorize(lambda number: Decimal(float(number)), otypes=[object])
fractions = np.vectorize(lambda number: Fraction(float(number)), otypes=[object])


def log1p(x):
    return x - x * x / 2 if abs(x) < Decimal("1e-40") else (1 + x).ln()


def expm1(x):
    return x + x * x / 2 if abs(x) < Decimal("1e-40") else x.exp() - 1


def xlogy(x, y):
    return x * y.ln() if x else 0


def normal_tail(a):
    """The probability beyond a ≥ 0: by a power series near 0, and by Laplace's continued fraction further out."""
    density = (-a * a / 2).exp() / (2 * PI).sqrt()
    nested = Decimal(1)
    if a < 6:
        for k in range(200, 0, -1):
            nested = 1 + a * a * nested / (2 * k + 1)
        return Decimal("0.5") - density * a * nested
    for k in range(400, 0, -1):
        nested = a + k / nested
    return density / nested


def logistic(z):
    return max(-z, 0) + log1p((-abs(z)).exp())


def normal(z):
    return -normal_tail(-z).ln() if z < 0 else -log1p(-normal_tail(z))


def some_event(z):
    rate = z.exp()
    return -(-expm1(-rate)).ln() if rate < 1 else -log1p(-(-rate).exp())


def binomial(success, failure):
    return lambda y, z: y * success(z) + (1 - y) * failure(z) + xlogy(y, y) + xlogy(1 - y, 1 - y)


def tweedie(power):
    p = Decimal(power)

    def loss(y, z):
        if p == 1:
            return z.exp() - y - y * z + xlogy(y, y)
        if p == 2:
            return y / z.exp() - 1 + z - y.ln()
        terms = y ** (2 - p) - (2 - p) * y * ((1 - p) * z).exp() + (1 - p) * ((2 - p) * z).exp()
        return terms / (1 - p) / (2 - p)

    return loss


def negative_binomial(alpha):
    a = Decimal(alpha)
    return lambda y, z: xlogy(y, y) - y * z - (y + 1 / a) * (log1p(a * y) - log1p(a * z.exp()))


def pinball(quantile):
    q = Decimal(quantile)
    return lambda y, z: max(q * (y - z), (q - 1) * (y - z))


def excess(epsilon):
    return lambda y, z: max(abs(y - z) - Decimal(epsilon), 0)


def huber(miss, scale, epsilon):
    u = abs(miss) / scale
    return scale + scale * (u * u if u <= epsilon else 2 * epsilon * u - epsilon * epsilon)


def multinomial(chosen, z):
    """The loss of a whole row."""
    odds = sorted((entry - max(z)).exp() for entry in z)
    return log1p(sum(odds[:-1])) + (max(z) - chosen @ z)


class LeastSquares:
    """Σ weights·(y − X @ w)² + Σ alphas·w², and its minimizer, which must be unique."""

    def __init__(self, X, y, weights=1, alphas=0):
        self.X = fractions(X)
        self.y = fractions(y)
        self.weights = np.broadcast_to(weights, len(y))
        self.alphas = np.broadcast_to(alphas, X.shape[1])
        weighted = self.X.T * self.weights
        self.minimizer = solve(weighted @ self.X + np.diag(self.alphas), weighted @ self.y)
        self.optimum = self.value(self.minimizer)

    def value(self, w):
        return self.weights @ (self.y - self.X @ w) ** 2 + self.alphas @ w**2


def solve(matrix, right):
    """Eliminate and substitute back. The matrix is positive definite, so no pivot is 0."""
    if not len(right):
        return right
    multiples = matrix[1:, 0] / matrix[0, 0]
    rest = solve(matrix[1:, 1:] - np.outer(multiples, matrix[0, 1:]), right[1:] - multiples * right[0])
    return np.append((right[0] - sum(matrix[0, 1:] * rest)) / matrix[0, 0], rest)
