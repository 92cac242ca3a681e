"""The objective stated for each model is the library's own: at a very tight fit, 0 is a subgradient of it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import sparse
from scipy.optimize import linprog
from sklearn import linear_model as lm
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.decomposition import NMF, PCA
from sklearn.experimental import enable_halving_search_cv  # noqa: F401
from sklearn.linear_model._huber import _huber_loss_and_gradient
from sklearn.metrics import log_loss, mean_tweedie_deviance
from sklearn.model_selection import GridSearchCV, HalvingGridSearchCV, HalvingRandomSearchCV, RandomizedSearchCV
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import MinMaxScaler, StandardScaler, TargetEncoder
from sklearn.svm import SVC, LinearSVC, LinearSVR

from certverify import certify_fit
from certverify._flat import redundant_columns
from certverify._sklearn import read_estimator
from certverify._statsmodels import read_results
from models import ESTIMATORS, RESULTS, TARGETS, WEIGHTS, X, dummies, tight_fit

pytestmark = pytest.mark.filterwarnings("ignore")


def least_slope(fit):
    """Return the size of the least subgradient near the fit, as a share of that of the slope a little way off."""
    x, keys = fit.point(), fit.keys(pin=False)
    near = np.random.default_rng(0).normal(size=(400, x.size))
    slopes = np.array([fit.oracle(y).slope + keys["l2"] * y for y in x + 1e-8 * near])
    at_zero, held = np.abs(x) < 1e-9, "bounds" in keys and keys["bounds"].lower == x
    # What the penalty and the sides may add to each entry.
    low = np.where(held, -np.inf, np.where(at_zero, -1, np.sign(x)) * keys["l1"])
    high = np.where(at_zero, 1, np.sign(x)) * keys["l1"]
    rows, column = np.hstack([slopes.T, np.eye(x.size)]), np.ones((x.size, 1))
    least = linprog(
        np.append(np.zeros(rows.shape[1]), 1),
        np.block([[rows, -column], [-rows, -column]]),
        np.zeros(2 * x.size),
        [np.append(np.ones(len(slopes)), np.zeros(x.size + 1))],
        1,
        [(0, None)] * len(slopes) + [*zip(low, high, strict=True), (0, None)],
    )
    return least.fun / np.abs(fit.oracle(x * 1.1).slope).max()


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["unweighted", "weighted"])
@pytest.mark.parametrize(("model", "target"), ESTIMATORS, ids=str)
def test_scikit_learn(model, target, weights):
    model = tight_fit(model, TARGETS[target], weights)
    assert least_slope(read_estimator(model, X, TARGETS[target], weights)) < 1e-5


@pytest.mark.parametrize("name", RESULTS)
def test_statsmodels(name):
    results = RESULTS[name]()
    fit = read_results(results)
    if name == "QuantReg":  # Its reweighting stops short of the vertex, which scikit-learn's LP finds.
        exact = lm.QuantileRegressor(quantile=results.q, alpha=0, fit_intercept=False)
        results.params[:] = exact.fit(results.model.exog, results.model.endog).coef_
    assert least_slope(read_results(results)) < 1e-5
    if hasattr(results, "deviance"):
        assert fit.oracle(fit.point()).value == pytest.approx(results.deviance / 2, rel=1e-9)


def test_the_test_sees_a_small_mistake():
    model = lm.Lasso(0.1, tol=1e-14).fit(X, TARGETS["real"]).set_params(alpha=0.1001)
    assert least_slope(read_estimator(model, X, TARGETS["real"], None)) > 1e-4


def every_fit():
    for model, target in ESTIMATORS:
        yield read_estimator(clone(model).fit(X, TARGETS[target]), X, TARGETS[target], WEIGHTS)
    for fit in RESULTS.values():
        yield read_results(fit())


def test_every_cut_lies_below_its_function():
    random = np.random.default_rng(2)
    for fit in every_fit():
        x = fit.point()
        points = [x + size * random.normal(size=x.size) for size in (0, 1e-4, 1e-4, 1e-2, 1e-2, 1, 1, 10)]
        answers = [(y, *fit.oracle(y)[:2]) for y in points]
        finite = [answer for answer in answers if np.isfinite(answer[1])]
        assert len(finite) >= 3
        for y, value, slope in finite:
            assert value >= 0
            for z, other, _ in finite:
                assert value + slope @ (z - y) <= other + 1e-13 * (value + other), fit.name


def test_logistic_regression_needs_no_attribute_penalty():
    model = lm.LogisticRegression(C=0.5).fit(X, TARGETS["two"])
    del model.penalty
    assert read_estimator(model, X, TARGETS["two"], None).keys(pin=False)["l2"][0] == pytest.approx(2 / len(X))


def test_values_are_in_the_documented_units():
    model = lm.LogisticRegression().fit(X, TARGETS["three"])
    fit = read_estimator(model, X, TARGETS["three"], None)
    assert fit.oracle(fit.point()).value == pytest.approx(log_loss(TARGETS["three"], model.predict_proba(X)))
    model = lm.TweedieRegressor(power=1.5).fit(X, TARGETS["counts"])
    fit = read_estimator(model, X, TARGETS["counts"], None)
    deviance = mean_tweedie_deviance(TARGETS["counts"], model.predict(X), power=1.5)
    assert fit.oracle(fit.point()).value == pytest.approx(deviance / 2)


def test_the_values_of_huber_and_mnlogit_are_their_libraries():
    model = lm.HuberRegressor(alpha=3).fit(X, TARGETS["real"])
    fit = read_estimator(model, X, TARGETS["real"], WEIGHTS)
    x = fit.point() * 1.3
    value, slope = _huber_loss_and_gradient(x, X, TARGETS["real"], model.epsilon, model.alpha, WEIGHTS)
    l2 = fit.keys(pin=False)["l2"]
    assert fit.oracle(x).value + l2 @ x**2 / 2 == pytest.approx(value, rel=1e-13)
    np.testing.assert_allclose(fit.oracle(x).slope + l2 * x, slope, rtol=1e-12)
    results = RESULTS["MNLogit"]()
    fit = read_results(results)
    assert fit.oracle(fit.point()).value == pytest.approx(-results.llf, rel=1e-13)


@pytest.mark.parametrize("search", [GridSearchCV, RandomizedSearchCV, HalvingGridSearchCV, HalvingRandomSearchCV])
@pytest.mark.parametrize("around", [True, False], ids=["around a pipeline", "inside one"])
def test_a_search_is_its_last_fit(search, around):
    if around:
        model = search(make_pipeline(StandardScaler(), lm.Ridge()), {"ridge__alpha": [7, 9000]}, cv=2)
        key = "ridge__sample_weight"
    else:
        model = make_pipeline(StandardScaler(), search(lm.Ridge(), {"alpha": [7, 9000]}, cv=2))
        key = f"{search.__name__.lower()}__sample_weight"
    model.fit(5 * X + 3, TARGETS["real"], **{key: WEIGHTS})
    assert least_slope(read_estimator(model, 5 * X + 3, TARGETS["real"], WEIGHTS)) < 1e-5


def test_an_intercept_scaling_whose_use_is_unknown_is_refused(monkeypatch):
    model = lm.LogisticRegressionCV(Cs=1, cv=2, solver="liblinear", intercept_scaling=3).fit(X, TARGETS["two"])
    monkeypatch.setattr("certverify._sklearn_objectives.VERSION", (2, 0))
    with pytest.raises(TypeError, match="intercept_scaling"):
        certify_fit(model, X, TARGETS["two"])


@pytest.mark.parametrize(("model", "epsilon"), [(lm.HuberRegressor(), 0.5), (LinearSVR(), -0.1)])
def test_an_epsilon_that_no_fit_takes_is_refused(model, epsilon):
    model.fit(X, TARGETS["real"]).set_params(epsilon=epsilon)
    with pytest.raises(ValueError, match="cannot have been fitted"):
        certify_fit(model, X, TARGETS["real"])


def test_a_confident_softmax_keeps_its_digits():
    model = lm.LogisticRegression(fit_intercept=False).fit(np.eye(3), [0, 1, 2])
    answer = read_estimator(model, np.eye(3), [0, 1, 2], None).oracle(50 * np.eye(3).ravel())
    assert answer.value == pytest.approx(2 * np.exp(-50), rel=1e-14, abs=0)
    assert answer.slope[0] == pytest.approx(-2 / 3 * np.exp(-50), rel=1e-14, abs=0)


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.coo_array, pd.DataFrame, np.float32, np.ndarray.tolist])
def test_every_form_of_data_gives_float64(form):
    narrow, y = X.astype(np.float32).astype(np.float64), pd.Series(TARGETS["three"])
    model = lm.LogisticRegression().fit(form(narrow), y).sparsify()
    plain, other = (read_estimator(model, data, y, list(WEIGHTS)) for data in (narrow, form(narrow)))
    np.testing.assert_allclose(other.oracle(other.point()).slope, plain.oracle(plain.point()).slope, atol=1e-15)


def test_pipelines():
    inner = make_pipeline("passthrough", lm.Ridge())
    model = make_pipeline(StandardScaler(), PCA(3), inner).fit(pd.DataFrame(5 * X + 3), TARGETS["real"])
    assert least_slope(read_estimator(model, pd.DataFrame(5 * X + 3), TARGETS["real"], None)) < 1e-5


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_only_exact_dependence_fixes_a_variable(form):
    ones, zeros = np.ones((len(X), 1)), np.zeros((len(X), 1))
    assert redundant_columns(form(np.hstack([X, ones]))) == []
    assert len(redundant_columns(form(np.hstack([X, dummies(), zeros, ones, -X[:, :1] / 2])))) == 3
    assert len(redundant_columns(form(np.hstack([X, StandardScaler().fit_transform(dummies()), ones])))) == 1
    assert len(redundant_columns(form(X.T))) == 56
    assert redundant_columns(form(np.hstack([X, X[:, :1] + X[:, 1:2]]))) == []  # The sum was rounded.
    assert redundant_columns(form(np.hstack([X, X[:, :1] + 1e-13 * ones]))) == []


def test_an_unused_feature_is_fixed_only_at_its_optimum():
    wide = np.hstack([X, np.zeros((len(X), 1))])
    model = lm.Ridge().fit(wide, TARGETS["real"])
    model.coef_[4] = 0
    assert read_estimator(model, wide, TARGETS["real"], None).keys(pin=True)["bounds"].upper[4] == 0
    model.coef_[4] = 1
    assert "bounds" not in read_estimator(model, wide, TARGETS["real"], None).keys(pin=True)


def test_what_is_fixed_in_a_multinomial():
    def fixed(model):
        box = read_estimator(model.fit(X, TARGETS["three"]), X, TARGETS["three"], None).keys(pin=True)["bounds"]
        return np.flatnonzero(box.lower == box.upper).tolist()

    assert fixed(lm.LogisticRegression()) == [14]
    assert fixed(lm.LogisticRegression(C=np.inf)) == [8, 9, 10, 11, 14]


@pytest.mark.parametrize(
    ("model", "target", "message"),
    [
        (SVC(), "two", "SVC is not covered"),
        (lm.MultiTaskLasso(), "pair", "MultiTaskLasso is not covered"),
        (lm.LogisticRegressionCV(Cs=2, cv=2, refit=False), "two", "an average over the folds"),
        (GridSearchCV(lm.Ridge(), {"alpha": [1]}, cv=2, refit=False), "real", "keeps no fitted model"),
        (GridSearchCV(SVC(), {"C": [1]}, cv=2), "two", "SVC is not covered.*certverify.certify"),
        (LinearSVC(multi_class="crammer_singer"), "three", "crammer_singer"),
        (lm.TweedieRegressor(power=3), "positive", "power=3"),
        (lm.TweedieRegressor(power=0, link="log"), "positive", "link='log'"),
        (make_pipeline(TargetEncoder(), lm.Ridge()), "real", "TargetEncoder"),
        (make_pipeline(MinMaxScaler(), make_union(NMF(2)), lm.Ridge()), "real", "NMF"),
        (make_pipeline(make_column_transformer((PCA(1, svd_solver="randomized"), [0, 1])), lm.Ridge()), "real", "PCA"),
    ],
)
def test_estimators_that_are_refused(model, target, message):
    with pytest.raises(TypeError, match=message):
        certify_fit(model.fit(X, TARGETS[target]), X, TARGETS[target])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda model, frame, y: certify_fit(model), "pass the X and y"),
        (lambda model, frame, y: certify_fit(clone(model), frame, y), "not fitted"),
        (lambda model, frame, y: certify_fit(model, frame[["b", "a", "c", "d"]], y), "same order"),
        (lambda model, frame, y: certify_fit(model, X[:, :3], y), "3 features"),
        (lambda model, frame, y: certify_fit(model, frame, y[1:]), "60 rows"),
        (lambda model, frame, y: certify_fit(model, frame, y + 1), "classes"),
        (lambda model, frame, y: certify_fit(model, frame * np.nan, y), "NaN"),
        (lambda model, frame, y: certify_fit(model, frame, y, sample_weight=WEIGHTS - 0.1), "negative"),
        (lambda model, frame, y: certify_fit(model, frame, y, l2=1), "keyword argument 'l2'"),
        (lambda model, frame, y: certify_fit(frame), "DataFrame is neither"),
    ],
)
def test_mistakes_are_named(call, message):
    frame = pd.DataFrame(X, columns=list("abcd"))
    with pytest.raises((TypeError, ValueError), match=message):
        call(lm.LogisticRegression().fit(frame, TARGETS["two"]), frame, TARGETS["two"])


def glm(family, target="positive"):
    return sm.GLM(TARGETS[target], sm.add_constant(X), family)


@pytest.mark.parametrize(
    ("fit", "message"),
    [
        (lambda: sm.OLS(TARGETS["real"], X), "what its fit"),
        (lambda: sm.RLM(TARGETS["real"], X).fit(), "RLM is not covered"),
        (lambda: sm.NegativeBinomial(TARGETS["counts"], X).fit(disp=0), "NegativeBinomial is not covered"),
        (lambda: sm.OLS(TARGETS["real"], X).fit_regularized(alpha=0.1), "fit_regularized"),
        (lambda: sm.OLS(TARGETS["real"], X).fit_regularized(alpha=0.1, refit=True), "fit_regularized"),
        (lambda: sm.Logit(TARGETS["two"], X).fit_regularized(alpha=0.1, disp=0), "fit_regularized"),
        (lambda: glm(sm.families.Poisson()).fit_constrained("x1 = 0"), "fit_constrained"),
        (lambda: glm(sm.families.Gaussian(sm.families.links.Log())).fit(), "Gaussian and the link Log"),
        (lambda: glm(sm.families.Tweedie(var_power=2.5)).fit(), "var_power 2.5"),
        (lambda: glm(sm.families.Binomial(sm.families.links.Cauchy()), "two").fit(), "Cauchy"),
        (lambda: sm.MNLogit(0.1 + 0.7 * dummies(), X).fit(disp=0), "MNLogit of shares"),
        (lambda: sm.MNLogit(TARGETS["three"], X).fit_regularized(alpha=0.1, disp=0), "fit_regularized"),
        (lambda: sm.Poisson(TARGETS["counts"] - 0.5, X).fit(disp=0), "impossible for Poisson"),
    ],
)
def test_results_that_are_refused(fit, message):
    results = fit()
    with pytest.raises((TypeError, ValueError), match=message):
        certify_fit(results)
