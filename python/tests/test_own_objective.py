"""What is certified is the objective that the library fitted, or else the fit is refused."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn import linear_model as lm
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA, TruncatedSVD
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.impute import IterativeImputer, SimpleImputer
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, PowerTransformer, StandardScaler, TargetEncoder
from statsmodels.genmod.families import links, varfuncs

from certverify import certify_fit
from certverify._flat import _independent_rows
from models import DESIGN, OFFSET, TARGETS, WEIGHTS, X

pytestmark = pytest.mark.filterwarnings("ignore")

REAL, TWO, COUNTS = TARGETS["real"], TARGETS["two"], TARGETS["counts"]
HOLES = np.where(np.arange(X.size).reshape(X.shape) % 7 == 0, np.nan, X)
TABLE = pd.DataFrame({"size": HOLES[:, 0], "kind": TARGETS["three"]})


class Encoder(TargetEncoder):
    pass


class Dropout(TransformerMixin, BaseEstimator):
    """It hides a feature in training only."""

    def fit(self, X, y=None):
        return self

    def transform(self, X):
        return X

    def fit_transform(self, X, y=None):
        return X * [0, 1, 1, 1]


class FittedOnce(StandardScaler):
    def fit_transform(self, X, y=None):
        if not y.flags.owndata:
            raise RuntimeError("this is not the array of the real fit")
        return super().fit_transform(X)


def jitter(X, random=np.random.default_rng(0)):  # noqa: B008
    return X + 1e-6 * random.normal(size=X.shape)


@pytest.mark.parametrize(
    ("step", "features", "message"),
    [
        (IterativeImputer(sample_posterior=True, random_state=0), HOLES, "samples"),
        (FunctionTransformer(jitter), X, "samples"),
        (Encoder(), X.round(), "Encoder"),
        (make_column_transformer((Encoder(), [0]), remainder="passthrough"), X.round() * [1, 1e18, 1, 1], "Encoder"),
        (make_pipeline(StandardScaler(), Dropout()), X, "Dropout"),
        (make_column_transformer((Dropout(), [0, 1, 2, 3]), ("passthrough", [1])), X * [1, 1e9, 1, 1], "Dropout"),
    ],
)
def test_steps_that_gave_the_fit_other_features_are_refused(step, features, message):
    model = make_pipeline(step, lm.Ridge()).fit(features, REAL)
    with pytest.raises(TypeError, match=message):
        certify_fit(model, features, REAL)


def test_a_step_that_cannot_be_tried_is_refused():
    model = make_pipeline(FittedOnce(), lm.Ridge()).fit(X, REAL.copy())
    with pytest.raises(TypeError, match="cannot be fitted again"):
        certify_fit(model, X, REAL[:])


@pytest.mark.parametrize(
    ("step", "features"),
    [
        (IterativeImputer(random_state=0), HOLES),
        (PCA(svd_solver="full"), np.column_stack([X, X[:, 0]])),
        (PCA(3, whiten=True, svd_solver="full"), X.astype(np.float32)),
        (TruncatedSVD(2), X),
        (PowerTransformer(), X),
        (make_column_transformer((SimpleImputer(), ["size"]), (OneHotEncoder(), ["kind"])), TABLE),
        (TfidfVectorizer(), [f"word{k % 5} word{k % 7}" for k in range(len(X))]),
    ],
)
def test_steps_whose_two_methods_agree_are_covered(step, features):
    model = make_pipeline(step, lm.Ridge(tol=1e-10)).fit(features, REAL)
    assert certify_fit(model, features, REAL, rel_eps=1e-6)


@pytest.mark.parametrize("steps", [[StandardScaler(copy=False), lm.Ridge()], [lm.Ridge(copy_X=False)]])
def test_a_fit_that_may_overwrite_its_data_is_mentioned_and_we_overwrite_nothing(steps):
    model, given = make_pipeline(*steps).fit(X.copy(), REAL), X.copy()
    with pytest.warns(UserWarning, match="overwritten") as caught:
        assert certify_fit(model, given, REAL, rel_eps=1e-6)
    assert caught[0].filename == __file__
    np.testing.assert_array_equal(given, X)


def test_subclasses_are_refused():
    ridge, pipeline = type("Ridge", (lm.Ridge,), {}), type("Pipeline", (Pipeline,), {})
    for model in ridge(), pipeline([("last", lm.Ridge())]):
        with pytest.raises(TypeError, match="not covered"):
            certify_fit(model.fit(X, REAL), X, REAL)
    with pytest.raises(TypeError, match="not covered"):
        certify_fit(type("OLS", (sm.OLS,), {})(REAL, DESIGN).fit())


IGNORED = {
    "Logit's exposure": lambda: sm.Logit(TWO, DESIGN, exposure=WEIGHTS + 1).fit(disp=0),
    "Probit's exposure": lambda: sm.Probit(TWO, DESIGN, offset=OFFSET, exposure=WEIGHTS + 1).fit(disp=0),
    "Poisson's weights": lambda: sm.Poisson(COUNTS, DESIGN, freq_weights=WEIGHTS).fit(disp=0),
    "QuantReg's offset": lambda: sm.QuantReg(REAL, DESIGN, offset=9 * OFFSET).fit(p_tol=1e-10, max_iter=5000),
    "OLS's offset": lambda: sm.OLS(REAL, DESIGN, offset=OFFSET).fit(),
    "OLS's weights": lambda: sm.OLS(REAL, DESIGN, weights=WEIGHTS).fit(),
    "WLS's sigma": lambda: sm.WLS(REAL, DESIGN, WEIGHTS, sigma=np.eye(len(X))).fit(),
    "GLS's weights": lambda: sm.GLS(REAL, DESIGN, WEIGHTS + 1, weights=WEIGHTS).fit(),
    "GLM's weights": lambda: sm.GLM(COUNTS, DESIGN, sm.families.Poisson(), weights=WEIGHTS).fit(),
}


@pytest.mark.parametrize("name", IGNORED)
def test_what_statsmodels_ignores_is_ignored(name):
    assert certify_fit(IGNORED[name](), rel_eps=1e-6)


def altered(family, **attributes):
    vars(family).update(attributes)
    return family


def reweighted():
    results = sm.WLS(REAL, DESIGN, WEIGHTS).fit()
    results.model.weights = WEIGHTS + 1
    return results


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (lambda: sm.GLM(TWO, DESIGN, sm.families.Binomial(links.Probit(stats.t(3)))).fit(), "not the standard normal"),
        (
            lambda: sm.GLM(TWO, DESIGN, sm.families.Binomial(links.Probit(stats.norm(0, 2)))).fit(),
            "not the standard normal",
        ),
        (lambda: sm.GLM(COUNTS, DESIGN, altered(sm.families.Poisson(), variance=varfuncs.mu_squared)).fit(), "score"),
        (lambda: sm.GLM(REAL + 9, DESIGN, sm.families.Gaussian(altered(links.Identity(), power=2))).fit(), "score"),
        (lambda: sm.Probit(0.1 + 0.8 * TWO, DESIGN, offset=OFFSET).fit(disp=0), "Probit of shares"),
        (reweighted, "changed since"),
    ],
)
def test_models_that_are_not_what_their_classes_say_are_refused(fit, message):
    results = fit()
    with pytest.raises((TypeError, ValueError), match=message):
        certify_fit(results)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: sm.Logit(0.1 + 0.8 * TWO, DESIGN).fit(disp=0),
        lambda: sm.Probit(X[:, 0] > 0, DESIGN).fit(disp=0, method="bfgs", gtol=1e-9, maxiter=500),
        lambda: sm.GLM(np.ones(len(X)), DESIGN, sm.families.Poisson()).fit(),
        lambda: sm.GLM(np.float32(COUNTS), np.float32(DESIGN), sm.families.Poisson(), offset=np.float32(OFFSET)).fit(),
        lambda: sm.GLM(TWO, DESIGN, sm.families.Binomial(links.Probit(stats.norm()))).fit(),
    ],
    ids=["shares", "separable", "perfect", "float32", "frozen normal"],
)
def test_the_librarys_clipping_and_rounding_refuse_nothing(fit):
    assert certify_fit(fit(), eps=1e-4)


def test_rows_count_as_independent_only_if_that_is_proved():
    assert _independent_rows(np.array([[1, 1], [1, 1 + 1e-9]]))
    assert not _independent_rows(np.array([[1, 1], [1, 1 + 2e-15]]))
    assert not _independent_rows(np.array([[1.0, 2, 3], [4, 5, 6], [7, 8, 9]]))
