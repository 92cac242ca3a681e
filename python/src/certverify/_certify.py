"""Certify an answer: state its problem as a header and an oracle, and leave the proof to the program."""

import inspect
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from ._answers import Answer, InexactAnswer, Oracle
from ._labels import labelled_like, names_of
from ._numbers import ASK_FOR_SHAPE, Vector, encoded, gradient_vector, number, packed, vector
from ._refusals import USE_CERTIFY, full_name, refuse_unknown
from ._result import PLAIN, Result, Terms, with_hint
from ._serve import Flags, serve
from ._statement import Statement
from ._trees import JAX_IN_FLOAT64, as_array, copied, leaves, loses_shape, shaped_like

if TYPE_CHECKING:  # It needs SciPy, which is optional.
    from ._fitted import Fitted

NO_GRADIENT = (
    "a proof needs the exact gradient, and finite differences are not exact: let fun return (value, gradient), "
    "or pass a function as jac. JAX (jax.value_and_grad) and PyTorch (autograd) can work it out"
)
FIT_AGAIN = "fit again with a tighter tolerance and more iterations, and scale features that differ much in size"
SAME_DATA = "make sure that X, y and sample_weight are what fit was given; if they are, "
# The header keys that a model leaves open. The others are read from it.
FIT_KEYS = ("domain", "contains", "strong_convexity", "delta", "value_delta", "names", "problem", "solver", "meta")


class Adapted(Protocol):
    """A library's problem and its answer, read by one of the adapters."""

    @property
    def name(self) -> str: ...
    def point(self) -> Vector: ...
    def keys(self, *, pin: bool) -> dict[str, Any]: ...


def certify(
    fun: Callable[..., Any],
    x: Any,
    jac: Any = True,
    *,
    args: Any = (),
    bounds: Any = None,
    constraints: Any = (),
    l1: Any = 0.0,
    l2: Any = 0.0,
    eps: float | None = None,
    rel_eps: float | None = None,
    **options: Any,
) -> Result:
    """Prove how far x is from minimizing the convex function fun, by evaluating it at further points.

    Args:
        fun, jac, args: As for scipy.optimize.minimize: fun returns (value, gradient), unless jac is a function.
        x: The answer, or SciPy's result. It may be a NumPy, PyTorch or JAX array, or lists and dicts of them.
            The functions are called with points of the same form, in float64. A pandas Series or DataFrame reaches
            them as an array. Its labels, and the keys of dicts, name the variables in the result.
        bounds, constraints: In any of the forms that scipy.optimize.minimize takes.
        l1, l2: The objective is fun + sum(l1 * |x|) + sum(l2 * x**2) / 2. Each is one number, or shaped like x.
        eps, rel_eps: The threshold. Without one the gap is measured, and the result is never true.
        max_violation, distance, strict, max_calls, policy: The command's flags of the same names.
        time_limit: The seconds after which to stop, and report what is proved so far.
        progress: Whether to show a progress line. By default a terminal or a notebook gets one, after a second.
        path: Where to keep the protocol, on which `certverify check` reaches the same verdict with no oracle.
        delta, value_delta, slope_delta, slope_units: The errors of fun and jac. Those not stated are measured.
        sense, value_limit, strong_convexity, domain, contains, names, ...: The header keys of the same names.

    Returns:
        A Result, which is true only if x is certified. If a better point was found, `better` has it, shaped like x.
    """
    flags, settings = _split(inspect.signature(Statement).parameters, eps=eps, rel_eps=rel_eps, **options)
    if jac is not True and not callable(jac):
        raise TypeError(f"jac is {jac!r}, but {NO_GRADIENT}")
    given = _point_of(x)
    point = copied(given)
    if "names" not in settings:
        settings["names"] = names_of(given)
    statement = Statement(bounds=bounds, constraints=constraints, l1=l1, l2=l2, **settings)
    statement.settle(point)
    args = args if isinstance(args, tuple) else (args,)
    errors_stated = settings.get("delta") or (settings.get("value_delta") and settings.get("slope_delta"))
    order_assumed = False

    def oracle(y: Vector) -> Answer:
        nonlocal order_assumed
        answer = fun(shaped_like(point, y), *args)
        if jac is True and not (isinstance(answer, tuple | list) and len(answer) == 2):
            raise TypeError(f"fun returned no gradient, but {NO_GRADIENT}")
        value = answer[0] if jac is True else answer
        if not np.isfinite(number(value, "the value")):  # There may be no gradient to look at.
            return Answer(np.nan, y)
        gradient = answer[1] if jac is True else jac(shaped_like(point, y), *args)
        slope = gradient_vector(gradient, point)
        if slope.size != y.size:
            raise ValueError(f"the gradient has {slope.size} numbers, for {y.size} variables")
        order_assumed = order_assumed or loses_shape(gradient, point)
        if not errors_stated:
            _require_float64([*leaves(value), *leaves(gradient)])
        return Answer(number(value, "the value"), slope, statement.cuts(y, steady=True))

    name = settings.get("problem") or getattr(fun, "__name__", "fun")
    result = serve(name, statement.header(), vector(point), oracle, flags, Terms(form=partial(labelled_like, given)))
    if result.verdict == "refuted" and order_assumed:  # The gradient may be right, and only in another order.
        raise ValueError(ASK_FOR_SHAPE)
    return result


def certify_fit(
    model: Any,
    X: Any = None,
    y: Any = None,
    *,
    sample_weight: Any = None,
    eps: float | None = None,
    rel_eps: float | None = None,
    **options: Any,
) -> Result:
    """Prove how far a fitted model's coefficients are from minimizing the objective that its library minimizes.

    Args:
        model: A fitted scikit-learn estimator, Pipeline or search, or the result of a statsmodels fit. Where
            cross-validation chose parameters, what is judged is the last fit, at those parameters, and not the choice.
        X, y, sample_weight: What was given to scikit-learn's fit. A statsmodels result holds its own data.
        eps, rel_eps, distance, time_limit, progress, path, ...: As for `certify`.

    Returns:
        A Result, which prints the objective, and is true only if the fit is certified. If better coefficients were
        found, `better` is a copy of the scikit-learn model that predicts with them, or has the form of statsmodels'
        `params`. What the copy records of the solver's run, such as `n_iter_`, is still the original's.
    """
    flags, settings = _split(FIT_KEYS, eps=eps, rel_eps=rel_eps, **options)
    libraries = {kind.__module__.partition(".")[0] for kind in type(model).__mro__}
    if "sklearn" in libraries:
        from ._sklearn import read_estimator

        fit = read_estimator(model, X, y, sample_weight)
    elif "statsmodels" in libraries:
        from ._statsmodels import read_results

        if not (X is None and y is None and sample_weight is None):
            raise TypeError("a statsmodels result holds its own data; leave out X, y and sample_weight")
        fit = read_results(model)
    else:
        raise TypeError(
            f"{full_name(type(model))} is neither a scikit-learn estimator nor a statsmodels result. "
            f"For any other convex objective, {USE_CERTIFY}"
        )
    result = _certify_fitted(fit, settings, flags)
    if result.stop == "disproved" and result.hint is None:
        return with_hint(result, FIT_AGAIN if X is None else SAME_DATA + FIT_AGAIN)
    return result


def _certify_fitted(fitted: "Fitted", settings: dict[str, Any], flags: Flags) -> Result:
    from ._head_start import head_start

    start = head_start(fitted.fit, settings, flags)
    settings = settings | start.keys
    oracle = _oracle_of(fitted, settings)
    pin = start.reach is None  # A floor needs no variable held, and its better point may have moved any.
    result = certify_adapted(fitted, oracle, settings, start.flags, fitted.terms, pin=pin, first=start.better)
    return start.disclosed(result)


def _split(keys: Iterable[str], /, **options: Any) -> tuple[Flags, dict[str, Any]]:
    """Return the keywords that are flags, and those that are set and among the header's keys. Refuse any other."""
    flags, settings = Flags.split(options)
    refuse_unknown(settings, [*keys, *vars(flags)])
    return flags, {name: value for name, value in settings.items() if value is not None}


def _oracle_of(fit: "Fitted", settings: dict[str, Any]) -> Oracle:
    """An answer's own errors take the place of the header's, so they must be at least those that the caller states."""
    strong = bool(settings.get("strong_convexity"))
    delta = number(settings.get("delta", 0.0), "delta")
    value_delta = number(settings.get("value_delta", delta), "value_delta")

    def oracle(x: Vector) -> InexactAnswer:
        answer = fit.oracle(x, strong=strong)
        return answer._replace(delta=max(answer.delta, delta), value_delta=max(answer.value_delta, value_delta))

    return oracle


def certify_adapted(
    problem: Adapted,
    oracle: Oracle,
    settings: dict[str, Any],
    flags: Flags,
    terms: Terms = PLAIN,
    *,
    pin: bool = True,
    first: Vector | None = None,
) -> Result:
    """Certify an adapter's answer. The run begins with a step at `first`, if there is one."""
    # The problem has its own feasible set, so a domain is one around a minimizer, which fixing variables might lose.
    defaults = {"problem": problem.name} | ({"contains": "minimizer"} if "domain" in settings else {})
    keys: dict[str, Any] = problem.keys(pin=pin and "domain" not in settings) | defaults | settings
    statement = Statement(**keys)
    statement.settle(problem.point())
    step = b"" if first is None else encoded(oracle(first).record() | {"x": packed(first)})
    return serve(keys["problem"], statement.header() + step, problem.point(), oracle, flags, terms)


def _point_of(x: Any) -> Any:
    if hasattr(x, "x") and isinstance(x, dict):  # SciPy's OptimizeResult.
        x = x["x"]
    if hasattr(x, "__next__"):  # PyTorch's model.parameters().
        x = list(x)
    return [x] if np.isscalar(x) else x  # SciPy too passes one number as an array.


def _require_float64(arrays: list[Any]) -> None:
    for dtype in (as_array(leaf).dtype for leaf in arrays):
        if dtype.kind not in "iub" and dtype.itemsize < 8:
            raise TypeError(
                f"the function computes in {dtype}, whose rounding no bound would cover. Compute in float64 (with "
                f"JAX, {JAX_IN_FLOAT64}; with PyTorch, use .double()), or state value_delta and slope_delta"
            )
