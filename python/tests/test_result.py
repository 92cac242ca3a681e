"""What a Python user reads and gets back, on every route."""

import copy
import html
import pickle
import re
import tempfile
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest

from certverify import Ball, Box, Constraint, Recorder, certify, certify_lp, certify_model, certify_problem, check
from certverify._answers import Answer
from certverify._result import Terms
from certverify._serve import Flags, serve
from certverify._statement import Statement

SHELL_WORDS = re.compile(r" --\w|\bgates?\b|\bsteps? \d|\bthe file\b|threshold +0$|" + re.escape(tempfile.gettempdir()))
MPS = "NAME m\nROWS\n N cost\n E sum\nCOLUMNS\n a cost 1 sum 1\n b cost 2 sum 1\nRHS\n r sum 1\nENDATA\n"


def bowl(x):
    return np.sum((x - 1) ** 2) + 3, 2 * (x - 1)


def valley(x):
    return (x.sum() - 1) ** 2, np.full(x.size, 2 * (x.sum() - 1))


def spoilt_problem(**options):
    w = cp.Variable((1, 2), name="w")
    problem = cp.Problem(cp.Minimize(cp.sum_squares(w - np.array([[1, 2]])) + 3))
    problem.solve()
    w.value = np.array([[0.0, 3]])
    return certify_problem(problem, eps=1e-6, **options)


def recorded():
    with Recorder("run.msgpack", names=["a", "b"]) as recorder:
        for x in [0.0, 3], [1.0, 1]:
            recorder.wrap(bowl)(np.array(x))
        recorder.solution(np.array([0.0, 3]))
    result = check("run.msgpack", eps=1e-6)
    Path("run.msgpack").unlink()
    return result


def from_a_file(at):
    Path("m.mps").write_text(MPS)
    result = certify_model("m.mps", at, eps=1e-6)
    Path("m.mps").unlink()
    return result


def served(oracle, terms, **flags):
    statement = Statement(bounds=[(0, 2)] * 2)
    statement.settle(np.ones(2))
    return serve("fit", statement.header(), np.ones(2), oracle, Flags(**flags), terms)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in an empty folder, which takes the temporary files too."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(
    ("call", "values", "best"),
    [
        (lambda: certify(bowl, [0, 3], names=["<a>", "b"]), {"<a>": 0, "b": 3}, [1, 1]),
        (recorded, {"a": 0, "b": 3}, [1, 1]),
        (lambda: certify_lp([1, 2], [0, 1], A_eq=[[1, 1]], b_eq=[1], eps=1e-6), {"x[0]": 0, "x[1]": 1}, [1, 0]),
        (lambda: from_a_file([0, 1]), {"a": 0, "b": 1}, [1, 0]),
        (lambda: from_a_file({"b": 1, "a": 0}), {"a": 0, "b": 1}, {"a": 1, "b": 0}),
        (spoilt_problem, {"w[0, 0]": 0, "w[0, 1]": 3}, {"w": [[1, 2]]}),
        (lambda: spoilt_problem(max_calls=100), {"w[0, 0]": 0, "w[0, 1]": 3}, {"w": [[1, 2]]}),
    ],
)
def test_every_route_has_a_better_point_a_table_and_a_report(call, values, best, folder):
    result = pickle.loads(pickle.dumps(copy.deepcopy(call())))
    assert not list(folder.iterdir())
    if isinstance(best, dict):
        better = {key if isinstance(key, str) else key.name(): value for key, value in result.better.items()}
        assert better == {name: pytest.approx(np.array(value), abs=0.7) for name, value in best.items()}
    else:
        assert result.better == pytest.approx(best, abs=0.7)
    assert pd.DataFrame(result.table()).set_index("name")["value"].to_dict() == values
    result.report("page.html")
    page = Path("page.html").read_text("utf-8")
    assert "better by at least" in page
    assert all(html.escape(name) in page for name in values)
    assert "<a>" not in page
    assert [file.name for file in folder.iterdir()] == ["page.html"]


def test_infeasible_constraints_are_the_first_finding():
    result = certify(bowl, [1, 1], bounds=[(0, 1)] * 2, constraints=Constraint([1, 1], 3, 4))
    assert result.findings[0].code == "infeasible"


def test_a_bar_holds_the_minimizer_or_is_infinite():
    for row in certify(bowl, [1, 1.0001], distance=1e-3).table():
        assert 0.998 < row["lower"] <= 1 <= row["upper"] < 1.002
    for row in certify(valley, [1, 0], distance=1e-3).table():
        assert (row["lower"], row["upper"]) == (-np.inf, np.inf)


def test_a_report_is_refused_where_there_is_none():
    with pytest.raises(ValueError, match="nothing to report"):
        check("missing.msgpack").report("page.html")
    with pytest.raises(ValueError, match="end its name in"):
        certify(bowl, [1, 1], eps=1).report("page.png")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: certify(bowl, [0, 3], rel_eps=1e-6), "% of your answer's value"),
        (lambda: certify(bowl, [1, 1.01], distance=1e-3), "miss the limit on the distance"),
        (lambda: certify(bowl, [1, 1], bounds=[(0, 0.5)] * 2, eps=1), "max_violation=0.5"),
        (lambda: certify(bowl, [1, 1], bounds=[(0, 2), (1, 1)], eps=1), "x[1], by equal bounds"),
        (lambda: certify(bowl, [1, 1], bounds=[(0, 1)] * 2, constraints=Constraint([1, 1], 3, 4)), "no point"),
        (lambda: certify(lambda x: (bowl(x)[0], -bowl(x)[1]), [0, 3], eps=1), "return the gradient"),
        (lambda: certify(lambda x: (x.sum(), np.ones(2)), [0, 3]), "or the wrong sense"),
        (lambda: certify(valley, [1, 0], eps=1e-6, names=["a--b", "\x1b"]), r'"a--b", "\x1b"'),
        (lambda: certify(valley, [1, 0], value_limit=0, rel_eps=1e-6), "give eps"),
        (lambda: certify(bowl, np.ones(20) + 1e-9, eps=1e-6, max_calls=5), "raise max_calls"),
        (lambda: certify(bowl, [1, 1], eps=1, time_limit=1e-9), "raise time_limit"),
        (lambda: certify_lp([1, 2], [1, 1], A_eq=[[1, 1]], b_eq=[1]), "max_violation=1 would"),
        (lambda: certify_lp([-1, 2], [0, 0]), "or the wrong sign"),
    ],
)
def test_the_text_and_the_page_have_keywords_and_no_file(call, words):
    result = call()
    assert words in str(result)
    result.report("page.html")
    shown = re.sub(r"(?s)<style.*?</style>|<[^>]*>", " ", Path("page.html").read_text("utf-8"))
    for line in (str(result) + shown).splitlines():
        assert not SHELL_WORDS.search(line)


@pytest.mark.parametrize("options", [{"max_calls": 0}, {"max_violation": -1}, {"eps": 1, "rel_eps": 1}])
def test_an_error_names_the_keyword(options):
    with pytest.raises(RuntimeError, match=list(options)[-1]) as error:
        certify(bowl, [1, 1], **options)
    assert not SHELL_WORDS.search(str(error.value))


def test_the_keyword_in_the_hint_of_a_check_is_one_that_it_takes():
    with Recorder("run.msgpack", domain=Ball(radius=1.42), contains="minimizer") as recorder:
        recorder.wrap(bowl)(np.ones(2))
    with pytest.warns(UserWarning, match="."):
        assert 'domain="all"' in str(check("run.msgpack"))
    with pytest.warns(UserWarning, match="."):
        assert "domain-binding" not in [f.code for f in check(Path("run.msgpack"), domain="all").findings]
    with pytest.raises(TypeError, match="domian"):
        check("run.msgpack", domian="all")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_domain_cures_too_many_open_variables():
    x = np.full(1600, 1 / 1600) + 1e-9
    assert "domain" in certify(valley, x, eps=1e-3).hint
    assert certify(valley, x, eps=1e-3, domain=Ball(radius=2), contains="minimizer")


@pytest.mark.filterwarnings("error")
def test_too_many_open_variables_are_announced_before_any_call():
    with pytest.raises(UserWarning, match=r"^1501 variables have no bound .* a bounded domain"):
        certify(lambda _: pytest.fail("it was called"), np.zeros(1501), eps=1e-3)
    with pytest.raises(ZeroDivisionError):
        certify(lambda _: 1 / 0, np.zeros(1500), eps=1e-3)


def test_only_the_users_own_gradient_is_doubted():
    def ignores_one(x):
        return Answer((x[0] - 1) ** 2, np.array([2 * (x[0] - 1), 0]))

    with pytest.warns(UserWarning, match="a wrong one"):
        served(ignores_one, Terms(), eps=1, max_calls=1)
    assert not served(ignores_one, Terms(ours=True), eps=1, max_calls=1).findings


@pytest.mark.parametrize("ours", [False, True])
def test_a_strict_verdict_does_not_depend_on_who_wrote_the_gradient(ours):
    result = served(lambda x: Answer(0.0, np.zeros(2)), Terms(ours=ours), eps=1, max_calls=1, strict=True)
    assert result.verdict == "not-certified"
    assert "unchecked" in [finding.code for finding in result.findings]


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        ({"domain": Box(-1, 3)}, -4),
        ({"domain": Box([-0.5, -2], [None, 3])}, -5.5),
        ({"domain": Ball(5**0.5, center=[1, 0])}, -5),
        ({"domain": Ball(5**0.5)}, -6),
        ({"domain": Box(-1, 3), "l1": np.array([0.5, 0])}, -3.5),
        ({"domain": "all", "l2": [1, 4]}, -2),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_check_takes_the_domain_and_the_weights_as_a_recorder_does(problem, optimum):
    with Recorder("run.msgpack") as recorder:
        recorder.step([0, 0], gradient=[1, 2], value=-1)
    assert check("run.msgpack", **problem).optimum_bound == pytest.approx(optimum)


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: certify(bowl, [1, 1], **options),
        lambda **options: certify_lp([1], [0], **options),
        lambda **options: certify_model("any.mps", **options),
        lambda **options: certify_problem(cp.Problem(cp.Minimize(0)), **options),
        lambda **options: check("any.msgpack", **options),
    ],
)
def test_a_wrong_keyword_is_refused_with_the_right_ones(call):
    with pytest.raises(TypeError, match=r"^unexpected keyword argument 'timeout'; .*\btime_limit\b"):
        call(timeout=1)


def test_the_user_is_not_told_to_mend_our_gradient():
    result = served(lambda x: Answer(x @ x, -2 * x), Terms(ours=True), eps=1e-6)
    assert result.verdict == "refuted"
    assert "an assumption that you gave" in result.findings[0].hint


def test_the_objective_and_a_diagnosis_reach_the_text_and_the_page():
    terms = Terms(objective="<mean> loss", diagnose=lambda: "<x>\x1b separates")
    result = served(lambda x: Answer(x.sum(), np.ones(2)), terms, eps=1e-6)
    assert re.search(r"(?m)^  objective +<mean> loss$", str(result))
    assert re.search(r"(?m)^  hint +<x>\\x1b separates$", str(result))
    result.report("page.html")
    page = Path("page.html").read_text("utf-8")
    assert "&lt;mean&gt; loss" in page
    assert "&lt;x&gt;" in page
