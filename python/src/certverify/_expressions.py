"""Look into CVXPY's expressions, and evaluate them."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

EPSILON = float(np.finfo(np.float64).eps)
# CVXPY finds the value of these by solving a problem, and so only to its solver's tolerance.
SOLVED_ATOMS = ("SuppFuncAtom", "PartialProblem")
# These hold an expression that CVXPY compiles and evaluates apart from the problem.
SEALED_ATOMS = ("perspective", *SOLVED_ATOMS)


def is_a(node: Any, *names: str) -> bool:
    """Go by name, since CVXPY's releases differ in the classes that they have, and in where they keep them."""
    return not _names_of(node.__class__).isdisjoint(names)


@functools.cache
def _names_of(kind: type) -> frozenset[str]:
    return frozenset(base.__name__ for base in kind.__mro__)


def dense(value: Any) -> Any:
    return np.asarray(value.toarray() if sparse.issparse(value) else value)


def value_of(expression: Any) -> Any:
    """Return CVXPY's value of an expression, with each part in the shape that it is solved with."""
    if not is_a(expression, "Atom") or is_a(expression, *SEALED_ATOMS) or not expression.size:
        return expression.value
    return applied(expression, [value_of(arg) for arg in expression.args])


def applied(atom: Any, values: list[Any]) -> Any:
    """The value of upper_tri is a vector where it declares a column, and NumPy would broadcast it to a square."""
    value = atom.numeric(values)
    is_misshapen = not sparse.issparse(value) and np.size(value) == atom.size and np.shape(value) != atom.shape
    return np.reshape(value, atom.shape, order="F") if is_misshapen else value


def nodes(root: Any) -> Iterator[Any]:
    """Yield each part of a problem or an expression once."""
    seen = set()
    waiting = [root]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            waiting += node
        elif id(node) not in seen:
            seen.add(id(node))
            waiting += _parts(node)
            yield node


def _parts(node: Any) -> list[Any]:
    if is_a(node, "perspective"):
        return [*node.args, node.f]
    if is_a(node, "SuppFuncAtom"):
        return [*node.args, *node._parent.constraints]
    return list(node.args)


@contextlib.contextmanager
def holding(values: dict[Any, Any]) -> Iterator[None]:
    """CVXPY evaluates an expression only at its variables' values. They get their own back, whatever happens."""
    before = {variable: variable.value for variable in values}
    try:
        for variable, value in values.items():
            variable.save_value(value)
        yield
    finally:
        for variable, value in before.items():
            variable.save_value(value)


def entry_name(name: str, place: Any) -> str:
    return f"{name}[{', '.join(map(str, place))}]" if len(place) else name
