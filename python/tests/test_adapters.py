"""`certify_fit` and `certify_problem` with the real program: a tight answer passes, and a moved one is proved bad."""

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, LogisticRegression

from certverify import Box, certify_fit, certify_problem
from models import ESTIMATORS, RESULTS, TARGETS, WEIGHTS, X, dummies, tight_fit
from problems import PROBLEMS, solved

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.mark.parametrize(("model", "target"), ESTIMATORS, ids=str)
def test_scikit_learn(model, target):
    y = TARGETS[target]
    model = tight_fit(model, y, WEIGHTS)
    assert certify_fit(model, X, y, sample_weight=WEIGHTS, rel_eps=1e-8)
    model.coef_ = model.coef_ * 1.05
    assert certify_fit(model, X, y, sample_weight=WEIGHTS, rel_eps=1e-8).stop == "disproved"


@pytest.mark.parametrize("name", RESULTS)
def test_statsmodels(name):
    assert certify_fit(RESULTS[name](), rel_eps=1e-7)


def test_dummies_that_sum_to_the_intercept():
    wide = np.hstack([X, dummies()])
    assert certify_fit(LinearRegression().fit(wide, TARGETS["real"]), wide, TARGETS["real"], rel_eps=1e-9)


def test_columns_that_are_only_nearly_dependent_need_a_domain():
    wide, y = np.hstack([X, X[:, :1] + X[:, 1:2]]), TARGETS["real"]
    model = LinearRegression().fit(wide, y)
    flat = certify_fit(model, wide, y, rel_eps=1e-6)
    assert flat.verdict == "not-certified"
    assert "flat-direction" in [finding.code for finding in flat.findings]
    assert certify_fit(model, wide, y, rel_eps=1e-6, domain=Box(-100, 100))


def test_a_perfect_fit_is_certified_by_the_limit_of_its_loss():
    assert certify_fit(LinearRegression().fit(X[:3], X[:3, 0]), X[:3], X[:3, 0], eps=1e-12)
    separable = LogisticRegression(C=np.inf, tol=1e-10).fit(X, X[:, 0] > 0)
    assert certify_fit(separable, X, X[:, 0] > 0, eps=1e-6)


@pytest.mark.parametrize("keyword", ["path", "proof"], ids=["oracle", "conic form"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_cvxpy(name, keyword, path):
    problem = solved(name)
    result = certify_problem(problem, eps=1e-5, max_violation=1e-6, **{keyword: path})
    assert result
    sign = 1 if problem.objective.NAME == "minimize" else -1
    assert -1e-6 <= sign * (problem.value - result.optimum_bound) <= 2e-5
