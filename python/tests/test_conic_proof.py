"""`certify_problem` by the conic form, with the real program, against optima that are known from formulas."""

import _thread
import threading
import time

import clarabel
import cvxpy as cp
import numpy as np
import pytest

from certverify import _conic_proof, _conic_solvers, _faithful, certify_problem, check
from conic_problems import PROBLEMS
from problems import least, most

pytestmark = pytest.mark.filterwarnings("ignore")
GATES = {"eps": 1e-5, "max_violation": 1e-6}


def codes(result):
    return [finding.code for finding in result.findings]


def hold(values):
    for variable, value in values.items():
        variable.save_value(value)


@pytest.mark.parametrize("name", PROBLEMS)
def test_an_optimal_answer_is_certified(name, path):
    problem, optimum = PROBLEMS[name]()
    problem.solve(cp.CLARABEL, gp=not problem.is_dcp())
    result = certify_problem(problem, proof=path, **GATES)
    sign = 1 if isinstance(problem.objective, cp.Minimize) else -1
    assert result
    assert -1e-13 <= sign * (optimum - result.optimum_bound) <= 1e-5
    assert {"conic_form", "answer"} <= set(result.json["assumptions"])
    assert check(path, **GATES).gap == result.gap


@pytest.mark.parametrize("name", ["least_eigenvalue", "nearest_semidefinite", "spectral_norm", "log_determinant"])
def test_a_large_semidefinite_cone_needs_no_interior_point_method(name, monkeypatch, path):
    problem, _ = PROBLEMS[name]()
    problem.solve(cp.CLARABEL)
    monkeypatch.setattr(_conic_solvers, "LARGE_SIDE", 2)
    monkeypatch.setattr(_conic_solvers, "TOLERANCES", ())
    assert certify_problem(problem, proof=path, **GATES)


def distance_from_elsewhere(variable, geometric):
    if geometric:
        return cp.sum(variable / 1.5 + 1.5 / variable)
    return cp.sum_squares(variable - 0.7 * np.cos(np.arange(variable.size)).reshape(variable.shape))


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_worse_answer_is_disproved_by_a_better_point(name, path):
    problem, optimum = PROBLEMS[name]()
    geometric = not problem.is_dcp()
    away = sum(distance_from_elsewhere(variable, geometric) for variable in problem.variables())
    objective = problem.objective.expr
    sign = 1 if isinstance(problem.objective, cp.Minimize) else -1
    level = optimum + sign * (abs(optimum) + 1) / 2
    within = objective <= level if sign > 0 else objective >= level
    cp.Problem(cp.Minimize(away), [*problem.constraints, within]).solve(cp.CLARABEL, gp=geometric)
    value = objective.value
    gap = sign * (value - optimum)
    assert gap > 1e-3

    result = certify_problem(problem, proof=path, **GATES)
    assert result.stop == "disproved"
    assert gap / 2 <= result.gap_at_least <= gap + 1e-13
    assert result.gap >= gap - 1e-13
    hold(result.better)
    assert sign * (value - objective.value) >= 0.99 * result.gap_at_least


@pytest.mark.parametrize("solver", [cp.SCS, cp.OSQP, cp.CLARABEL])
def test_the_problem_is_left_as_it_was(solver):
    x, target = cp.Variable(2), cp.Parameter(2, value=[1.0, 2.0])
    problem = least(cp.sum_squares(x - target), x <= 1.5)
    problem.solve(solver)
    target.value = [-1.0, 0.0]

    def state():
        cache = problem._cache
        held = x.value, problem.constraints[0].dual_value, problem.solution, problem.solver_stats, problem.status
        return [*held, cache.key, cache.param_prog, cache.solving_chain, problem._solver_cache[solver]]

    before = state()
    result = certify_problem(problem, eps=1e-3, max_violation=1e-2)
    assert result.stop == "disproved"
    assert result.better[x] == pytest.approx([-1, 0], abs=1e-6)
    assert all(now is then for now, then in zip(state(), before, strict=True))


def test_a_violation_is_named_in_the_users_units():
    x = cp.Variable(3, name="x", value=[0, 1.001, 0])
    problem = least(cp.norm(x - 1), x >= 0, 1000 * cp.abs(x) <= 1000)
    result = certify_problem(problem, eps=10)
    assert (result.stop, result.violation) == ("violation", pytest.approx(1))
    assert result.violation_at.startswith("constraints[1][1]: ")
    assert "abs(x)" in result.violation_at
    assert 'problem.solve("CLARABEL", tol_feas=' in str(result)
    assert certify_problem(problem, eps=10, max_violation=1.1)


@pytest.mark.parametrize("solver", set(_conic_proof.TIGHTER_SOLVES) & set(cp.installed_solvers()), ids=str)
def test_the_hint_is_a_solve_that_runs(solver):
    x = cp.Variable()
    problem = least(x, x >= 1)
    problem.solve(solver)
    x.value = 0.99
    call = certify_problem(problem, eps=1).hint.rpartition(": ")[2]
    assert solver in call
    assert eval(call) == pytest.approx(1)


def test_the_rounding_of_a_large_constant_is_not_taken_for_a_small_gap():
    x = cp.Variable(value=1e-3)
    problem = least(x + 1e15, x >= 0)
    assert problem.objective.value == 1e15
    assert not certify_problem(problem, eps=1e-4)


@pytest.mark.parametrize(
    "constraints",
    [
        lambda x: [x >= 1, cp.sum(x) <= 1],
        lambda x: [cp.norm(x) <= 1, cp.sum(x) >= 1.5],
        lambda x: [cp.sum(cp.exp(x)) <= 1, cp.sum(x) >= 0],
        lambda x: [cp.bmat([[x[0], 2], [2, x[1]]]) >> 0, cp.sum(x) <= 3],
    ],
    ids=["linear", "second-order", "exponential", "semidefinite"],
)
def test_an_infeasible_problem_is_proved_so(constraints, path):
    x = cp.Variable(2)
    problem = least(x[0], *constraints(x))
    problem.solve(cp.CLARABEL)
    result = certify_problem(problem, proof=path)
    assert (result.verdict, codes(result)) == ("refuted", ["infeasible"])
    assert codes(check(path)) == ["infeasible"]


def test_a_problem_wrongly_called_infeasible_shows_a_point():
    x, radius = cp.Variable(2), cp.Parameter(value=1.0)
    problem = least(x[0], cp.norm(x) <= radius, cp.sum(x) >= 1.5)
    problem.solve(cp.CLARABEL)
    radius.value = 2
    result = certify_problem(problem, **GATES)
    assert not result
    assert "feasible" in codes(result)
    assert np.linalg.norm(result.better[x]) <= 2 + 1e-14
    assert result.better[x].sum() >= 1.5 - 1e-14
    assert x.value is None


@pytest.mark.parametrize("share", [_conic_solvers.INFEASIBILITY_SHARE, 1e3], ids=["as it is", "misled at every try"])
def test_large_numbers_do_not_make_a_problem_infeasible(share, monkeypatch):
    monkeypatch.setattr(_conic_solvers, "INFEASIBILITY_SHARE", share)
    random = np.random.default_rng(0)
    x = cp.Variable(10)
    misfit = cp.norm(random.normal(size=(20, 10)) @ x - 1e4 * random.normal(size=20))
    problem = least(1e6 * misfit, cp.sum(x) == 1e3)
    problem._status = "infeasible"  # As Clarabel has it, by default.
    result = certify_problem(problem)
    assert "feasible" in codes(result)
    assert result.better[x].sum() == pytest.approx(1e3, rel=1e-12)
    if share < 1:
        x.value = result.better[x]
        assert certify_problem(problem, rel_eps=1e-6, reach=1e30)


@pytest.mark.parametrize("keyword", ["path", "proof"])
def test_a_limit_on_a_size_does_not_make_a_problem_infeasible(keyword, path):
    x, u = cp.Variable(7), cp.Variable(6)
    problem = least(cp.sum_squares(x) + cp.sum_squares(u) / 10, x[0] == 3, x[1:] == x[:-1] + u, cp.abs(u) <= 1)
    problem.solve(cp.CLARABEL)
    assert certify_problem(problem, **GATES, **{keyword: path})


@pytest.mark.parametrize("constraint", [lambda x: x[1] >= 0, lambda x: cp.norm(x[1:]) <= 1 - x[0]])
def test_an_unbounded_problem_says_so(constraint):
    x = cp.Variable(3)
    problem = least(x[0], constraint(x))
    problem.solve(cp.CLARABEL)
    with pytest.raises(ValueError, match="seems to be unbounded"):
        certify_problem(problem, **GATES)
    x.value = np.zeros(3)
    result = certify_problem(problem, **GATES)
    assert result.verdict == "not-certified"
    assert "unbounded" in codes(result)


def test_a_conic_form_that_the_problem_contradicts_is_not_believed(monkeypatch, path):
    monkeypatch.setattr(_faithful, "_exchanged", lambda node: node)
    x = cp.Variable(2, value=[0, 1.0])
    with pytest.raises(TypeError, match=r"a point of it breaks constraints\[0\]"):
        certify_problem(most(x[1], cp.quad_form(x, np.diag([1e11, 1])) <= 1, x <= 5), proof=path, **GATES)
    y = cp.Variable(value=1.0)
    with pytest.raises(TypeError, match="differ in the value"):
        certify_problem(most(cp.power(y, 0.6, max_denom=2) - 0.6 * y), proof=path, **GATES)
    assert not path.exists()


def test_the_oracle_takes_over_where_cvxpy_has_no_value(path):
    x = cp.Variable(value=-1.0)
    problem = least(x ** (4 / 3) + 4 / 3 * x)  # CVXPY solves it over all x, but evaluates it only for x >= 0.
    assert certify_problem(problem, **GATES).verdict == "certified"
    with pytest.raises(ValueError, match="nan at the answer"):
        certify_problem(problem, proof=path, **GATES)


def test_the_oracle_takes_over_where_the_form_leaves_the_question_open(monkeypatch, path):
    monkeypatch.setattr(_conic_solvers, "TOLERANCES", (1e3,))  # Clarabel stops where it starts.
    x = cp.Variable(value=0.0)
    problem = least(cp.exp(x) - x)
    assert certify_problem(problem, proof=path, **GATES).stop == "precision"
    assert certify_problem(problem, **GATES).stop == "proved"
    monkeypatch.setattr(_conic_solvers, "TOLERANCES", (1e3, 1e-8))
    assert certify_problem(problem, proof=path, **GATES).stop == "proved"


def test_a_panic_of_clarabel_costs_only_that_start(monkeypatch, path):
    solver = clarabel.DefaultSolver

    def panics_if_tight(*arguments):
        if arguments[-1].tol_feas < 1e-8:
            raise type("PanicException", (BaseException,), {})
        return solver(*arguments)

    monkeypatch.setattr(clarabel, "DefaultSolver", panics_if_tight)
    x = cp.Variable(value=0.0)
    assert certify_problem(least(cp.exp(x) - x), proof=path, **GATES)


def test_clarabel_is_stopped_by_an_interrupt(monkeypatch):
    stopped = threading.Event()

    class Endless:
        def __init__(self, *_):
            self.is_over = None

        def set_termination_callback(self, callback):
            self.is_over = callback

        def solve(self):
            _thread.interrupt_main()
            for _ in range(1000):
                if self.is_over(None):
                    stopped.set()
                    return
                time.sleep(0.01)

    monkeypatch.setattr(clarabel, "DefaultSolver", Endless)
    x = cp.Variable(value=0.0)
    with pytest.raises(KeyboardInterrupt):
        certify_problem(least(cp.exp(x) - x), **GATES)
    assert stopped.wait(10)


def test_the_solver_has_a_progress_line(monkeypatch, capsys):
    solver = clarabel.DefaultSolver
    shown = []

    def waits_for_the_line(*arguments):
        for _ in range(1000):
            if "solving the conic form" in "".join(shown):
                break
            time.sleep(0.01)
            shown.append(capsys.readouterr().err)
        return solver(*arguments)

    monkeypatch.setattr(clarabel, "DefaultSolver", waits_for_the_line)
    x = cp.Variable(value=0.0)
    assert certify_problem(least(cp.exp(x) - x), progress=True, **GATES)
    assert "solving the conic form" in "".join(shown)


def test_a_time_limit_that_has_passed():
    x = cp.Variable(value=0.0)
    problem = least(cp.exp(x) - x)
    assert certify_problem(problem, time_limit=1e-9, **GATES).stop == "time-limit"
    assert certify_problem(problem, time_limit=600, **GATES)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1e-12])
def test_a_point_with_no_value_never_passes(value):
    x = cp.Variable(2)
    x.save_value(np.array([1, value]))
    with pytest.raises(ValueError, match=r"not finite|breaks the domain of log in the objective"):
        certify_problem(most(cp.sum(cp.log(x)), cp.diag(x) << np.eye(2)), eps=1e300, max_violation=1e300)


def test_a_contradiction_is_given_in_the_users_constraints():
    X = cp.Variable((2, 3))
    problem = least(0, X[0] <= 9, cp.abs(X) <= 1, X[1, 2] >= 2)
    problem.solve(cp.CLARABEL)
    (finding,) = certify_problem(problem).findings
    assert '"constraints[1][1, 2]"' in finding.hint
    assert '"constraints[2]"' in finding.hint


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda x: least(cp.Variable(integer=True, value=1)), {}, "integer"),
        (lambda x: least(cp.sum(cp.Variable(2, boolean=[(0,)]))), {}, "boolean .* integer"),
        (lambda x: least(x[0], cp.FiniteSet(x, [1, 2])), {}, "FiniteSet .* integer"),
        (lambda x: least(cp.ceil(x[0])), {}, "quasiconvex"),
        (lambda x: least(x[0] * x[1]), {}, "DCP rules, or the DGP rules"),
        (lambda x: least(cp.Parameter(name="price") * x[0]), {}, "price has no value"),
        (lambda x: least(x[0] + cp.Variable()), {}, "solve it first$"),
        (lambda x: least(cp.lambda_max(cp.diag(x))), {"distance": 1}, "semidefinite.* which distance needs"),
        (lambda x: least(x[0]), {"path": "run", "proof": "proof"}, "path needs an oracle, but proof"),
        (lambda x: least(x[0]), {"epsilon": 1}, "unexpected keyword argument 'epsilon'"),
    ],
)
def test_refusals(make, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        certify_problem(make(cp.Variable(2, value=[1, 2])), **options)
