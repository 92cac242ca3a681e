"""Small data, and a very tight fit of every model and option that certify_fit covers."""

import numpy as np
import statsmodels.api as sm
from scipy.optimize import root
from sklearn import linear_model as lm
from sklearn.base import clone
from sklearn.linear_model._huber import _huber_loss_and_gradient
from sklearn.svm import LinearSVC, LinearSVR
from statsmodels.genmod.families import links

random = np.random.default_rng(1)
X = random.normal(size=(60, 4))
SIGNAL = X @ [1, -0.7, 0.5, 0] + 0.5
WEIGHTS = np.append(0, random.uniform(0.2, 3, 59))
TARGETS = {
    "real": SIGNAL + random.normal(size=60),
    "pair": np.column_stack([SIGNAL, -SIGNAL]) + random.normal(size=(60, 2)),
    "two": (SIGNAL + random.logistic(size=60) > 0).astype(int),
    "three": np.array(["a", "b", "c"])[np.digitize(SIGNAL + random.logistic(size=60), [-0.5, 1])],
    "counts": random.poisson(np.exp(SIGNAL / 2)),
    "positive": random.gamma(5, np.exp(SIGNAL / 5) / 5),
}


def dummies():
    return np.eye(3)[np.arange(60) % 3]


def logistic(**options):
    return lm.LogisticRegression(**{"tol": 1e-12, "max_iter": 10_000, "random_state": 0, "C": 0.3} | options)


def svc(**options):
    return LinearSVC(**{"tol": 1e-10, "max_iter": 1_000_000, "random_state": 0, "C": 0.3} | options)


def svr(**options):
    return LinearSVR(**{"tol": 1e-10, "max_iter": 1_000_000, "random_state": 0, "C": 0.3} | options)


def logistic_cv(**options):
    tight = {"tol": 1e-12, "max_iter": 10_000, "random_state": 0}
    return lm.LogisticRegressionCV(**tight | {"Cs": [1e-4, 0.3], "cv": 2, "scoring": "neg_log_loss"} | options)


DESCENT = {"tol": 1e-14, "max_iter": 100_000}
NEWTON = {"tol": 1e-12, "solver": "newton-cholesky"}
ESTIMATORS = [
    (logistic(), "two"),
    (logistic(class_weight="balanced", solver="newton-cg"), "three"),
    (logistic(C=np.inf, solver="newton-cg"), "three"),
    (logistic(C=np.inf, fit_intercept=False, class_weight={0: 2, 1: 1}), "two"),
    (logistic(l1_ratio=1, solver="saga"), "two"),
    (logistic(l1_ratio=0.4, solver="saga"), "three"),
    (logistic(solver="liblinear", intercept_scaling=3, class_weight="balanced"), "two"),
    (logistic(solver="liblinear", l1_ratio=1, intercept_scaling=3, tol=1e-9), "two"),
    (lm.LinearRegression(), "real"),
    (lm.LinearRegression(positive=True, fit_intercept=False), "pair"),
    (lm.Ridge(5), "real"),
    (lm.Ridge(np.array([1, 20])), "pair"),
    (lm.Ridge(5, positive=True, tol=1e-14), "real"),
    (lm.Lasso(0.1, **DESCENT), "real"),
    (lm.Lasso(0.1, positive=True, **DESCENT), "pair"),
    (lm.ElasticNet(0.2, l1_ratio=0.3, fit_intercept=False, **DESCENT), "real"),
    (lm.QuantileRegressor(quantile=0.3, alpha=0.05), "real"),
    (lm.QuantileRegressor(alpha=0, fit_intercept=False), "real"),
    (lm.PoissonRegressor(alpha=0.3, **NEWTON), "counts"),
    (lm.GammaRegressor(alpha=0.1, **NEWTON), "positive"),
    (lm.TweedieRegressor(power=1.3, alpha=0, **NEWTON), "counts"),
    (lm.TweedieRegressor(power=0, **NEWTON), "real"),
    (svc(), "two"),
    (svc(class_weight={"a": 3, "b": 1, "c": 0.5}, intercept_scaling=2), "three"),
    (svc(penalty="l1", class_weight="balanced", tol=1e-9), "two"),
    (svc(loss="hinge", class_weight={0: 1, 1: 1.5}), "two"),
    (svc(loss="hinge", fit_intercept=False, class_weight="balanced"), "three"),
    (svr(), "real"),
    (svr(epsilon=0.4, intercept_scaling=3), "real"),
    (svr(epsilon=0.4, loss="squared_epsilon_insensitive", dual=True, intercept_scaling=0.5), "real"),
    (svr(epsilon=0.2, loss="squared_epsilon_insensitive", dual=False, fit_intercept=False), "real"),
    (lm.HuberRegressor(alpha=0.5), "real"),
    (lm.HuberRegressor(epsilon=2, alpha=0, fit_intercept=False), "real"),
    (logistic_cv(class_weight="balanced", solver="newton-cg"), "three"),
    (logistic_cv(class_weight={0: 2}, use_legacy_attributes=False), "two"),
    (logistic_cv(l1_ratios=[0.2, 0.7], solver="saga"), "three"),
    (logistic_cv(l1_ratios=[1], solver="liblinear", intercept_scaling=3, tol=1e-9), "two"),
    (logistic_cv(penalty="l1", l1_ratios=[0.5], solver="saga", use_legacy_attributes=False), "two"),
    (logistic_cv(Cs=[np.inf], solver="newton-cg"), "two"),
    (lm.RidgeCV([0.5, 3, 40]), "real"),
    (lm.RidgeCV([0.5, 3, 40], cv=3, fit_intercept=False), "pair"),
    (lm.RidgeCV(np.geomspace(0.1, 100, 30), alpha_per_target=True), "pair"),
    (lm.LassoCV(alphas=[0.03, 1], cv=2, positive=True, **DESCENT), "real"),
    (lm.ElasticNetCV(alphas=[0.03, 1], l1_ratio=[0.2, 0.8], cv=2, **DESCENT), "real"),
]


def tight_fit(model, y, weights):
    """No option tightens the Huber solver's test on values. So its fit goes on to a root of the library's gradient."""
    model = clone(model).fit(X, y, sample_weight=weights)
    if type(model) is lm.HuberRegressor:
        start = np.r_[model.coef_, [model.intercept_] * model.fit_intercept, model.scale_]
        problem = X, y, model.epsilon, model.alpha, np.ones(len(X)) if weights is None else weights
        x = root(lambda x: _huber_loss_and_gradient(x, *problem)[1], start, tol=1e-13).x
        model.coef_, model.intercept_, model.scale_ = x[:4], x[4] * model.fit_intercept, x[-1]
    return model


DESIGN = sm.add_constant(X)
OFFSET = X[:, 0] ** 2 / 10
TRIALS = np.column_stack([TARGETS["counts"], TARGETS["counts"][::-1] + 1])


def glm(y, family, **options):
    return lambda: sm.GLM(y, DESIGN, family, **options).fit(tol=1e-13, tol_criterion="params")


RESULTS = {
    "OLS": lambda: sm.OLS(TARGETS["real"], DESIGN).fit(),
    "OLS, collinear": lambda: sm.OLS(TARGETS["real"], np.hstack([DESIGN, dummies()])).fit(),
    "WLS": lambda: sm.WLS(TARGETS["real"], DESIGN, WEIGHTS).fit(),
    "GLS": lambda: sm.GLS(TARGETS["real"], DESIGN, 0.5 ** np.abs(np.subtract.outer(*2 * [np.arange(60)]))).fit(),
    "QuantReg": lambda: sm.QuantReg(TARGETS["real"], DESIGN).fit(0.3, p_tol=1e-10, max_iter=5000),
    "Logit": lambda: sm.Logit(TARGETS["two"], DESIGN, offset=OFFSET).fit(disp=0),
    "Probit": lambda: sm.Probit(TARGETS["two"], DESIGN).fit(disp=0),
    "MNLogit": lambda: sm.MNLogit(TARGETS["three"], DESIGN).fit(disp=0),
    "MNLogit, two classes": lambda: sm.MNLogit(TARGETS["two"], DESIGN).fit(disp=0),
    "Poisson": lambda: sm.Poisson(TARGETS["counts"], DESIGN, offset=OFFSET, exposure=WEIGHTS + 1).fit(disp=0),
    "GLM Gaussian": glm(TARGETS["real"], sm.families.Gaussian(), var_weights=WEIGHTS + 1),
    "GLM Binomial, trials": glm(TRIALS, sm.families.Binomial(), freq_weights=np.arange(60) % 3 + 1),
    "GLM Binomial, probit": glm(TRIALS, sm.families.Binomial(links.Probit())),
    "GLM Binomial, cloglog": glm(TRIALS, sm.families.Binomial(links.CLogLog())),
    "GLM Binomial, loglog": glm(TARGETS["two"], sm.families.Binomial(links.LogLog())),
    "GLM Poisson": glm(TARGETS["counts"], sm.families.Poisson(), offset=OFFSET, exposure=WEIGHTS + 1),
    "GLM Gamma": glm(TARGETS["positive"], sm.families.Gamma()),
    "GLM Gamma, log": glm(TARGETS["positive"], sm.families.Gamma(links.Log())),
    "GLM InverseGaussian": glm(TARGETS["positive"] + 2, sm.families.InverseGaussian()),
    "GLM NegativeBinomial": glm(TARGETS["counts"], sm.families.NegativeBinomial(alpha=0.7)),
    "GLM Tweedie": glm(TARGETS["counts"], sm.families.Tweedie(var_power=1.5)),
}
