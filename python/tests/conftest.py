import numpy as np
import pytest


class Ridge:
    """Ridge regression, whose optimum is known from a linear solve."""

    dim, weight = 6, 0.5

    def __init__(self):
        random = np.random.default_rng(1)
        self.a, self.b = random.normal(size=(30, self.dim)), random.normal(size=30)
        self.start = np.zeros(self.dim)
        self.hessian = self.a.T @ self.a + self.weight * np.eye(self.dim)
        self.optimum = self.value(np.linalg.solve(self.hessian, self.a.T @ self.b))
        self.radius = np.sqrt(2 * self.value(self.start) / self.weight)

    def value(self, x):
        return np.sum((self.a @ x - self.b) ** 2) / 2 + self.weight / 2 * (x @ x)

    def gradient(self, x):
        return self.a.T @ (self.a @ x - self.b) + self.weight * x

    def both(self, x):
        return self.value(x), self.gradient(x)

    def for_nlopt(self, x, grad):
        if grad.size:
            grad[:] = self.gradient(x)
        return float(self.value(x))


@pytest.fixture
def ridge():
    return Ridge()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.msgpack"
