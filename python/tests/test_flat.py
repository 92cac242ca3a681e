"""Dependent columns are found among fixed effects of real size, and only where the dependence is exact."""

import numpy as np
import pytest
from scipy import sparse

from certverify._design import compact
from certverify._flat import _Span, redundant_columns

ROWS = 3000
CODES = np.random.default_rng(0).permutation(ROWS)


def dummies(codes):
    return sparse.csr_array((np.ones(ROWS), (np.arange(ROWS), codes)))


@pytest.mark.parametrize(
    ("effects", "expected"),
    [([CODES % 1000], 1), ([CODES % 101, np.arange(ROWS) % 50, CODES % 7], 3), ([CODES % 200, CODES % 20], 21)],
    ids=["one set", "crossed", "nested"],
)
def test_fixed_effects_beside_an_intercept(effects, expected):
    numbers = np.random.default_rng(1).normal(size=(ROWS, 3))
    assert len(redundant_columns(sparse.hstack([numbers, np.ones((ROWS, 1)), *map(dummies, effects)]))) == expected


def test_a_sum_that_only_rounds_to_a_column_is_no_combination():
    matrix = np.array([[1, 0, 1], [0, 1, 1], [3, 2, 5], [1, 2.0**-40, 1 + 2.0**-40]])
    assert len(redundant_columns(matrix)) == 1
    matrix[3] = 1, 2.0**-80, 1
    assert redundant_columns(matrix) == []


def test_rows_that_differ_too_little_for_a_sum_to_show_are_not_equal():
    column = np.array([5.0, 5, 7])
    assert _Span(np.array([[1.0, 0], [1, 0], [0, 1]])).holds(column)
    assert not _Span(np.array([[1, 0], [1, 1e-30], [0, 1]])).holds(column)


@pytest.mark.parametrize("order", ["C", "F"])
def test_dense_dummies_become_sparse(order):
    X = np.asarray(dummies(CODES % 30).toarray() * np.arange(30), order=order)
    assert np.array_equal(compact(X).toarray(), X)
    assert not sparse.issparse(compact(X + 1))
