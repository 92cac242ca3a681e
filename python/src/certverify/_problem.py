"""Certify a solved CVXPY problem: by its conic form where that serves, and otherwise by an oracle."""

import time
from dataclasses import fields, replace
from typing import Any

import numpy as np

from ._certify import FIT_KEYS, certify_adapted
from ._model import FileName, ModelFlags
from ._refusals import refuse_unknown
from ._result import Result, with_finding
from ._serve import Flags

# The oracle of a CVXPY problem states no errors of its own, so the caller may.
HEADER_KEYS = (*FIT_KEYS, "slope_delta", "slope_units")
ORACLE_KEYWORDS = ("path", "distance", "policy", "max_calls", *HEADER_KEYS)
MODEL_KEYWORDS = ("proof", "reach")


def certify_problem(
    problem: Any,
    *,
    eps: float | None = None,
    rel_eps: float | None = None,
    proof: FileName | None = None,
    **options: Any,
) -> Result:
    """Prove how far the values of a solved CVXPY problem's variables are from optimal, or that it is infeasible.

    Args:
        problem: A cvxpy.Problem with no integer variables, that follows the DCP rules or is a geometric program.
        eps, rel_eps: The threshold. Without one the gap is measured, and the result is never true.
        max_violation: How far the answer may break a constraint, in that constraint's units. Most solvers need it.
        strict, time_limit, progress: As for `certify`.
        proof, reach: As for `certify_lp`. With either of these, only the conic form is tried.
        path, distance, policy, max_calls, domain, ...: As for `certify`. These need an oracle in the place of the
            conic form, and that covers fewer problems.
    """
    refuse_unknown(options, {*ORACLE_KEYWORDS, *(field.name for field in fields(ModelFlags))})
    if not any(kind.__module__.startswith("cvxpy.") and kind.__name__ == "Problem" for kind in type(problem).__mro__):
        raise TypeError(f"{type(problem).__name__} is not a cvxpy.Problem")
    options |= {"eps": eps, "rel_eps": rel_eps, "proof": proof}
    given = {name: value for name, value in options.items() if value is not None}
    for_oracle = [name for name in given if name in ORACLE_KEYWORDS]
    for_model = [name for name in given if name in MODEL_KEYWORDS]
    if for_oracle and for_model:
        raise TypeError(f"{for_oracle[0]} needs an oracle, but {for_model[0]} needs the conic form; give one of them")

    from ._conic_proof import has_answer, is_geometric, was_called_hopeless
    from ._cvxpy import Program

    geometric = is_geometric(problem)
    if for_oracle:
        try:
            program = Program(problem)
        except TypeError as refusal:
            raise TypeError(f"{refusal} (by the oracle, which {for_oracle[0]} needs)") from None
        return _by_oracle(program, given)
    if not has_answer(problem) and not was_called_hopeless(problem):
        raise _unsolved(problem)
    if for_model:
        return _by_model(problem, given, geometric=geometric)
    return _by_either(problem, given, geometric=geometric)


def _by_either(problem: Any, given: dict[str, Any], *, geometric: bool) -> Result:
    from ._conic_proof import UNBOUNDED, is_open
    from ._faithful import NoConicForm
    from ._figures import NoValue

    start = time.monotonic()
    try:
        first = _by_model(problem, given, geometric=geometric)
    except (NoConicForm, NoValue):
        second = _second_try(problem, given, start)
        if second is None:
            raise
        return second
    second = _second_try(problem, given, start) if is_open(first) else None
    if second is None:
        return first
    if second.stop == "disproved":
        return with_finding(second, UNBOUNDED) if UNBOUNDED in first.findings else second
    return second if second.verdict in ("certified", "bounded") else first


def _by_model(problem: Any, given: dict[str, Any], *, geometric: bool) -> Result:
    """The table and the report get the problem's own variables, in the place of the conic form's."""
    from ._conic_names import entry_names
    from ._conic_proof import has_answer, prove
    from ._trees import as_array

    result = prove(problem, ModelFlags(**given), geometric=geometric)
    variables = problem.variables()
    values = np.concatenate([as_array(v.value).ravel() for v in variables]) if has_answer(problem) else None
    return replace(result, _names=entry_names(variables), _values=values)


def _second_try(problem: Any, given: dict[str, Any], start: float) -> Result | None:
    """Return the oracle's result, unless it does not cover the problem or the point. It has the time that is left."""
    from ._cvxpy import Program

    if given.get("time_limit"):
        least = 1e-6  # The program takes a limit of 0 for none.
        given = given | {"time_limit": max(given["time_limit"] - (time.monotonic() - start), least)}
    try:
        return _by_oracle(Program(problem), given)
    except (TypeError, ValueError, RuntimeError):
        return None


def _by_oracle(program: Any, given: dict[str, Any]) -> Result:
    flags, settings = Flags.split(given)
    return certify_adapted(program, program.oracle, settings, flags, program.terms())


def _unsolved(problem: Any) -> ValueError:
    """Say too if the keywords that need an oracle will be refused, so that a long solve is not in vain."""
    from ._cvxpy import Program

    message = f"the problem has no answer to certify (its status is {problem.status}); solve it first"
    try:
        Program(problem)
    except TypeError as refusal:
        message += f". It will go by its conic form alone, as there is no oracle for it: {refusal}"
    except ValueError:  # That there is no answer.
        pass
    return ValueError(message)
