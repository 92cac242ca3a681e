"""The errors that a fit's oracle states are true, against decimals of 120 digits."""

import decimal
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from sklearn import linear_model as lm

import exact
from certverify import _losses
from certverify._huber import LEAST_SCALE, HuberFit, _huber
from certverify._linear import Data, LinearFit, Penalty
from certverify._rounding import UNDERFLOW, pairwise_sum, rounded_down, sum_from_above
from certverify._sklearn import read_estimator
from exact import decimals, fractions

pytestmark = pytest.mark.filterwarnings("ignore")

REAL = [-3.7, 0, 0.1, 1e9]
SIGNS = [-1, 1]
SHARES = [0, 1, 0.3, 1e-9, 1 - 1e-9]
POSITIVE = [0.3, 1, 7e-9, 1e6]
COUNTS = [0, *POSITIVE]
# Each has our loss, the exact one, some targets, and the prediction that fits a target best.
LOSSES = {
    "squared": (_losses.squared, lambda y, z: (y - z) ** 2 / 2, REAL, np.array),
    "pinball": (_losses.pinball(0.3), exact.pinball(0.3), REAL, np.array),
    "hinge": (_losses.hinge, lambda y, z: max(1 - y * z, 0), SIGNS, np.array),
    "squared hinge": (_losses.squared_hinge, lambda y, z: max(1 - y * z, 0) ** 2, SIGNS, np.array),
    "absolute": (_losses.epsilon_insensitive(0.0), exact.excess(0), REAL, np.array),
    "insensitive": (_losses.epsilon_insensitive(0.3), exact.excess(0.3), REAL, lambda y: y + 0.3),
    "squared insensitive": (
        _losses.squared_epsilon_insensitive(0.3),
        lambda y, z: exact.excess(0.3)(y, z) ** 2,
        REAL,
        lambda y: y - 0.3,
    ),
    "logit": (_losses.logit, exact.binomial(exact.logistic, lambda z: exact.logistic(-z)), SHARES, np.array),
    "probit": (_losses.probit, exact.binomial(exact.normal, lambda z: exact.normal(-z)), SHARES, np.array),
    "cloglog": (_losses.cloglog, exact.binomial(exact.some_event, Decimal.exp), SHARES, np.array),
    "loglog": (_losses.loglog, exact.binomial(lambda z: (-z).exp(), lambda z: exact.some_event(-z)), SHARES, np.array),
    "Poisson": (_losses.tweedie(1.0), exact.tweedie(1), COUNTS, np.log),
    "Tweedie": (_losses.tweedie(1.3), exact.tweedie(1.3), COUNTS, np.log),
    "nearly Gamma": (_losses.tweedie(2 - 1e-9), exact.tweedie(2 - 1e-9), COUNTS, np.log),
    "Gamma": (_losses.tweedie(2.0), exact.tweedie(2), POSITIVE, np.log),
    "negative binomial": (_losses.negative_binomial(0.03), exact.negative_binomial(0.03), COUNTS, np.log),
    "Gamma, inverse": (_losses.gamma_inverse, lambda y, z: y * z - 1 - (y * z).ln(), POSITIVE, lambda y: 1 / y),
    "inverse Gaussian": (
        _losses.inverse_gaussian,
        lambda y, z: (y * z.sqrt() - 1) ** 2 / (2 * y),
        POSITIVE,
        lambda y: 1 / y**2,
    ),
}
# The exact slope is a difference quotient over this share of a variable.
STEP = Decimal("1e-45")


@pytest.fixture(autouse=True)
def _many_digits():
    with decimal.localcontext(exact.DIGITS):
        yield


def fit_of(loss, X, targets, weights=1.0, offsets=0.0, intercept=None):
    targets = np.reshape(targets, (X.shape[0], -1)).astype(float)
    data = Data(X, targets, weights * np.ones((len(targets), 1)), offsets)
    return LinearFit("fit", data, loss, np.zeros((targets.shape[1], X.shape[1])), intercept, Penalty())


def assert_true_answer(fit, objective, x, moves=()):
    """Hold both kinds of answer at x to the objective, which takes decimals."""
    units = decimals(fit.keys(pin=False)["slope_units"])
    at_x = objective(decimals(x))
    plain, strong = fit.oracle(x), fit.oracle(x, strong=True)
    assert abs(Decimal(plain.value) - at_x) <= plain.value_delta
    for y in (decimals(x) + decimals(move) for move in moves):
        step = y - decimals(x)
        cut = at_x + decimals(plain.slope) @ step - Decimal(plain.slope_delta) * (units @ abs(step))
        assert cut - Decimal(plain.delta) <= objective(y)
    for k, unit in enumerate(np.eye(len(x), dtype=int)):
        length = STEP * (abs(Decimal(x[k])) or 1)
        left, right = ((objective(decimals(x) + h * unit) - at_x) / h for h in (-length, length))
        error = Decimal(strong.slope_delta) * units[k]
        assert left - error <= strong.slope[k] <= right + error


@pytest.mark.parametrize("name", LOSSES)
def test_one_sample_from_tail_to_tail(name):
    loss, exact_loss, targets, best = LOSSES[name]
    tails = [sign * size for sign in SIGNS for size in (0.7, 3.3, 6.4, 27.1, 38.3, 705.5, 760.1)]
    answered = 0
    for y in targets:
        fit = fit_of(loss, np.ones((1, 1)), y)
        for z in [*tails, *(best(np.float64(y)) * (1 + np.array([0, 3e-16, 1e-8])))]:
            far = name.endswith("loglog") and abs(z) > 40  # exp(−exp(z)) underflows even a decimal.
            if np.isfinite(z) and not far and "undefined" not in fit.oracle(np.array([z])).record():
                assert_true_answer(fit, lambda x, y=y: exact_loss(Decimal(y), x[0]), np.array([z]))
                answered += 1
    assert answered >= 10 * len(targets)


@pytest.mark.parametrize("name", LOSSES)
def test_a_formulas_own_rounding(name):
    """The prediction is exact here, so that no allowance for its drift hides an error that is left out."""
    loss, exact_loss, targets, best = LOSSES[name]
    # The first is where a logit of the share 0.3 is least, and all its terms cancel.
    cases = [(y, z) for y in targets for z in (np.log(3 / 7), -6.4, 6.4, -35.3, 35.3, best(np.float64(y)))]
    for y, z in cases:
        ours = loss(*(np.full((1, 1), number, float) for number in (y, z, 0)))
        if np.isfinite(ours).all():
            value, slope, value_error, slope_error, drift, turn = decimals(np.ravel(ours))
            left, at_z, right = (exact_loss(Decimal(y), Decimal(float(z)) + h) for h in (-STEP, 0, STEP))
            assert abs(value - at_z) <= value_error + (abs(slope) + slope_error + turn) * drift + Decimal(UNDERFLOW)
            error = slope_error + turn + Decimal(UNDERFLOW)
            assert (at_z - left) / STEP - error <= slope <= (right - at_z) / STEP + error


def test_a_long_sum_may_lose_all_its_small_terms():
    y = np.append(1, np.full(3000, 1e-16))
    fit = fit_of(_losses.squared, sparse.csr_array(np.ones((len(y), 1))), y)
    assert_true_answer(fit, lambda w: sum((decimals(y) - w[0]) ** 2) / 2, np.zeros(1))


def test_a_rare_event_has_a_loss_where_its_rate_underflows():
    answer = fit_of(_losses.cloglog, np.ones((1, 1)), 1).oracle(np.array([-760.0]))
    assert (answer.value, answer.slope[0]) == (760, -1)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("name", LOSSES)
def test_features_that_cancel(name, form):
    """Two columns near 10⁹ and an intercept give predictions near 1. The offsets put them at the losses' kinks."""
    loss, exact_loss, targets, best = LOSSES[name]
    random = np.random.default_rng(1)
    y = random.choice([target for target in targets if 0.1 <= abs(target) <= 4], (5, 1))
    X = np.column_stack([1e9 + random.normal(size=(5, 2)), [0, 0, 1e-7, 0, 3e-7]])
    x = np.array([0.7, -0.4, 1e6, -0.3e9])
    offsets = best(y) - (X @ x[:3] + x[3])[:, None]
    weights = random.uniform(0.1, 9, (5, 1))

    def objective(w):
        z = decimals(X) @ w[:3] + w[3] + decimals(offsets[:, 0])
        return sum(decimals(weights[:, 0]) * [*map(exact_loss, decimals(y[:, 0]), z)])

    fit = fit_of(loss, form(X), y, weights, offsets, np.zeros(1))
    # Each of these takes one sample's prediction back across its rounding.
    moves = [sign * size * move for sign in SIGNS for size in (3e-8, 3e-7, 1e-3) for move in np.eye(4)[3:]]
    moves += [sign * 1e-7 * np.array([1, -1, 0, 0]) for sign in SIGNS]
    assert_true_answer(fit, objective, x, moves)


@pytest.mark.parametrize("name", ["squared", "pinball", "hinge", "absolute", "insensitive", "squared insensitive"])
def test_a_cut_is_lowered_by_enough_where_the_prediction_is_rounded_across_the_minimum(name):
    loss, exact_loss, _, _ = LOSSES[name]
    X = np.array([[1e17, 1, -1e17]])  # The middle term is lost.
    fit = fit_of(loss, X, 1)
    row = decimals(X[0])
    assert_true_answer(fit, lambda w: exact_loss(1, row @ w), np.array([1.0, 5, 1]), [[0, -4, 0], [0, 9, 0]])


@pytest.mark.parametrize("spread", [0.1, 30, 800])
def test_multinomial(spread):
    random = np.random.default_rng(2)
    X = 1e7 + random.normal(size=(4, 2))
    chosen = np.eye(3)[[0, 1, 2, 0]]
    x = np.outer(spread * random.normal(size=3), [1, -1]).ravel()

    def objective(w):
        return sum(map(exact.multinomial, decimals(chosen), decimals(X) @ w.reshape(3, 2).T))

    assert_true_answer(fit_of(_losses.multinomial, X, chosen), objective, x, 1e-9 * random.normal(size=(4, 6)))


@pytest.mark.parametrize("spread", [0.1, 30, 800])
@pytest.mark.parametrize("size", [0, 1e7])
def test_multinomial_with_a_baseline(spread, size):
    random = np.random.default_rng(2)
    X = size + random.normal(size=(4, 2))
    chosen = np.eye(3)[[0, 1, 2, 0]]
    x = np.outer(spread * random.normal(size=2), [1, -1]).ravel()

    def objective(w):
        coef = np.append(decimals([0, 0]), w).reshape(3, 2)
        return sum(map(exact.multinomial, decimals(chosen), decimals(X) @ coef.T))

    fit = fit_of(_losses.baseline_multinomial, X, chosen[:, 1:])
    assert_true_answer(fit, objective, x, 1e-9 * random.normal(size=(4, 4)))


def test_the_own_rounding_of_a_multinomial_with_a_baseline():
    """The predictions are exact, and close to 0, so that no allowance for their drift hides the value's error."""
    z = np.array([[1e-3, -2e-3]])
    for chosen in np.eye(3):
        ours = _losses.baseline_multinomial(chosen[None, 1:], z, 0 * z)
        true = exact.multinomial(decimals(chosen), decimals([0, *z[0]]))
        assert abs(Decimal(ours.value.sum()) - true) <= ours.value_error.sum()
    # The largest prediction is subtracted from the first class's 0 too, which moves the others against it.
    assert _losses.baseline_multinomial(np.zeros((1, 2)), np.array([[30.0, 0]]), 0 * z).drift[0, 0] > 0


@pytest.mark.parametrize("z", [0.3 + 1e-9, 0.77, -5.1])
def test_hubers_own_rounding(z):
    ours = _huber(*(np.full((1, 1), number) for number in (0.3, z, 0.0)), 1.35, 0.7)
    value, slope, value_error, _, _, turn = decimals(np.ravel(ours))
    y, epsilon, scale = decimals([0.3, 1.35, 0.7])
    miss = Decimal(z) - y
    assert abs(value - exact.huber(miss, scale, epsilon)) <= value_error
    assert abs(slope - 2 * max(miss / scale, -epsilon)) <= turn


@pytest.mark.parametrize("epsilon", [1.0, 1.35, 1e6])
@pytest.mark.parametrize("scale", [LEAST_SCALE, 1e-7, 0.7, 1e12])
@pytest.mark.parametrize("size", [0, 1e9])
def test_huber(size, scale, epsilon):
    """The misses are 0, on both sides of where the loss turns linear, and far beyond. With a size, features cancel."""
    random = np.random.default_rng(5)
    X = size + random.normal(size=(6, 2))
    x = np.array([0.7, -0.4, -0.3 * size, scale])
    y = X @ x[:2] + x[2] + epsilon * scale * np.array([0, 0.3, 1, -1, -1.001, 40])
    weights = random.uniform(0.1, 9, 6)

    def objective(w):
        misses = decimals(X) @ w[:2] + w[2] - decimals(y)
        return decimals(weights) @ [exact.huber(miss, w[3], Decimal(epsilon)) for miss in misses]

    fit = HuberFit(fit_of(_losses.squared, X, y, weights[:, None], intercept=np.zeros(1)), epsilon, scale)
    lengths = [sign * length for sign in SIGNS for length in (0, 3e-16, 3e-8, 3e-7, 1e-3)]
    moves = [[0, 0, length, share * scale] for length in lengths for share in (-0.9, -1e-9, 0, 1e-9, 50)]
    assert_true_answer(fit, objective, x, moves)
    assert "undefined" in fit.oracle(x * [1, 1, 1, -1]).record()


@pytest.mark.parametrize(
    ("features", "targets", "weights"),
    [(1e-170, 1e-170, 1), (1e-320, 1e-20, 1), (1e200, 1, 1), (1e150, 1e-9, 1e-310), (1, 1e-160, 1e200)],
)
def test_numbers_that_underflow_or_have_squares_that_overflow(features, targets, weights):
    random = np.random.default_rng(3)
    X = features * random.normal(size=(4, 2))
    y = targets * random.normal(size=(4, 2))
    x = targets / features * random.normal(size=4)

    def objective(w):
        return Decimal(weights) * np.sum((decimals(X) @ w.reshape(2, 2).T - decimals(y)) ** 2) / 2

    fit = fit_of(_losses.squared, X, y, weights)
    assert "undefined" not in fit.oracle(x).record()
    assert_true_answer(fit, objective, x, [x / 3, -x])


def test_a_penalty_is_rounded_down_and_the_rest_is_in_the_errors():
    """The fit is perfect, so all of the error is the penalty's. The weights' sum and α(1 − ρ) are both rounded."""
    X, y, weights = np.array([[1.0], [-1]]), np.array([1, 0]), np.array([0.1, 0.7])
    model = lm.LogisticRegression(C=0.3, l1_ratio=0.1, solver="saga", fit_intercept=False).fit(X, y)
    fit = read_estimator(model, X, y, weights)
    keys, answer = fit.keys(pin=False), fit.oracle(np.array([1000.0]))
    strength = 1 / (Fraction(0.3) * sum(fractions(weights)))
    l1 = strength * Fraction(0.1) - Fraction(keys["l1"][0])
    l2 = strength * (1 - Fraction(0.1)) - Fraction(keys["l2"][0])
    assert min(l1, l2) > 0
    assert 1000 * l1 + 1000**2 * l2 / 2 <= min(answer.delta, answer.value_delta)


def test_a_penalty_that_is_a_float_is_stated_as_it_is():
    model = lm.Lasso(0.1).fit(np.eye(2), [1, 2])
    assert read_estimator(model, np.eye(2), [1, 2], None).keys(pin=False)["l1"].tolist() == [0.1, 0.1, 0]


def test_repeated_entries_of_a_sparse_matrix_are_summed_first():
    X = sparse.csr_matrix(([1e17, -1e17, 3.0, 1.0], [0, 0, 0, 0], [0, 3, 4]), shape=(2, 1))
    model = lm.LinearRegression(fit_intercept=False).fit([[3], [1]], [3, 1])
    assert read_estimator(model, X, [3, 1], None).oracle(np.array([0.1])).value_delta < 1e-13
    assert X.nnz == 4


def test_the_errors_stay_small_for_many_samples():
    random = np.random.default_rng(4)
    X = random.normal(size=(100_000, 10))
    answer = fit_of(_losses.logit, X, random.integers(2, size=len(X))).oracle(random.normal(size=10))
    assert answer.value_delta < 1e-13 * answer.value
    assert answer.delta < 1e-26 * answer.value


def test_sums_and_fractions_are_rounded_as_they_say():
    assert pairwise_sum(np.arange(1001.0)) == (500_500, 10)
    assert sum_from_above(np.array([1, 1e-30])) == np.nextafter(1, 2)
    assert sum_from_above(np.array([0.5, 0.25])) == 0.75
    assert rounded_down(Fraction(1, 10)) == np.nextafter(0.1, 0)
    assert rounded_down(Fraction(1, 3)) == 1 / 3
