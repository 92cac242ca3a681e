"""Linear and quadratic programs, stated as linprog and OSQP take them, or in a file."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import Bounds, linprog

from certverify import certify_lp, certify_model, certify_qp, check
from pages import assert_runs_as_shown, blocks

MODELS = Path(__file__).parents[2] / "fixtures" / "models"
GATES = {"eps": 1e-7, "max_violation": 1e-9}
# With c = (1, -2), each form of the bounds gives another optimum.
ROWS = {"A_ub": [[-1, 0], [0, 1]], "b_ub": [7, 5]}


@pytest.mark.parametrize(
    "bounds",
    [None, [], [[]], (None, None), (-1, 2), [(-1, 2)], [[-1], [2]], [(-1, 2), (3, 4)], [(np.nan, 2), (0, np.inf)]],
)
def test_bounds_mean_what_they_mean_to_linprog(bounds):
    answer = linprog([1, -2], **ROWS, bounds=bounds)
    result = certify_lp([1, -2], answer, **ROWS, bounds=bounds, **GATES)
    assert result
    assert answer.fun - 1e-7 <= result.optimum_bound <= answer.fun


def test_variables_are_nonnegative_by_default():
    result = certify_lp([1, -2], [-7, 5], **ROWS, **GATES)
    assert not result
    assert (result.violation, result.violation_at) == (7, "x[0]")


@pytest.mark.parametrize("form", [np.array, pd.DataFrame, sparse.csr_matrix, sparse.coo_array, sparse.lil_array])
def test_the_rows_of_a_ub_come_before_those_of_a_eq(form):
    rows = {"A_ub": form(np.array([[1, 0]])), "b_ub": 1, "A_eq": form(np.array([[1, 1]])), "b_eq": [[3]]}
    result = certify_lp([1, 2], [1, 2], **rows, **GATES)
    assert result
    assert np.sum(result.multipliers, axis=0) == pytest.approx([-1, 2])
    assert (result.rows, result.reach) == (2, 1e30)
    assert certify_lp([1, 2], [1, 3], **rows, **GATES).violation_at == "A_eq[0]"


def test_entries_in_one_place_add_up_and_stay_as_they_were():
    in_coo = sparse.coo_array((np.array([100, 100], np.int8), ([0, 0], [0, 0])))
    in_csc = sparse.csc_array(([100.0, 100.0], [0, 0], [0, 2]))
    for matrix in in_coo, in_csc:
        assert certify_lp([-1], [2], A_ub=matrix, b_ub=[400], **GATES)
        assert matrix.data.tolist() == [100, 100]


def test_a_bad_answer_is_told_how_far_off_it_is():
    result = certify_lp([1, -2], [1, 5], **ROWS, **GATES)
    assert result.stop == "disproved"
    assert 0.5 <= result.gap_at_least <= 1 <= result.gap


def test_a_failed_solve_is_proved_right_or_raises():
    impossible = {"A_ub": [[1, 1]], "b_ub": [-1]}
    result = certify_lp([1, 1], linprog([1, 1], **impossible), **impossible, **GATES)
    assert [finding.code for finding in result.findings] == ["infeasible"]
    osqp = SimpleNamespace(x=np.full(2, 2143289344.0), info=SimpleNamespace(status="primal infeasible"))
    for failed in None, linprog([1, 1], **impossible), osqp:
        with pytest.raises(ValueError, match="found no point"):
            certify_lp([1, -2], failed, **ROWS, **GATES)


@pytest.mark.parametrize(
    ("changes", "error", "says"),
    [
        ({"c": []}, ValueError, "c is empty"),
        ({"c": [1, None]}, ValueError, "c is not finite"),
        ({"c": [1, 1j]}, TypeError, "c is complex"),
        ({"c": np.eye(2)}, ValueError, "must be a vector"),
        ({"x": [1]}, ValueError, "x has 1 numbers, for 2"),
        ({"x": [1, np.nan]}, ValueError, "not finite"),
        ({"A_ub": [1, 1]}, ValueError, "must be a matrix"),
        ({"A_ub": [[1, np.inf], [0, 0]]}, ValueError, "A_ub is not finite"),
        ({"b_ub": None}, ValueError, "b_ub has 0 numbers, for 2 rows"),
        ({"b_eq": [1]}, ValueError, "for 0 rows of A_eq"),
        ({"bounds": [(0, 1)] * 3}, ValueError, "one pair, or 2 pairs"),
        ({"bounds": Bounds(0, 1)}, TypeError, "takes no Bounds"),
        ({"bounds": (np.inf, None)}, RuntimeError, '^[^/]*"lower"'),
        ({"integrality": 1}, TypeError, "integrality"),
    ],
)
def test_what_is_not_a_linear_program_is_refused(changes, error, says):
    with pytest.raises(error, match=says):
        certify_lp(**{"c": [1, -2], "x": [0, 5], **ROWS, **changes})


WHOLE = np.array([[2.0, 1], [1, 2]])
SIMPLEX = {"A": np.ones((1, 2)), "l": [1], "u": [1]}


@pytest.mark.parametrize("P", [WHOLE, np.triu(WHOLE), sparse.triu(WHOLE), WHOLE + np.tril(WHOLE, -1) * 1e-15])
def test_p_is_whole_or_its_upper_triangle(P):
    answer = SimpleNamespace(x=np.array([0.5, 0.5]), info=SimpleNamespace(status="solved"))
    result = certify_qp(P, None, answer, **SIMPLEX, **GATES)
    assert result
    assert 0.75 - 1e-7 <= result.optimum_bound <= 0.75
    assert np.sum(result.tangent, axis=0) == pytest.approx([0.5, 0.5], abs=1e-3)


def test_what_osqp_leaves_open_is_open():
    assert certify_qp(WHOLE, [3, 3], [-1, -1], **GATES)
    assert certify_qp(WHOLE, [3, 3], [-1, -1], A=np.eye(2), u=[0, 1e30], **GATES)
    assert certify_qp(None, [1], [2], A=[[1]], l=[2], **GATES)


def test_a_quadratic_that_is_not_convex_is_refuted():
    result = certify_qp([[1, 2], [2, 1]], [0, 0], [0.5, 0.5], **SIMPLEX, **GATES)
    assert "not-convex" in [finding.code for finding in result.findings]


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"P": np.tril(WHOLE)}, "neither symmetric nor an upper triangle"),
        ({"P": [[2, 1], [1.001, 2]]}, "neither symmetric"),
        ({"P": np.ones((3, 2))}, "must be square"),
        ({"P": None, "q": None, "A": None}, "all None"),
        ({"A": None}, "they need A"),
        ({"l": None, "u": None}, "A needs l or u"),
        ({"l": [1, 1]}, "l has 2 numbers, for 1 rows"),
        ({"u": [np.nan]}, "u has a NaN"),
    ],
)
def test_an_ambiguous_quadratic_program_is_refused(changes, says):
    with pytest.raises(ValueError, match=says):
        certify_qp(**{"P": WHOLE, "q": [0, 0], "x": [0.5, 0.5], **SIMPLEX, **changes})


PLANT = {"make_a": 30, "make_b": 0, "idle": 0, "make_c": 60.7 / 3.3, "stock": 25.8 - 60.7 / 3.3, "swap": -10}


@pytest.mark.parametrize(
    "at",
    [None, MODELS / "plant-highs.sol", PLANT, pd.Series(PLANT)[::-1], list(PLANT.values()), pd.Series(PLANT.values())],
)
def test_a_model_in_a_file(at):
    result = certify_model(MODELS / "plant.mps", at, **GATES)
    assert result
    assert result.optimum_bound == pytest.approx(-192.229696969697, abs=1e-7)


def test_the_answer_and_the_sense_reach_the_program():
    assert certify_model(MODELS / "plant.mps", PLANT | {"swap": -9}, **GATES).stop == "disproved"
    assert not certify_model(MODELS / "plant.mps", PLANT, sense="max", **GATES)


@pytest.mark.parametrize(
    ("name", "at", "error", "says"),
    [
        ("plant.lp", None, RuntimeError, "LP format"),
        ("plant.mps", PLANT | {"make_z": 0}, RuntimeError, ' at: .*no variable "make_z"'),
        ("plant.mps", dict(enumerate(PLANT.values())), TypeError, "names"),
        ("plant.mps", pd.Series([1, 2], ["swap", "swap"]), ValueError, "twice"),
        ("plant.mps", linprog([-1]), ValueError, "found no point"),
    ],
)
def test_a_file_that_cannot_be_judged_raises(name, at, error, says):
    with pytest.raises(error, match=says):
        certify_model(MODELS / name, at)


def test_the_proof_is_kept_for_check(tmp_path):
    proof = tmp_path / "proof.msgpack"
    result = certify_lp([1, -2], [0, 5], **ROWS, proof=proof, reach=1e6, **GATES)
    again = check(proof, **GATES)
    assert again
    assert (again.gap, again.reach) == (result.gap, 1e6)


def test_the_format_page_writes_a_model_with_the_optimum_that_it_states(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program, _ = blocks("python", "docs/model-format.md")
    assert_runs_as_shown(sys.executable, *program.values)
    result = certify_model("model.msgpack", **GATES)
    assert result
    assert result.optimum_bound == pytest.approx(1.5, abs=1e-7)


def test_the_format_page_writes_a_conic_model_with_a_start(tmp_path, monkeypatch):
    pytest.importorskip("clarabel")
    monkeypatch.chdir(tmp_path)
    _, program = blocks("python", "docs/model-format.md")
    subprocess.run([sys.executable, "-c", program.values[0]], check=True, capture_output=True)
    result = certify_model("disc.msgpack", eps=1e-6)
    assert result
    assert -1.4 - 1e-6 < result.optimum_bound <= -1.4 + 1e-15


def test_the_package_loads_without_scipy():
    subprocess.run([sys.executable, "-c", "import sys, certverify; assert 'scipy' not in sys.modules"], check=True)


def test_a_solution_of_highspy_is_an_answer():
    highspy = pytest.importorskip("highspy")
    path = MODELS / "plant.mps"
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    with pytest.raises(ValueError, match="the solver found no point"):
        certify_model(path, highs.getSolution(), **GATES)
    highs.run()
    assert certify_model(path, highs.getSolution(), rel_eps=1e-6, max_violation=1e-6)
    with pytest.raises(TypeError, match="but this Highs is not"):
        certify_model(path, highs, **GATES)
