"""SciPy's forms of constraints, as the recorder writes them. `certify` reads them by the same code."""

import math

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

from certverify import Recorder, certify
from test_recorder import numbers, read

ROW = np.array([0.1, -1 / 3, 0])


def recorded(path, constraints, *points):
    with Recorder(path, constraints=constraints) as rec:
        for x in points:
            rec.step(x, np.ones(3), sum(x))
        rec.solution(points[-1])
    header, *steps, end = read(path)
    return [(numbers(row.pop("a")), row) for row in header.get("constraints", [])], steps, end


@pytest.mark.parametrize(
    ("constraint", "sides"),
    [
        ({"type": "eq", "fun": lambda x: ROW @ x - 7}, {"lower": 7, "upper": 7}),
        ({"type": "ineq", "fun": lambda x, b: ROW @ x - b, "jac": lambda x, b: ROW, "args": (7,)}, {"lower": 7}),
        (NonlinearConstraint(lambda x: ROW @ x + 1, -1, 2), {"lower": -2, "upper": 1}),
        (NonlinearConstraint(lambda x: [ROW @ x], -np.inf, 2, lambda x: csr_array([ROW])), {"upper": 2}),
    ],
)
def test_an_affine_function_becomes_its_exact_row(path, constraint, sides):
    rows, steps, _ = recorded(path, constraint, [1.0, 2.0, 3.0])
    assert rows == [(ROW.tolist(), sides)]
    assert len(steps) == 1


def test_each_entry_is_sorted_by_itself(path):
    def jac(x):
        return [2 * x, ROW, [1 / x[0], 0, 0], np.cos(x)]

    lower, upper = [-np.inf, 0, 0, -np.inf], [4, 0, np.inf, np.inf]
    mixed = NonlinearConstraint(lambda x: [x @ x, ROW @ x, np.log(x[0]), np.sin(x).sum()], lower, upper, jac)
    rows, steps, end = recorded(path, [mixed], [1.0, 0.0, 0.0], [1.0, 2.0, 0.0])
    assert rows == [(ROW.tolist(), {"lower": 0, "upper": 0})]
    assert [step.get("violation") for step in steps if step["productive"]] == [None, 1]
    assert [(step["c"], numbers(step["e"])) for step in steps[4:]] == [(1, [2, 4, 0]), (0, [-1, 0, 0])]
    assert end["solution"] == 4


def test_a_far_kink_is_not_taken_for_a_plane(path):
    capped = {"type": "ineq", "fun": lambda x: min(x[0], 1e9), "jac": lambda x: [float(x[0] < 1e9), 0, 0]}
    rows, steps, _ = recorded(path, capped, [1.0, 2.0, 3.0])
    assert (rows, steps[1]["c"]) == ([], -1)


@pytest.mark.parametrize("bend", [1e-4, 1e-12, 1e-20])
def test_a_large_coefficient_hides_no_bend(path, bend):
    bent = {"type": "ineq", "fun": lambda x: 1e6 * (1 - x[0]) - bend * abs(x[1] + 2)}
    with pytest.raises(TypeError, match="needs its jac"):
        recorded(path, bent, [1.0, -5.0, 0.0])
    bent["jac"] = lambda x: [-1e6, -bend * np.sign(x[1] + 2), 0]
    rows, steps, _ = recorded(path, bent, [1.0, -5.0, 0.0])
    assert (rows, steps[0]["violation"]) == ([], 3 * bend)


def dented(x):
    """It is within 1e-7 of a plane whose terms are 1e6, and is that plane wherever it is probed."""
    return 1e6 - 1e6 * x[0] - 1e-7 * (x[1] == -5)


@pytest.mark.parametrize("kind", ["ineq", "eq"])
def test_the_gate_is_held_to_the_function_and_not_its_plane(path, kind):
    limit = {"type": kind, "fun": dented}
    rows, steps, _ = recorded(path, limit, [1.0, 0.0, 0.0], [1.0, -5.0, 0.0])
    assert len(rows) == 1
    assert [step.get("violation") for step in steps if step["productive"]] == [None, 1e-7]

    def fun(x):
        return (x[1] + 5) ** 2 - x[0], np.array([-1, 2 * (x[1] + 5)])

    result = certify(fun, [1.0, -5.0], constraints=limit, eps=1e-6, max_violation=1e-8)
    assert (bool(result), result.violation) == (False, 1e-7)
    assert certify(fun, [1.0, -5.0], constraints=limit, eps=1e-6, max_violation=1e-6)


def test_a_function_that_leaves_its_plane_is_refused(path):
    bump = {"type": "ineq", "fun": lambda x: 1e6 - 1e6 * x[0] + 1e-4 * (x[1] == -5)}
    with pytest.raises(ValueError, match="affine far out, but not here"):
        recorded(path, bump, [1.0, 0.0, 0.0], [1.0, -5.0, 0.0])


def test_an_affine_function_may_cancel_inside(path):
    same_heat = {"type": "eq", "fun": lambda x: (x[0] + 273.15) - (x[1] + 273.15)}
    assert recorded(path, same_heat, [20.1, 20.2, 0.0])[0] == [([1, -1, 0], {"lower": 0, "upper": 0})]


def test_a_function_may_fail_away_from_the_run(path):
    positive = {"type": "ineq", "fun": lambda x: math.log(x[0]), "jac": lambda x: [1 / x[0], 0, 0]}
    assert recorded(path, positive, [0.5, 2.0, 3.0])[1][0]["violation"] == math.log(2)


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ({"type": "eq", "fun": lambda x: x @ x - 14, "jac": lambda x: 2 * x}, "not affine"),
        ({"type": "eq", "fun": lambda x: x[0] ** 3 - 1}, "not affine"),
        ({"type": "eq", "fun": lambda x: x[0] + 1e-20 * x[1] ** 2}, "not affine"),
        ({"type": "eq", "fun": lambda x: ROW @ x, "jac": lambda x: -ROW}, "jac is wrong"),
        ({"type": "ineq", "fun": lambda x: 14 - x @ x}, "needs its jac"),
        (NonlinearConstraint(lambda x: x @ x, -np.inf, 14), "needs its jac"),
        (NonlinearConstraint(lambda x: x @ x, 0, 14, lambda x: 2 * x), "only one of its sides"),
        ({"type": "ineq", "fun": lambda x: x @ x - 14, "jac": lambda x: 2 * x}, "not convex"),
        ({"type": "ineq", "fun": lambda x: 14 - x @ x, "jac": lambda x: 2 * x}, "jac is wrong"),
        ({"type": "ineq", "fun": lambda x: x[:2], "jac": lambda x: np.eye(3, 2)}, "2 rows of 3"),
        (NonlinearConstraint(lambda x: x, [0, 0], 1), "3 rows, but 2"),
    ],
)
def test_what_cannot_give_true_cuts_is_refused(path, constraint, message):
    with pytest.raises((TypeError, ValueError), match=message):
        recorded(path, constraint, [1.0, 2.0, 3.0])
    assert len(read(path)) == 1


def test_a_sparse_matrix_stays_sparse_and_unchanged(path):
    # The first row is unsorted and repeats an index, and the last has no side.
    matrix = csr_array(([1, 2, 3, 4], [2, 0, 2, 1], [0, 3, 3, 4]), shape=(3, 3))
    with Recorder(path, constraints=LinearConstraint(matrix, -np.inf, [7, 0, np.inf])) as rec:
        rec.step(np.zeros(3), np.ones(3), 0)
    rows = read(path)[0]["constraints"]
    assert [(row["index"], numbers(row["value"]), row["upper"]) for row in rows] == [([0, 2], [2, 4], 7), ([], [], 0)]
    assert matrix.indices.tolist() == [2, 0, 2, 1]


def test_a_sparse_matrix_is_checked(path):
    with pytest.raises(ValueError, match="finite coefficients"):
        Recorder(path, constraints=LinearConstraint(csr_array([[0, np.nan]]), 0, 1))
    with pytest.raises(ValueError, match="has 3 numbers, for 2 variables"):
        certify(lambda x: (0.0, x), np.zeros(3), constraints=LinearConstraint(csr_array([[0, 1.0]]), 0, 1))
