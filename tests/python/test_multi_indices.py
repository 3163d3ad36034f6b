"""Truncation rules against a filter over every multi-index."""

import itertools
import math

import chaosfit as cf
import numpy as np
import pytest


def filtered(dimension, top, admits):
    kept = filter(admits, itertools.product(range(top + 1), repeat=dimension))
    return sorted(map(list, kept), key=lambda index: (sum(index), [-k for k in index]))


def test_graded_order():
    start = ["".join(map(str, index)) for index in cf.multi_indices(3, 5)[:12]]
    assert " ".join(start) == "000 100 010 001 200 110 101 020 011 002 300 210"


@pytest.mark.parametrize("q", [1, 0.75, 0.5, 1 / 3])
@pytest.mark.parametrize("most", [None, 1, 2])
def test_hyperbolic_sets_with_limited_interaction(q, most):
    for dimension, degree in [(1, 0), (1, 9), (2, 8), (2, 16), (3, 0), (3, 6), (5, 3)]:

        def admits(index, degree=degree):
            inside = sum(k**q for k in index) <= degree**q + 1e-9
            return inside and (most is None or np.count_nonzero(index) <= most)

        found = cf.multi_indices(dimension, degree, q=q, max_interaction=most)
        assert found.tolist() == filtered(dimension, degree, admits)


@pytest.mark.parametrize("q", [1, 0.6])
@pytest.mark.parametrize("weights", [(1, 2, 3), (0.5, 1, 1.5), (0.4, 7, 1)])
def test_weighted_sets(q, weights):
    expected = filtered(
        3, 10, lambda index: np.sum(np.multiply(weights, index) ** q) <= 4**q + 1e-9
    )
    assert cf.multi_indices(3, 4, q=q, weights=weights).tolist() == expected


@pytest.mark.parametrize("degrees", [(1, 1, 1, 1, 2), (3, 1, 2), (0, 4, 2), (2, 2), (0, 0)])
def test_a_degree_for_each_input(degrees):
    def admits(index):
        used = [(k, most) for k, most in zip(index, degrees, strict=True) if k]
        reach = max((most for _, most in used), default=0)
        return all(k <= most for k, most in used) and sum(index) <= reach

    expected = filtered(len(degrees), max(degrees), admits)
    assert cf.multi_indices(len(degrees), degrees).tolist() == expected
    assert cf.multi_indices(len(degrees), np.array(degrees)).tolist() == expected


def test_a_sparse_set_in_many_dimensions():
    indices = cf.multi_indices(100, 4, q=0.5)
    assert indices.shape == (1 + 4 * 100 + math.comb(100, 2), 100)
    assert indices.dtype == np.int64


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"dimension": 0}, "dimension"),
        ({"dimension": 2.5}, "dimension"),
        ({"degree": None}, "degree"),
        ({"degree": [1, 2]}, "degree"),
        ({"dimension": 100, "degree": 10}, "46,897,636,623,981"),
        ({"dimension": 100_000, "degree": 1}, "GiB"),
        ({"q": 0}, "q"),
        ({"weights": [1, 2]}, "weight"),
        ({"weights": [1, 0, 1]}, "weight"),
        ({"weights": [1, -1, 1]}, "weight"),
        ({"weights": [1, 1e-300, 1]}, "weight|degree|terms"),
        ({"weights": "abc"}, "weights"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(cf.InputError, match=cause):
        cf.multi_indices(**{"dimension": 3, "degree": 2} | arguments)
