"""Restate a CVXPY problem so that its conic form is the function that CVXPY evaluates, up to rounding.

A bound on the conic form says nothing of the problem where CVXPY puts an approximation in an atom's place. Such an atom
is exchanged for an exact one, or refused. The problem that was given is not changed.
"""

from typing import Any

import cvxpy as cp
import numpy as np
from cvxpy.atoms.quad_form import decomp_quad
from scipy import sparse

from ._expressions import EPSILON, SEALED_ATOMS, SOLVED_ATOMS, dense, is_a, nodes

# These have a conic form only by quadrature, which may err on either side.
QUADRATURES = ("quantum_rel_entr", "RelEntrConeQuad", "OpRelEntrConeQuad")


class NoConicForm(TypeError):
    """The conic form cannot stand for the problem. An oracle may still cover it."""


def restated(problem: Any, *, geometric: bool) -> Any:
    """Return a new problem in the same variables. It has a cache of its own, so compiling it leaves no trace."""
    for node in nodes(problem):
        _refuse_approximation(node, geometric=geometric)
    if geometric:
        return cp.Problem(problem.objective, problem.constraints)
    copies: dict[int, Any] = {}
    objective = type(problem.objective)(_exact_objective(problem.objective.expr, copies))
    copy = cp.Problem(objective, [_exact(constraint, copies) for constraint in problem.constraints])
    if not copy.is_dcp():
        raise NoConicForm("the problem follows the DCP rules only because CVXPY rounds the exponent of a power")
    return copy


def caveats(problem: Any) -> list[str]:
    """Say where the function that CVXPY evaluates is not quite the one that was written."""
    said = []
    for node in nodes(problem):
        if is_a(node, "Pnorm") and _is_rounded(node):
            said.append(f"rounds the p of pnorm from {node.original_p} to {node.p}")
        elif is_a(node, "GeoMean", "geo_mean") and _is_rounded(node):
            said.append(f"rounds the weights of geo_mean by up to {node.approx_error:.2g}")
        elif is_a(node, *SOLVED_ATOMS):
            said.append(f"finds the value of {type(node).__name__} with a solver")
    return sorted(set(said))


def _is_rounded(atom: Any) -> bool:
    """Tell if the fraction in the place of an exponent differs by more than 1/3 does from its float."""
    size = abs(float(atom.p.value)) if is_a(atom, "Power", "power") else 1.0
    return bool((getattr(atom, "approx_error", None) or 0) > 8 * EPSILON * max(1, size))


def _refuse_approximation(node: Any, *, geometric: bool) -> None:
    name = type(node).__name__
    if is_a(node, *QUADRATURES) or (is_a(node, "von_neumann_entr") and node.quad_approx):
        raise NoConicForm(f"{name} is not covered: CVXPY's conic form of it is only an approximation, by quadrature")
    if geometric and is_a(node, "Pnorm", "GeoMean", "geo_mean") and _is_rounded(node):
        raise NoConicForm(f"CVXPY evaluates {name} with rounded exponents, but solves it without; give approx=False")
    if cause := _misstated(node, geometric=geometric):
        raise NoConicForm(f"CVXPY's conic form of {name.removesuffix('Approx')} is another function, {cause}")


def _misstated(node: Any, *, geometric: bool) -> str | None:
    """Say in which case CVXPY solves another function than it evaluates, and what to write in its place."""
    if geometric and is_a(node, "log1p"):
        return "in a geometric program; write log(1 + x)"
    if geometric and is_a(node, "quad_over_lin") and getattr(node, "axis", None) is not None:
        return "along an axis in a geometric program; write sum(x**2, axis=...)"
    if is_a(node, "Pnorm") and node.p == 0:
        return "as it rounds p to 0; give approx=False"
    if is_a(node, "sum_largest", "lambda_sum_largest") and float(getattr(node.k, "value", node.k)) > _terms_of(node):
        return "if k is more than there are to add up"
    if is_a(node, "perspective") and any(variable.attributes["bounds"] for variable in node.f.variables()):
        return "as it scales a variable's bounds too; state those as constraints"
    return None


def _terms_of(atom: Any) -> int:
    """Return the number of entries, or eigenvalues, from which a sum of the largest chooses."""
    arg = atom.args[0]
    return int(arg.shape[-1] if is_a(atom, "lambda_sum_largest") else arg.size // atom.size)


def _exact_objective(node: Any, copies: dict[int, Any]) -> Any:
    """A quadratic form that is a term of the objective reaches the conic form as its matrix, with no factor."""
    if is_a(node, "QuadForm"):
        return _with_args(node, [_exact(arg, copies) for arg in node.args])
    if is_a(node, "AffAtom"):
        return _with_args(node, [_exact_objective(arg, copies) for arg in node.args])
    return _exact(node, copies)


def _exact(node: Any, copies: dict[int, Any]) -> Any:
    """Return the node itself if nothing in it needs to be exchanged."""
    if id(node) in copies:
        return copies[id(node)]
    if is_a(node, *SEALED_ATOMS):
        if any(_exchanged(part) is not part for part in nodes(node)):
            raise NoConicForm(
                f"CVXPY approximates a power, a quad_form or a complex constant inside {type(node).__name__}"
            )
        copies[id(node)] = node
    else:
        copies[id(node)] = _exchanged(_with_args(node, [_exact(arg, copies) for arg in node.args]))
    return copies[id(node)]


def _with_args(node: Any, args: list[Any]) -> Any:
    return node if all(new is old for new, old in zip(args, node.args, strict=True)) else node.copy(args)


def _exchanged(node: Any) -> Any:
    if is_a(node, "Power", "power") and _is_rounded(node):
        return cp.power(node.args[0], float(node.p.value), approx=False)
    if is_a(node, "PowCone3DApprox"):
        return cp.PowCone3D(*node.args, node.alpha)
    if is_a(node, "QuadForm") and not node.is_constant():
        return exact_quadratic(node)
    if is_a(node, "Constant", "Parameter") and node.is_complex():
        return _exact_complex(node)
    return node


def _exact_complex(leaf: Any) -> Any:
    """CVXPY drops the real part of a constant if that is below 1e-5, and the imaginary part is not."""
    value = leaf.value
    if not cp.Constant(value).is_imag() or (abs(value.real) > EPSILON * abs(value)).sum() == 0:
        return leaf
    return cp.Constant(value.real) + cp.Constant(1j * value.imag)


def exact_quadratic(atom: Any) -> Any:
    """CVXPY's factor leaves out each pivot below 2e-10 of the largest, and with it that direction's whole cost."""
    x, matrix = atom.args
    sign = 1 if atom.is_atom_convex() else -1
    given = sign * matrix.value
    hermitian = (given + given.conj().T) / 2
    if not (x.is_complex() or matrix.is_complex()) and _is_factor(_factor_of_cvxpy(matrix.value), hermitian):
        return atom
    factor = _factor_by_eigenvalues(dense(hermitian))
    if not _is_factor(factor, hermitian):
        raise NoConicForm("the matrix of a quad_form is not semidefinite, even up to rounding")
    return cp.reshape(sign * cp.sum_squares(factor.conj().T @ x), atom.shape, order="F")


def _factor_of_cvxpy(matrix: Any) -> Any:
    scale, positive, negative = decomp_quad(matrix)
    factor = positive if positive.size else negative
    return np.sqrt(scale) * factor if factor.size else np.zeros((matrix.shape[0], 1))


def _factor_by_eigenvalues(matrix: Any) -> Any:
    """Scale to a unit diagonal first, so that each entry is matched to its own size, and not to the largest."""
    roots = np.sqrt(np.abs(matrix.diagonal()))
    divisors = np.where(roots > 0, roots, 1)
    values, vectors = np.linalg.eigh(matrix / np.outer(divisors, divisors))
    return roots[:, None] * vectors * np.sqrt(np.maximum(values, 0))


def _is_factor(factor: Any, matrix: Any) -> bool:
    """Tell if the factor's square is the matrix, to within some roundings for each term of the product."""
    error = sparse.coo_array(sparse.csr_array(factor @ factor.conj().T) - sparse.csr_array(matrix))
    roots = np.sqrt(np.abs(matrix.diagonal()))
    return bool(np.all(np.abs(error.data) <= 16 * EPSILON * roots.size * roots[error.row] * roots[error.col]))
