"""Data that leave a likelihood without a maximum get the hint for that, and no others do."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import sparse
from sklearn import linear_model as lm

from certverify import certify_fit
from certverify._sklearn import read_estimator
from certverify._statsmodels import read_results
from models import DESIGN, RESULTS, TARGETS, X

pytestmark = pytest.mark.filterwarnings("ignore")

RARE = np.arange(60) < 5
FRAME = pd.DataFrame(X, columns=list("abcd")).assign(rare=RARE * 1.0)
EXOG = sm.add_constant(FRAME)
# Among the rare samples, all are of one class, none is of the first, and no count is above 0.
TWO = np.where(RARE, 1, TARGETS["two"])
THREE = np.where(RARE & (TARGETS["three"] == "a"), "b", TARGETS["three"])
COUNTS = np.where(RARE, 0, TARGETS["counts"])


def unpenalized(features, y, **options):
    return lm.LogisticRegression(C=np.inf, **options).fit(features, y), features, y


@pytest.mark.parametrize(
    ("fit", "words"),
    [
        (lambda: unpenalized(X, X[:, 0] + X[:, 1] > 0.2), "classes are separable"),
        (lambda: unpenalized(FRAME, TWO), "classes are separable by rare,"),
        (lambda: unpenalized(sparse.csr_array(FRAME), THREE), "classes are separable by x4,"),
        (lambda: (sm.Logit(TWO, EXOG).fit(disp=0),), "classes are separable by rare,"),
        (lambda: (sm.Probit(TWO, EXOG).fit(disp=0, method="bfgs"),), "classes are separable by rare,"),
        (lambda: (sm.MNLogit(THREE, EXOG).fit(disp=0, method="bfgs"),), "classes are separable by rare,"),
        (lambda: (sm.GLM(COUNTS, EXOG, sm.families.Poisson()).fit(),), "separable from the rest by rare,"),
        (lambda: (lm.PoissonRegressor(alpha=0).fit(FRAME, COUNTS), FRAME, COUNTS), "from the rest by rare,"),
    ],
)
def test_separable_data(fit, words):
    result = certify_fit(*fit(), distance=1e-3)
    assert not result
    assert words in result.hint
    assert result.hint in str(result)
    assert str(result).count("\n  hint ") == 1


@pytest.mark.parametrize(
    "name", [name for name in RESULTS if "Logit" in name or "Binomial" in name or "Poisson" in name]
)
def test_data_that_overlap(name):
    assert read_results(RESULTS[name]()).terms.diagnose() is None


@pytest.mark.parametrize(
    "features",
    [np.hstack([DESIGN, X]), X + 1e6, np.vstack([[1e13, 0, 0, 0], X[1:]])],
    ids=["redundant", "far from 0", "one huge entry"],
)
def test_nothing_else_is_taken_for_separation(features):
    assert read_estimator(*unpenalized(features, TARGETS["two"]), None).terms.diagnose() is None


def test_one_sample_ends_separation_unless_it_has_no_weight():
    fit = unpenalized(FRAME, np.append(0, TWO[1:]))
    assert read_estimator(*fit, None).terms.diagnose() is None
    assert "separable" in read_estimator(*fit, np.arange(60) > 0).terms.diagnose()


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("y", [TWO, THREE], ids=["logit", "softmax"])
def test_features_that_separate_only_together(y, form):
    """The rare samples are the category that has no dummy. The fit stops at once, so that it shows no direction."""
    dummies = np.eye(2)[np.arange(60) % 2] * ~RARE[:, None]
    fit = unpenalized(form(np.hstack([X, dummies])), y, max_iter=1)
    assert "separable by x4, x5," in read_estimator(*fit, None).terms.diagnose()


def test_every_category_of_zeros_is_counted():
    levels = np.arange(6000) % 3000
    dummies = sparse.csr_array((np.ones(6000), (np.arange(6000), levels)))
    y = 1.0 * (levels >= 7)
    model = lm.PoissonRegressor(alpha=0, max_iter=1).fit(dummies, y)
    assert "by x0, x1, x2, x3 and 3 more," in read_estimator(model, dummies, y, None).terms.diagnose()


def test_a_penalty_leaves_nothing_to_say():
    assert read_estimator(lm.LogisticRegression().fit(FRAME, TWO), FRAME, TWO, None).terms.diagnose is None
