"""Fits with many free variables: all that is said of fixed effects is true in exact fractions, after a few calls."""

import copy
import warnings
from fractions import Fraction
from functools import cached_property

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import sparse
from sklearn import linear_model as lm

from certverify import Ball, _floor, _losses, certify_fit, check
from certverify._curvature import is_above, prove_curvature
from certverify._linear import WEIGHT_ERROR, Data, LinearFit, Penalty
from certverify._model import ModelFlags
from exact import fractions

pytestmark = pytest.mark.filterwarnings("ignore")
FEW_CALLS = 40


class Panel:
    """One feature, and a dummy for each group. With an intercept too, the columns are dependent."""

    def __init__(self, rows, groups, outputs=1, unit=1.0):
        random = np.random.default_rng(groups)
        self.codes = np.arange(rows) % groups
        feature = random.normal(size=(rows, 1))
        self.feature = unit * feature
        dummies = sparse.csr_array((np.ones(rows), (np.arange(rows), self.codes)))
        self.X = sparse.hstack([sparse.csr_array(self.feature), dummies], format="csr")
        self.y = feature + random.normal(size=(groups, outputs))[self.codes] + random.normal(size=(rows, outputs))
        self.weights = random.uniform(0.1, 9, rows)

    def value(self, model):
        coef = fractions(model.coef_).T
        predictions = fractions(self.feature) * coef[0] + coef[1:][self.codes] + fractions(model.intercept_)
        return np.sum(fractions(self.weights) @ (fractions(self.y) - predictions) ** 2)

    @cached_property
    def optimum(self):
        """It is that of one feature, once the groups' means are taken out."""
        weights = fractions(self.weights)
        table = fractions(np.hstack([self.feature, self.y]))
        products = (table.T * weights) @ table
        for members in (self.codes == code for code in np.unique(self.codes)):
            sums = weights[members] @ table[members]
            products -= np.outer(sums, sums) / weights[members].sum()
        return np.sum(products.diagonal()[1:] - products[0, 1:] ** 2 / products[0, 0])

    def fitted(self):
        return lm.LinearRegression().fit(self.X.toarray(), self.y, self.weights)

    def judged(self, model, **options):
        result = certify_fit(model, self.X, self.y, sample_weight=self.weights, **options)
        value = self.value(model)
        optimum = self.optimum
        assert result.optimum_bound <= optimum
        assert result.gap >= value - optimum
        assert not result.gap_at_least or result.gap_at_least <= value - self.value(result.better)
        return result


@pytest.mark.parametrize("outputs", [1, 2])
@pytest.mark.parametrize(("rows", "groups", "reach"), [(500, 120, 1e30), (1400, 51, None)], ids=["floor", "curvature"])
def test_good_and_bad_fits(rows, groups, reach, outputs):
    panel = Panel(rows, groups, outputs)
    good = panel.fitted()
    bad = copy.deepcopy(good)
    bad.coef_[-1] *= 1.05
    for model, rel_eps, stop in (good, 1e-10, "proved"), (bad, 1e-6, "disproved"), (bad, None, "measured"):
        result = panel.judged(model, rel_eps=rel_eps)
        assert (result.stop, result.reach) == (stop, reach)
        assert result.calls < FEW_CALLS
        assert ("1e+30" in str(result)) == bool(reach)
        assert (result.violation, result.better_violation, result.rows) == (0, 0, None)
        assert len(result.table()) == outputs * (groups + 2)
    assert result.gap < 1.001 * result.gap_at_least


def test_a_threshold_just_beside_the_gap_is_decided():
    panel = Panel(500, 120)
    model = panel.fitted()
    model.coef_ *= 1.01
    gap = float(panel.value(model) - panel.optimum)
    assert panel.judged(model, eps=1.01 * gap).stop == "proved"
    assert panel.judged(model, eps=0.99 * gap).stop == "disproved"


def test_the_program_solves_the_model_where_the_start_is_poor(monkeypatch):
    monkeypatch.setattr(_floor, "MOST_STEPS", 0)
    panel = Panel(500, 120, outputs=2)
    model = panel.fitted()
    model.coef_[0] = 0
    result = panel.judged(model, rel_eps=1e-6)
    assert result.gap < 1.001 * result.gap_at_least
    assert result.calls < FEW_CALLS


def test_more_dummies_than_the_program_can_surround():
    panel = Panel(6400, 3200)
    model = lm.LinearRegression().fit(panel.X, panel.y)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert certify_fit(model, panel.X, panel.y, rel_eps=1e-4).calls < FEW_CALLS


def test_a_time_limit_that_ends_the_model_is_not_blamed_on_the_columns():
    panel = Panel(6400, 3200)
    model = lm.LinearRegression().fit(panel.X, panel.y)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert certify_fit(model, panel.X, panel.y, rel_eps=1e-4, time_limit=1e-6).stop == "time-limit"


def test_a_model_whose_factor_is_too_large_is_passed_over(monkeypatch):
    monkeypatch.setattr(_floor, "FILL_BYTES", 0)
    monkeypatch.setattr(_floor, "ENTRY_BYTES", 1)
    panel = Panel(500, 120)
    result = panel.judged(panel.fitted(), rel_eps=1e-6)
    assert result
    assert result.reach is None


def test_dense_dummies_in_statsmodels():
    panel = Panel(500, 120)
    result = certify_fit(sm.WLS(panel.y, sm.add_constant(panel.X.toarray()), panel.weights).fit(), rel_eps=1e-10)
    assert result
    assert result.reach
    assert result.optimum_bound <= panel.optimum


def test_a_keyword_about_the_run_keeps_it_to_the_oracle(path):
    panel = Panel(300, 60)
    result = panel.judged(panel.fitted(), rel_eps=1e-6, path=path)
    assert result.calls > 60
    assert result.reach is None
    assert check(path, rel_eps=1e-6)


def linear_fit(X, y, weights=1.0, offsets=0.0):
    data = Data(X, y, np.full_like(y, weights), offsets)
    return LinearFit("fit", data, _losses.squared, np.zeros((1, X.shape[1])), None, Penalty())


def test_a_floor_allows_for_the_rounding_of_the_weights():
    fit = linear_fit(sparse.csr_array(np.ones((2, 1))), np.array([[1.0], [-1]]))
    assert 1 - 1e-14 < _floor.prove_floor(fit, ModelFlags(rel_eps=1e-12)).value <= 1 - WEIGHT_ERROR


def test_no_floor_is_claimed_for_a_minimizer_beyond_the_reach_or_with_offsets():
    panel = Panel(500, 120, unit=1e-200)
    assert _floor.prove_floor(linear_fit(panel.X, panel.y), ModelFlags(rel_eps=1e-6)) is None
    panel = Panel(500, 120)
    assert _floor.prove_floor(linear_fit(panel.X, panel.y, offsets=panel.y), ModelFlags(rel_eps=1e-6)) is None


def test_no_floor_is_claimed_where_a_tiny_entry_tells_two_columns_apart():
    """The coefficients (−1e60, 1e60) fit both samples, so the optimum is 0. Within the reach it is about 1/2."""
    fit = linear_fit(sparse.csr_array([[1, 1], [0, 1e-60]]), np.array([[0.0], [1]]))
    assert _floor.prove_floor(fit, ModelFlags(rel_eps=1e-6)) is None


def test_the_curvature_is_at_most_the_least_eigenvalue():
    """These orthogonal columns have the squared lengths 2 and 18."""
    fit = linear_fit(np.array([[1.0, 3], [1, -3]]), np.ones((2, 1)), weights=0.25)
    assert Fraction(1, 5) < prove_curvature(fit).least <= Fraction(1, 2)
    assert not is_above(np.diag([2.0, 18]), 2.001, rows=2)


def test_a_curvature_that_rounding_could_explain_is_not_believed():
    gram = np.array([[1, 1], [1, 1 + 1e-11]])
    assert is_above(gram, 1e-12, rows=10)
    assert not is_above(gram, 1e-12, rows=10**6)
    assert not is_above(1e-310 * np.eye(2), 1e-312, rows=10)


def test_features_in_very_different_units_are_surrounded_instead():
    random = np.random.default_rng(0)
    X = random.normal(size=(200, 52))
    y = X.sum(axis=1) + random.normal(size=200)
    units = np.logspace(-6, 6, 52)
    model = lm.LinearRegression().fit(X, y)
    model.coef_ /= units
    result = certify_fit(model, X * units, y, rel_eps=1e-8)
    assert result
    assert "strong convexity" not in str(result)


def test_too_many_free_variables_are_announced_with_a_cure():
    panel = Panel(3200, 1600)
    X = panel.X[:, 1:]
    counts = 1 + np.arange(3200) % 7
    model = lm.PoissonRegressor(alpha=0)
    model.coef_ = np.log(X.T @ counts / 2)
    model.intercept_ = 0.0
    with pytest.warns(UserWarning, match=r"1,600 coefficients have no penalty.*domain=certverify.Ball") as caught:
        assert certify_fit(model, X, counts, rel_eps=1e-4).stop == "open-domain"
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert certify_fit(model, X, counts, rel_eps=1e-4, domain=Ball(1000))
