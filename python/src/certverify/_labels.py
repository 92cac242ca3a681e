"""The names that a point carries: the keys of its dicts, and the labels of its pandas Series and DataFrames."""

import itertools
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ._numbers import Vector
from ._trees import _is_branch, _map, keys, leaves, shaped_like

# Names such as x17 or w[17] are made up for at most this many variables. More take time and room, and say little.
MOST_MADE_UP = 10_000


def names_of(point: Any) -> list[str] | None:
    """Name each variable as one would reach it, as in layers[0].bias[2]; or return None if nothing has a name."""
    unlabelled = [leaf for leaf in leaves(point) if not _is_labelled(leaf)]
    if not keys(point) and len(unlabelled) == len(leaves(point)):
        return None
    if sum(np.prod(np.shape(leaf)) for leaf in unlabelled) > MOST_MADE_UP:
        return None
    return list(_names(point, ""))


def labelled_like(point: Any, numbers: Vector) -> Any:
    """Return the numbers as `shaped_like` does, but in a Series or DataFrame wherever the point has one."""
    arrays = iter(leaves(shaped_like(point, numbers)))
    return _map(lambda leaf: type(leaf)(next(arrays), *leaf.axes) if _is_pandas(leaf) else next(arrays), point)


def _names(tree: Any, path: str) -> Iterator[str]:
    if isinstance(tree, Mapping):
        for key in sorted(tree):
            yield from _names(tree[key], f"{path}.{key}" if path else str(key))
    elif _is_branch(tree):
        for place, part in enumerate(tree):
            yield from _names(part, f"{path or 'x'}[{place}]")
    else:
        axes = tree.axes if _is_pandas(tree) else map(range, np.shape(tree))
        for labels in itertools.product(*axes):
            entry = ", ".join(map(str, labels))
            yield f"{path}[{entry}]" if path and labels else path or entry


def _is_pandas(leaf: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(leaf, pandas.Series | pandas.DataFrame)


def _is_labelled(leaf: Any) -> bool:
    """Labels that only count from 0 are pandas' default, and no names."""
    return _is_pandas(leaf) and any(list(axis) != list(range(len(axis))) for axis in leaf.axes)
