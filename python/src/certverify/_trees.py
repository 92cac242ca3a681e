"""Points as solvers hold them: NumPy, PyTorch or JAX arrays, alone or in nested lists, tuples and dicts.

The variables are the leaves' entries: leaf after leaf, each in C order, with a dict's keys sorted, as JAX sorts them.
PyTorch and JAX are never imported here. Whoever holds one of their arrays has imported them already.
"""

import sys
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

JAX_IN_FLOAT64 = 'call jax.config.update("jax_enable_x64", True) before making any array'


def leaves(tree: Any) -> list[Any]:
    if isinstance(tree, Mapping):
        return [leaf for key in sorted(tree) for leaf in leaves(tree[key])]
    if _is_branch(tree):
        return [leaf for part in tree for leaf in leaves(part)]
    return [tree]


def keys(tree: Any) -> list[Any]:
    """List the keys of all dicts in the tree. A gradient with other keys than its point would be misread."""
    if isinstance(tree, Mapping):
        return [name for key in sorted(tree) for name in (key, *keys(tree[key]))]
    return [name for part in tree for name in keys(part)] if _is_branch(tree) else []


def loses_shape(gradient: Any, x: Any) -> bool:
    """Tell whether x holds a matrix that the gradient gives in another shape, so that its order is only assumed."""
    given, wanted = _long_axes(gradient), _long_axes(x)
    return given != wanted and len(given) <= len(wanted) and any(len(axes) > 1 for axes in wanted)


def _long_axes(tree: Any) -> list[list[int]]:
    """Return each leaf's shape without its axes of length 1, on which no order depends."""
    return [[length for length in np.shape(leaf) if length != 1] for leaf in leaves(tree)]


def as_array(leaf: Any) -> NDArray[Any]:
    if _is_a(leaf, "torch", "Tensor"):
        leaf = leaf.detach().cpu()
        return np.asarray((leaf.float() if leaf.dtype == sys.modules["torch"].bfloat16 else leaf).numpy())
    return np.asarray(leaf.toarray() if hasattr(leaf, "toarray") else leaf)


def copied(tree: Any) -> Any:
    """Return a copy that no later write to the tree can change."""

    def copy(leaf: Any) -> Any:
        if _is_a(leaf, "torch", "Tensor"):
            return leaf.detach().clone().requires_grad_(leaf.requires_grad)
        return leaf if _is_a(leaf, "jax", "Array") else np.array(leaf)

    return _map(copy, tree)


def shaped_like(tree: Any, numbers: NDArray[np.float64]) -> Any:
    """Return new float64 arrays that hold the numbers, with the kinds, shapes and nesting of the tree."""
    used = 0

    def fill(leaf: Any) -> Any:
        nonlocal used
        shape = tuple(np.shape(leaf))
        start, used = used, used + int(np.prod(shape))
        array = numbers[start:used].reshape(shape).copy()
        if _is_a(leaf, "torch", "Tensor"):
            return sys.modules["torch"].from_numpy(array).to(leaf.device).requires_grad_(leaf.requires_grad)
        if _is_a(leaf, "jax", "Array"):
            if not sys.modules["jax"].config.jax_enable_x64:
                raise TypeError(f"JAX would round each point to float32; {JAX_IN_FLOAT64}")
            return sys.modules["jax"].numpy.asarray(array)
        return array

    return _map(fill, tree)


def _map(change: Callable[[Any], Any], tree: Any) -> Any:
    if isinstance(tree, Mapping):
        changed = {key: _map(change, tree[key]) for key in sorted(tree)}
        return {key: changed[key] for key in tree}
    if _is_branch(tree):
        parts = (_map(change, part) for part in tree)
        return getattr(tree, "_make", type(tree))(parts)  # A named tuple is built by _make.
    return change(tree)


def _is_branch(tree: Any) -> bool:
    """Tell a list of arrays from a vector or matrix of plain numbers, which is one leaf."""
    return isinstance(tree, list | tuple) and _plain_shape(tree) is None


def _plain_shape(tree: Any) -> tuple[int, ...] | None:
    if not isinstance(tree, list | tuple) or hasattr(tree, "_make"):
        return () if tree is None or isinstance(tree, int | float | complex | np.generic) else None
    shape, *others = {_plain_shape(part) for part in tree} or {()}
    return None if shape is None or others else (len(tree), *shape)


def _is_a(leaf: Any, library: str, name: str) -> bool:
    return isinstance(leaf, getattr(sys.modules.get(library), name, ()))
