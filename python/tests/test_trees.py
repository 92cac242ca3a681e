"""JAX and PyTorch arrays, alone and nested. PyTorch is gigabytes, so a stand-in serves where it is not installed."""

import importlib.util
import sys
from collections import namedtuple
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from certverify import Recorder, certify
from certverify._trees import loses_shape
from test_recorder import numbers, read


class Tensor:
    """What the package uses of torch.Tensor, with its refusal to become an array while it requires a gradient."""

    device = "cpu"

    def __init__(self, array):
        self._array, self.shape, self.dtype, self.requires_grad = array, array.shape, array.dtype, False

    def requires_grad_(self, required=True):
        self.requires_grad = required
        return self

    def numpy(self):
        if self.requires_grad:
            raise RuntimeError("detach it first")
        return self._array

    def detach(self):
        return Tensor(self._array)

    def clone(self):
        return Tensor(self._array.copy())

    def cpu(self):
        return self

    def to(self, device):
        return self


@pytest.fixture
def torch(monkeypatch):
    if importlib.util.find_spec("torch"):
        return importlib.import_module("torch")
    monkeypatch.setitem(sys.modules, "torch", SimpleNamespace(Tensor=Tensor, from_numpy=Tensor, bfloat16="<U1"))
    return sys.modules["torch"]


@pytest.fixture
def float64():
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", False)


Layer = namedtuple("Layer", ["weights", "bias"])
TARGET = np.arange(6.0).reshape(2, 3)


def loss(tree):
    """Its least value is 1."""
    layer = tree["layers"][0]
    misses = layer.weights - jnp.arange(6).reshape(2, 3)
    return jnp.sum(misses**2) + jnp.cosh(layer.bias - 7) + jnp.sum((tree["a"] + 1) ** 2)


def best(bias=7.0):
    return {"layers": [Layer(jnp.asarray(TARGET), jnp.asarray(bias))], "a": -jnp.ones(1)}


@pytest.mark.usefixtures("float64")
def test_certify_a_jax_tree():
    result = certify(jax.jit(jax.value_and_grad(loss)), best(), eps=1e-9, distance=1e-3)
    assert result
    np.testing.assert_allclose(result.enclosure.lower, [-1, 0, 1, 2, 3, 4, 5, 7], atol=1e-3)
    result = certify(jax.jit(loss), best(7.5), jax.jit(jax.grad(loss)))
    assert result.gap_at_least <= np.cosh(0.5) - 1 + 1e-12 <= result.gap + 2e-12


@pytest.mark.usefixtures("float64")
def test_constraints_on_a_jax_tree(path):
    def limits(tree):
        return jnp.stack([tree["a"][0] + 2 * tree["layers"][0].weights[1, 0], 50 - tree["layers"][0].bias ** 2])

    with Recorder(path, constraints={"type": "ineq", "fun": limits, "jac": jax.jacobian(limits)}) as rec:
        rec.wrap(jax.value_and_grad(loss))(best())
    header, step, cut, _ = read(path)
    assert numbers(header["constraints"][0]["a"]) == [1, 0, 0, 0, 2, 0, 0, 0]
    assert (numbers(step["x"]), cut["c"], numbers(cut["e"])) == ([-1, 0, 1, 2, 3, 4, 5, 7], -1, [0] * 7 + [14])


def test_jax_in_float32_is_recorded_but_not_certified(path):
    with Recorder(path) as rec:
        rec.wrap(jax.value_and_grad(loss))(best())
    assert read(path)[1]["f"] == 1
    for x in np.ones(2), jnp.ones(2):
        with pytest.raises(TypeError, match="jax_enable_x64"):
            certify(jax.value_and_grad(lambda x: x @ x), x)


def test_a_gradient_must_have_the_keys_of_its_point(path):
    with Recorder(path) as rec:
        rec.step({"w": [1, 2], "b": 3}, {"b": 6, "w": [4, 5]})
        with pytest.raises(ValueError, match="keys"):
            rec.step({"w": [1, 2], "b": 3}, [[4, 5], 6])
    assert [numbers(read(path)[1][key]) for key in "xe"] == [[3, 1, 2], [6, 4, 5]]


@pytest.mark.parametrize(
    ("gradient", "x", "lost"),
    [
        (np.ones(6), np.ones((2, 3)), True),
        (np.ones((3, 2)), np.ones((2, 3)), True),
        (np.ones(7), [np.ones((2, 3)), 1.0], True),
        (np.ones((1, 2, 3)), np.ones((2, 3)), False),
        (np.ones(3), np.ones((3, 1)), False),
        (np.ones(5), [np.ones(2), np.ones(3)], False),
        ([np.ones(3), np.ones(3)], np.ones((2, 3)), False),
    ],
)
def test_only_a_matrix_in_another_shape_has_an_order_to_assume(gradient, x, lost):
    assert loses_shape(gradient, x) == lost


def test_a_flat_gradient_goes_row_by_row_or_is_asked_for_its_shape():
    target = np.arange(6.0).reshape(2, 3)

    def with_gradient(form):
        return certify(lambda w: (np.sum((w - target) ** 2), form(2 * (w - target))), target, eps=1e-6)

    assert with_gradient(np.ravel)
    assert with_gradient(np.negative).verdict == "refuted"
    with pytest.raises(ValueError, match="shape of the point"):
        with_gradient(lambda gradient: gradient.ravel("F"))


def test_plain_lists_may_be_ragged():
    def fun(x):
        return 1 + float(x[0] @ x[0] + x[1] ** 2), [(2 * x[0]).tolist(), 2 * float(x[1])]

    assert certify(fun, [[0, 0], 0], eps=1e-9)


def test_tensors(torch, path):
    def fun(tensors):
        assert all(isinstance(t, torch.Tensor) and t.requires_grad for t in tensors)
        misses = [t.detach().numpy() - target for t, target in zip(tensors, (TARGET, 1), strict=True)]
        value = torch.from_numpy(np.array(1 + sum(np.sum(miss**2) for miss in misses))).requires_grad_()
        return value, tuple(torch.from_numpy(2 * miss) for miss in misses)

    tensors = [torch.from_numpy(np.float32(array)).requires_grad_() for array in (TARGET, [1, 1])]
    assert certify(fun, iter(tensors), eps=1e-9)
    with Recorder(path) as rec:
        rec.wrap(fun)
        rec.solution(tensors)
    assert numbers(read(path)[1]["x"]) == [0, 1, 2, 3, 4, 5, 1, 1]
