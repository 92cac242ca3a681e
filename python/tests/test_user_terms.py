"""A result speaks of its user's model: by its names, its objective, and a better answer in its form."""

import copy
import pickle
import threading

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from sklearn import linear_model as lm
from sklearn.base import BaseEstimator, clone
from sklearn.compose import make_column_transformer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.metrics import log_loss
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, OneHotEncoder, SplineTransformer, StandardScaler
from sklearn.svm import LinearSVC, LinearSVR

from certverify import Ball, certify, certify_fit
from certverify._labels import MOST_MADE_UP, names_of
from certverify._sklearn import read_estimator
from certverify._statsmodels import read_results
from models import DESIGN, ESTIMATORS, RESULTS, TARGETS, WEIGHTS, X

pytestmark = pytest.mark.filterwarnings("ignore")

REAL = TARGETS["real"]
FRAME = pd.DataFrame({"age": X[:, 0], "size": X[:, 1]})
TABLE = FRAME.assign(kind=np.array(["p", "q"])[np.arange(60) % 2])
ENCODER = make_column_transformer(
    (StandardScaler(), ["size"]), (OneHotEncoder(), ["kind"]), verbose_feature_names_out=False
)


def read(model, features, y, weights=None):
    return read_estimator(clone(model).fit(features, y), features, y, weights)


@pytest.mark.parametrize(
    ("model", "features", "y", "names"),
    [
        (lm.Ridge(), FRAME, REAL, "age|size|intercept"),
        (lm.Ridge(fit_intercept=False), X[:, :2], REAL, "x0|x1"),
        (lm.HuberRegressor(), FRAME, REAL, "age|size|intercept|scale"),
        (lm.LogisticRegression(), FRAME, TARGETS["two"], "age|size|intercept"),
        (
            lm.LogisticRegression(),
            FRAME[["age"]],
            TARGETS["three"],
            "class a: age|class b: age|class c: age|class a: intercept|class b: intercept|class c: intercept",
        ),
        (
            lm.Ridge(fit_intercept=False),
            FRAME,
            pd.DataFrame(TARGETS["pair"], columns=["up", "down"]),
            "up: age|up: size|down: age|down: size",
        ),
        (make_pipeline(ENCODER, "passthrough", lm.Ridge()), TABLE, REAL, "size|kind_p|kind_q|intercept"),
        (GridSearchCV(make_pipeline(StandardScaler(), lm.Ridge()), {}, cv=2), FRAME, REAL, "age|size|intercept"),
        (make_pipeline(CountVectorizer(), lm.Ridge()), ["red hat", "hat"] * 30, REAL, "hat|red|intercept"),
        # This step does not say what becomes of the columns.
        (make_pipeline(FunctionTransformer(np.fliplr), lm.Ridge()), FRAME, REAL, "x0|x1|intercept"),
    ],
)
def test_the_names_of_an_estimator(model, features, y, names):
    assert read(model, features, y).names == names.split("|")


def test_no_names_are_made_up_for_a_wide_model():
    wide = np.ones((2, MOST_MADE_UP + 1))
    assert read(make_pipeline(StandardScaler(), lm.Ridge()), wide, [0, 1]).names is None
    assert read(lm.Ridge(), pd.DataFrame(wide).add_prefix("gene"), [0, 1]).names[-2] == f"gene{MOST_MADE_UP}"


def test_the_names_of_statsmodels_go_with_their_values():
    results = sm.MNLogit(pd.Series(TARGETS["three"]), sm.add_constant(FRAME)).fit(disp=0)
    values = {row["name"]: row["value"] for row in certify_fit(results, rel_eps=1e-8).table()}
    assert values == {
        f"class {label}: {name}": results.params[k][name]
        for k, label in enumerate("bc")
        for name in results.params.index
    }
    formula = smf.ols("age ~ kind + size", TABLE).fit()
    assert read_results(formula).names == ["Intercept", "kind[T.q]", "size"]


@pytest.mark.parametrize(
    ("point", "names"),
    [
        (np.zeros(2), None),
        ([np.zeros(2), np.zeros(1)], None),
        (pd.Series([1.0, 2]), None),
        ({"w": np.zeros(MOST_MADE_UP + 1)}, None),
        (pd.Series([1.0, 2], ["gold", "oil"]), ["gold", "oil"]),
        (pd.DataFrame([[1.0, 2]], ["may"], ["gold", "oil"]), ["may, gold", "may, oil"]),
        ({"w": np.zeros((1, 2)), "b": 0.0}, ["b", "w[0, 0]", "w[0, 1]"]),
        ({"layers": [{"b": pd.Series([1.0], ["oil"])}, np.zeros(1)]}, ["layers[0].b[oil]", "layers[1][0]"]),
    ],
)
def test_the_names_of_a_point(point, names):
    assert names_of(point) == names


def test_the_better_point_is_shaped_like_the_answer():
    def fun(x):
        return np.sum((x["held"] - [1, 2]) ** 2) + x["cash"] ** 2, {
            "held": 2 * (x["held"] - [1, 2]),
            "cash": 2 * x["cash"],
        }

    result = certify(fun, {"held": pd.Series([0.0, 0], ["gold", "oil"]), "cash": 3.0}, eps=1e-6)
    assert [row["name"] for row in result.table()] == ["cash", "held[gold]", "held[oil]"]
    assert list(result.better["held"].index) == ["gold", "oil"]
    assert 14 - fun(result.better)[0] >= result.gap_at_least > 0


@pytest.mark.parametrize(("model", "target"), ESTIMATORS, ids=str)
def test_any_point_can_be_put_into_a_copy(model, target):
    model = clone(model).set_params(**{"max_iter": 20} if "max_iter" in model.get_params() else {})
    fitted = read_estimator(model.fit(X, TARGETS[target]), X, TARGETS[target], None)
    before = fitted.point()
    x = before + np.arange(1, before.size + 1)
    changed = fitted.terms.form(x)
    np.testing.assert_array_equal(read_estimator(changed, X, TARGETS[target], None).point(), x)
    np.testing.assert_array_equal(read_estimator(model, X, TARGETS[target], None).point(), before)
    assert changed.predict(X).shape == model.predict(X).shape


def test_the_better_search_predicts_better_and_shares_no_step():
    y = TARGETS["three"]
    pipeline = make_pipeline(ENCODER, lm.LogisticRegression(max_iter=1))
    model = GridSearchCV(pipeline, {"logisticregression__C": [0.5]}, cv=2).fit(TABLE, y)
    before = pickle.dumps(model)

    def objective(search):
        return log_loss(y, search.predict_proba(TABLE)) + np.sum(search.best_estimator_[-1].coef_ ** 2) / len(y)

    result = certify_fit(model, TABLE, y, rel_eps=1e-6)
    assert objective(model) - objective(result.better) == pytest.approx(result.gap_at_least, rel=1e-4)
    result.better.best_estimator_.fit(TABLE[:30], y[:30])
    assert pickle.dumps(model) == before


def test_what_cannot_be_copied_costs_no_result():
    step = FunctionTransformer(lambda features, lock: features, kw_args={"lock": threading.Lock()})
    model = make_pipeline(step, lm.LassoCV(cv=KFold(2).split(X))).fit(X, REAL)
    with pytest.raises(TypeError):
        copy.deepcopy(model)
    assert not read_estimator(model, X, REAL, None).terms.form(np.zeros(5)).predict(X).any()


def test_a_better_huber_has_its_own_outliers():
    changed = read(lm.HuberRegressor(), X, REAL).terms.form(np.array([0, 0, 0, 0, 0, 1.0]))
    np.testing.assert_array_equal(changed.outliers_, np.abs(REAL) > 1.35)


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame])
@pytest.mark.parametrize(("kind", "target"), [(sm.Logit, "two"), (sm.MNLogit, "three")])
def test_better_params(kind, target, form):
    y = TARGETS[target] if form is np.asarray else pd.Series(TARGETS[target])
    results = kind(y, form(DESIGN)).fit(disp=0, method="nm", maxiter=3)
    before = np.array(results.params)
    result = certify_fit(results, rel_eps=1e-8)
    assert (type(result.better), result.better.shape) == (type(results.params), before.shape)
    gain = results.model.loglike(np.asarray(result.better)) - results.llf
    assert gain == pytest.approx(result.gap_at_least, rel=1e-4)
    np.testing.assert_array_equal(results.params, before)


LOGISTIC = "mean log loss + 0.01667*sum(w^2), with C=0.5 and 60 samples; "
FREE = "the intercept is not penalized"
PENALIZED = "liblinear penalizes the intercept too, as a part of w"


@pytest.mark.parametrize(
    ("model", "target", "line"),
    [
        (lm.LogisticRegression(C=0.5), "two", LOGISTIC + FREE),
        (lm.LogisticRegression(C=0.5, solver="liblinear"), "two", LOGISTIC + PENALIZED),
        (lm.LogisticRegression(C=np.inf, class_weight="balanced"), "two", "weighted mean log loss; no penalty"),
        (lm.RidgeCV([3]), "real", f"sum of squared errors + 3*sum(w^2); {FREE}"),
        (lm.Ridge(np.array([1, 2])), "pair", f"sum of squared errors + (1 to 2, by output)*sum(w^2); {FREE}"),
        (
            lm.Lasso(0.1, positive=True, fit_intercept=False),
            "real",
            "0.5*mean squared error + 0.1*sum(|w|), over w >= 0",
        ),
        (
            lm.ElasticNet(0.2, l1_ratio=0.25),
            "real",
            f"0.5*mean squared error + 0.05*sum(|w|) + 0.075*sum(w^2), with alpha=0.2 and l1_ratio=0.25; {FREE}",
        ),
        (LinearSVC(C=2), "two", f"2*sum of squared hinge losses + 0.5*sum(w^2); {PENALIZED}"),
        (
            LinearSVR(epsilon=0.1, intercept_scaling=3),
            "real",
            f"1*sum of max(|error| - 0.1, 0) + 0.5*sum(w^2); {PENALIZED}, divided by 3",
        ),
    ],
)
def test_the_objective_in_a_line(model, target, line):
    assert read(model, X, TARGETS[target]).terms.objective == line


def test_the_objective_is_printed():
    assert "negative log-likelihood, summed over 60 samples; no penalty" in str(certify_fit(RESULTS["Logit"]()))
    model = lm.Ridge().fit(X, REAL, WEIGHTS)
    assert "weighted sum of squared errors + 1*sum(w^2)" in str(certify_fit(model, X, REAL, sample_weight=WEIGHTS))


def made(name, *parents):
    return type(name, parents, {"__module__": "other"})


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (made("Lasso", lm.Lasso)(), "other.Lasso is not covered: it is a subclass of scikit-learn's Lasso"),
        (made("Lasso", BaseEstimator)(), "other.Lasso is not covered: it only has the name of scikit-learn's Lasso"),
        (made("Lasso")(), "other.Lasso is neither"),
        (lm.MultiTaskLasso(), "MultiTaskLasso is not covered: of scikit-learn, certify_fit takes Logistic"),
        (made("OLS", sm.OLS)(REAL, DESIGN).fit(), "other.OLS is not covered: it is a subclass of statsmodels' OLS"),
        (sm.GLM(REAL, DESIGN, made("Gaussian", sm.families.Gaussian)()).fit(), "other.Gaussian is not covered"),
    ],
)
def test_a_refusal_says_what_is_the_matter_and_points_to_certify(model, message):
    with pytest.raises(TypeError, match=f"{message}.*certverify.certify"):
        certify_fit(model)


def test_another_librarys_pipeline_or_search_is_told_what_to_pass():
    with pytest.raises(TypeError, match="Pass its last step"):
        certify_fit(made("Pipeline", Pipeline)([("last", lm.Ridge())]).fit(X, REAL), X, REAL)
    with pytest.raises(TypeError, match="Pass its best_estimator_"):
        certify_fit(made("GridSearchCV", GridSearchCV)(lm.Ridge(), {}, cv=2).fit(X, REAL), X, REAL)


def test_a_fit_that_is_not_optimal_is_told_the_likely_causes():
    random = np.random.default_rng(3)
    X, y, weights = random.normal(size=(40, 2)), random.normal(size=40), random.uniform(0.1, 5, 40)
    weighted = lm.Ridge().fit(X, y, weights)
    assert "sample_weight are what fit was given" in certify_fit(weighted, X, y, rel_eps=1e-6).hint
    assert certify_fit(weighted, X, y, sample_weight=weights, rel_eps=1e-6).hint is None
    unfinished = sm.GLM(np.exp(y), X, sm.families.Poisson()).fit(maxiter=1)
    assert certify_fit(unfinished, eps=1e-6).hint.startswith("fit again")


def test_the_cure_for_columns_that_are_dependent_up_to_rounding_works():
    random = np.random.default_rng(4)
    X, y = random.uniform(size=(60, 1)), random.normal(size=60)
    model = make_pipeline(SplineTransformer(), lm.LinearRegression()).fit(X, y)
    result = certify_fit(model, X, y, rel_eps=1e-6)
    assert "domain=certverify.Ball(radius)" in str(result)
    assert "give eps" not in str(result)
    assert certify_fit(model, X, y, rel_eps=1e-6, domain=Ball(1e3))
