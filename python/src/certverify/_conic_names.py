"""Name the columns and rows of CVXPY's conic form after the problem's variables and constraints.

What CVXPY has added is named by its place. No bound depends on a name.
"""

from typing import Any

import numpy as np

from ._expressions import entry_name


def entry_names(variables: list[Any]) -> list[str]:
    """Name the entries of the variables, one after another, each in C order."""
    return [entry_name(variable.name(), place) for variable in variables for place in np.ndindex(variable.shape)]


def column_names(problem: Any, chain: Any, program: Any, *, geometric: bool) -> list[str]:
    """`chain` has the reductions that led from the problem to the cone program."""
    names = [f"auxiliary[{k}]" for k in range(program.x.size)]
    successors = chain.compose_var_id_map() if hasattr(chain, "compose_var_id_map") else {}
    for variable in problem.variables():
        parts = ["log"] if geometric else _parts(variable)
        for key, part in zip(successors.get(variable.id, [variable.id]), parts, strict=False):
            if key in program.var_id_to_col:
                first = program.var_id_to_col[key]
                places = _places(variable, program.id_to_var[key].size, imaginary=part == "imag")
                entries = [entry_name(variable.name(), place) for place in places]
                names[first : first + len(entries)] = [f"{part}({name})" if part else name for name in entries]
    return names


def row_names(problem: Any, chain: Any, program: Any, rows: int) -> list[str]:
    """The rows are those of the program's first constraints, one after another."""
    names = [f"auxiliary row[{i}]" for i in range(rows)]
    successors = chain.compose_constr_id_map() if hasattr(chain, "compose_constr_id_map") else {}
    owners = {successors.get(own.id, own.id): k for k, own in enumerate(problem.constraints)}
    first = 0
    for constraint in program.constraints:
        if first < rows and constraint.id in owners:
            k = owners[constraint.id]
            shape = problem.constraints[k].shape
            is_indexed = constraint.size == np.prod(shape) > 1
            places = _in_fortran_order(shape) if is_indexed else [()] * constraint.size
            names[first : first + len(places)] = [entry_name(f"constraints[{k}]", place) for place in places]
        first += constraint.size
    return names


def _parts(variable: Any) -> list[str]:
    """Return the functions of a variable that the conic form has in its place."""
    if variable.is_imag():
        return ["imag"]
    return ["real", "imag"] if variable.is_complex() else [""]


def _places(variable: Any, count: int, *, imaginary: bool) -> list[Any]:
    """Return the entries of a variable that its columns stand for, or none if they are in an order not known here."""
    if not variable.shape:
        return [()]
    side = variable.shape[-1]
    if variable.attributes["sparsity"]:
        indices = variable.sparse_idx
    elif variable.attributes["diag"]:
        indices = np.diag_indices(side)
    elif count == variable.size:
        return _in_fortran_order(variable.shape)
    else:  # A symmetric matrix, or the imaginary part of a Hermitian one, which has no diagonal.
        indices = np.triu_indices(side, 1 if imaginary else 0)
    return np.transpose(indices).tolist() if np.shape(indices) == (variable.ndim, count) else []


def _in_fortran_order(shape: tuple[int, ...]) -> list[Any]:
    return [place[::-1] for place in np.ndindex(shape[::-1])]
