from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import msgpack
import numpy as np
import pytest

from certverify import Ball, Box, Constraint, Recorder, assert_certified, check


def read(path):
    with open(path, "rb") as file:
        return list(msgpack.Unpacker(file))


def numbers(data):
    return np.frombuffer(data, "<f8").tolist()


def test_buffers_are_copied_before_they_change(path):
    buffer = np.zeros(2)

    def value(x):
        x *= 2
        return x @ x / 4

    def gradient(x):
        buffer[:] = 2 * x
        return buffer

    with Recorder(path, Ball(9)) as rec:
        rec.wrap(lambda x: (value(x), x))(np.array([1.0, 2.0]))
        fun, jac = rec.wrap_pair(value, gradient)
        fun(np.array([1.0, 2.0]))
        buffer[:] = jac(np.array([1.0, 2.0]))[:] = 0
        assert jac([1, 2]).tolist() == [2, 4]
        jac(np.array([3.0, 4.0]))
    steps = [(numbers(s["x"]), numbers(s["e"]), s["f"]) for s in read(path)[1:-1]]
    assert steps == [([1, 2], [2, 4], 5), ([1, 2], [2, 4], 5), ([3, 4], [6, 8], 25)]


def test_any_shape_and_memory_order(path):
    with Recorder(path, Box(np.zeros((2, 2)), 9), meta={"seed": np.int64(3)}) as rec:
        rec.step(np.asfortranarray([[1, 2], [3, 4]]), [[5, 6], [7, 8]], np.array([[0.5]]), delta=0.25)
    header, step, end = read(path)
    assert (header["dim"], header["meta"], end) == (4, {"seed": 3}, {"end": True, "count": 1})
    assert (numbers(step["x"]), numbers(step["e"]), step["f"], step["delta"]) == ([1, 2, 3, 4], [5, 6, 7, 8], 0.5, 0.25)
    assert check(path).verdict == "bounded"


def test_non_finite_probes_are_counted(path):
    rec = Recorder(path, Box(-1, 1))
    assert rec.wrap(lambda x: (np.inf, None))([0.5]) == (np.inf, None)
    rec.wrap_pair(lambda x: np.nan, lambda x: 1 / 0)[0]([0.5])
    rec.step([0.5], [np.nan], 1)
    rec.step([np.inf], [1])
    rec.step([0.5], [1], 0.5)
    with pytest.warns(UserWarning, match="4 steps were skipped"):
        rec.close()
    assert (rec.steps, rec.skipped, check(path).steps) == (1, 4, 1)


def test_a_run_of_skipped_steps_keeps_its_size(path):
    with pytest.warns(UserWarning, match="skipped.* 0 were recorded"), Recorder(path) as rec:
        rec.step([1, 2, 3], [0, np.nan, 0])
    assert read(path)[0]["dim"] == 3


def test_a_passing_check_warns_at_the_callers_line(path):
    with Recorder(path, Box(-1, 1)) as rec:
        rec.step(0.5, 1)
    with pytest.warns(UserWarning, match="cross-check") as caught:
        assert_certified(path, eps=2)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("wrapper", ["wrap", "wrap_pair", "wrap_nlopt"])
def test_a_solution_that_was_not_asked_about_is_evaluated(path, ridge, wrapper):
    with Recorder(path) as rec:
        if wrapper == "wrap":
            rec.wrap(lambda x, model: model.both(x))(ridge.start, ridge)
        elif wrapper == "wrap_pair":
            rec.wrap_pair(ridge.value, ridge.gradient)[1](ridge.start)
        else:
            rec.wrap_nlopt(ridge.for_nlopt)(ridge.start, np.empty(ridge.dim))
        rec.solution([1] * ridge.dim)
    *_, step, end = read(path)
    assert (end["solution"], step["f"]) == (2, ridge.value(np.ones(ridge.dim)))


def test_the_header_holds_what_is_known(path):
    with Recorder(path, bounds=[(0, None), (None, 2)], l1=[1, 0], l2=3, value_limit=0) as rec:
        rec.step([1, 1], [1, 1], 1)
        rec.step([-0.5, 2.25], [1, 1], 0.75)
        rec.separator([1, 1], [0, 0], value=-1)
        rec.solution([1, 1])
    header, inside, outside, separator, _ = read(path)
    assert [numbers(header["domain"][side]) for side in ("lower", "upper")] == [[0, -np.inf], [np.inf, 2]]
    assert (numbers(header["penalty"]["l1"]), header["penalty"]["l2"], header["value_limit"]) == ([1, 0], 3, 0)
    assert ("violation" in inside, outside["violation"], separator["c"]) == (False, 0.5, -1)


def test_an_oracles_errors_reach_the_bound(path):
    errors = {"value_delta": 0.5, "slope_delta": 0.25, "slope_units": [1, 0]}
    with Recorder(path, Box(-1, 1), names=["a", "b"], **errors) as rec:
        rec.step([0, 0], [0, 0], 3)
    assert read(path)[0]["names"] == ["a", "b"]
    assert check(path).optimum_bound == 3 - 0.5 - 0.25
    with Recorder(path, Box(-1, 1), **errors) as rec:
        rec.step([0, 0], [0, 0], 3, value_delta=0, slope_delta=1)
    assert check(path).optimum_bound == 3 - 1


def test_a_better_point_that_breaks_a_constraint_is_said_to(path):
    with Recorder(path, Box(0, 1), constraints=Constraint([1, 1], 1, 1)) as rec:
        rec.step([0.1, 0.9], [1, 0], 0.1)
        rec.step([0.5, 0.5], [1, 0], 0.5)
        rec.solution([0.5, 0.5])
    assert 0 < check(path).better_violation < 1e-16
    with pytest.raises(AssertionError, match=r"is better by .* but for a rounding"):
        assert_certified(path, eps=0.1)


def test_bounds_beside_a_domain_are_constraints(path):
    with Recorder(path, Ball(9), contains="minimizer", bounds=[(0, None), (None, None)]) as rec:
        rec.step([1, 1], [1, 1])
    (row,) = read(path)[0]["constraints"]
    assert (numbers(row.pop("a")), row) == ([1, 0], {"lower": 0})


def test_a_run_that_ends_outside_its_box_is_mentioned(path):
    with pytest.warns(UserWarning, match="ended 2 outside"), Recorder(path, Box(-1, 1)) as rec:
        rec.step(3, 0, 0)


@pytest.mark.parametrize("steps", [0, 2])
def test_file_is_readable_when_the_solver_raises(path, steps):
    def solve():
        with Recorder(path, Box(-1, 1)) as rec:
            for i in range(steps):
                rec.step([0.5], [1])
                assert check(path).steps == i + 1
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve()
    assert check(path).steps == steps
    assert "end" not in read(path)[-1]


def test_threads_share_a_recorder(path):
    with Recorder(path, Box(-1, 1)) as rec, ThreadPoolExecutor(4) as pool:
        list(pool.map(rec.wrap(lambda x: (x * x, 2 * x)), np.linspace(-1, 1, 201)))
        rec.solution(-0.0)
    assert assert_certified(path, eps=1e-9).steps == 201


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda rec: rec.step([1], [1]), "for 2 variables"),
        (lambda rec: rec.step([1, 2], [1]), "the gradient 1"),
        (lambda rec: rec.step([1, 2], [1, 2], [1, 2]), "one number"),
        (lambda rec: rec.step([1, 2], [1j, 2]), "complex"),
        (lambda rec: rec.step([1, 2], [1, 2], delta=-1), "delta"),
        (lambda rec: rec.step([1, 2], [1, 2], slope_delta=np.inf), "slope_delta"),
        (lambda rec: rec.step([1, 2], [1, 2], value_delta=1), "has none"),
        (lambda rec: rec.step([1, 2], [1, 2], primal=[1, 2]), "an earlier one 1"),
        (lambda rec: rec.separator([1, 2], [0, 0]), "zero"),
        (lambda rec: rec.solution([1, 2]), "not a recorded"),
        (lambda rec: rec.claim(np.nan), "claim"),
        (lambda rec: rec.wrap(lambda x: x)(np.ones(2)), "wrap_pair"),
    ],
)
def test_a_mistake_raises_and_writes_nothing(path, mistake, message):
    with Recorder(path, Ball(3)) as rec:
        rec.step([0, 0], [1, 1], primal=1)
        with pytest.raises((ValueError, TypeError), match=message):
            mistake(rec)
    assert check(path).steps == 1


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: Box(np.inf), "wrong sign"),
        (lambda path: Box([0, 2], 1), "above"),
        (lambda path: Box(0, [1, np.nan]), "NaN"),
        (lambda path: Box([0, 0], [1, 1, 1]), "2 lower sides and 3"),
        (lambda path: Recorder(path, [(0, 1), (0, 1)]), "must be Box"),
        (lambda path: Recorder(path, Ball(1), constraints={"type": "equal", "fun": sum}), '"eq" or "ineq"'),
        (lambda path: Recorder(path, constraints=[sum]), r"constraints\[0\] must be a dict"),
        (lambda path: Recorder(path, bounds=(0, 1)), "a pair"),
        (lambda path: Recorder(path, l1=[1, -1]), "l1 must be"),
        (lambda path: Recorder(path, Box([0, 0]), l2=[1, 1, 1]), "l2 has 3"),
        (lambda path: Recorder(path, slope_units=[1, -1]), "slope_units must be"),
        (lambda path: Recorder(path, Box([0, 0]), names=["a"]), "names has 1"),
        (lambda path: Recorder(path, names="ab"), "names must be a list"),
        (lambda path: Recorder(path, value_limit=-np.inf), "value_limit"),
        (lambda path: Recorder(path, field="operator"), "field"),
        (lambda path: Recorder(path, field="monotone", strong_convexity=1), "no objective"),
        (lambda path: Recorder(path, Ball(1), field="monotone", contains="minimizer"), "no objective"),
        (lambda path: Ball(0), "above 0"),
        (lambda path: Recorder(path, Ball(1), contains="minimiser"), "contains"),
        (lambda path: Recorder(path, Ball(1), sense="maximize"), "sense"),
        (lambda path: Recorder(path, Ball(1), meta={"a": object()}), "meta"),
        (lambda path: Recorder(path, Ball(1, [0, 0]), constraints=Constraint([1, 1, 1], 0)), "differ"),
        (lambda path: Recorder(path, Ball(1), constraints=[Constraint([1], 2, 1)]), "lb <= ub"),
    ],
)
def test_bad_settings_leave_an_old_file_alone(path, make, message):
    path.write_text("old")
    with pytest.raises((ValueError, TypeError), match=message):
        make(path)
    assert path.read_text() == "old"


def test_a_late_solution_is_not_lost_silently(path):
    with Recorder(path, Ball(1)) as rec:
        rec.step(0, 1)
    with pytest.raises(ValueError, match="closed"):
        rec.solution(0)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_full_disk_raises():
    with pytest.raises(OSError, match="space"), Recorder("/dev/full", Ball(1)) as rec:
        rec.step(0, 1)


def test_nothing_but_a_proof_passes(path, monkeypatch):
    assert check(path).verdict == "unreadable"
    with pytest.raises(AssertionError, match="unreadable"):
        assert_certified(path, eps=1)
    with Recorder(path, Box(-1, 1)) as rec:
        rec.step(0.5, 1)
    with pytest.raises(AssertionError, match="no threshold"):
        assert_certified(path)
    assert assert_certified(path, "--domain", "box:0:1", eps=np.float32(0.5)).gap == 0.5
    with pytest.raises(RuntimeError, match="no flag"):
        check(path, "--epsilon", "1")
    with pytest.raises(RuntimeError, match="one file"):
        check(path, path)
    with pytest.raises(RuntimeError, match="cannot write"):
        check(path, "--junit", path.parent / "missing" / "report.xml", eps=9)
    monkeypatch.setenv("CERTVERIFY", str(path.parent / "missing"))
    with pytest.raises(FileNotFoundError, match="CERTVERIFY"):
        check(path)
