"""Small chaos fits whose moments and sensitivities are known in closed form."""

import re

import chaosfit as cf
import numpy as np
import pytest
from fit_oracles import METHODS, assert_close, cube
from scipy import stats

UNIT_SQUARE = cf.Inputs([cf.Uniform(0, 1)] * 2)
NORMALS = cf.Inputs({name: cf.Normal(0, 1) for name in "abc"})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("weights", [None, np.linspace(0.1, 3, 30)])
def test_a_constant_output_has_no_sobol_indices(method, weights):
    X = UNIT_SQUARE.sample(30)
    fit = cf.fit_chaos(X, np.full(30, 7.3), UNIT_SQUARE, degree=3, method=method, weights=weights)
    assert (fit.mean, fit.variance) == (7.3, 0.0)
    with pytest.warns(cf.FitWarning, match="does not vary"):
        sobol = fit.sobol()
    bounds = sobol.bounds()
    for figure in (sobol.first, sobol.total, sobol.second, sobol.group([0]), bounds.total):
        assert np.isnan(figure).all()
    assert np.isnan(sobol.aggregate()).all()


def test_a_tiny_output_is_not_taken_for_a_constant():
    X = UNIT_SQUARE.sample(20)
    fit = cf.fit_chaos(X, 1e-13 * (X @ [1, 2]), UNIT_SQUARE, degree=2)
    assert_close(fit.sobol().first, [0.2, 0.8])


def test_indices_of_twelve_inputs_are_in_input_order():
    inputs, slopes = cf.Inputs([cf.Uniform(0, 1)] * 12), np.arange(1, 13)
    X = inputs.sample(200)
    fit = cf.fit_chaos(X, X @ slopes, inputs, degree=2)
    assert_close([fit.mean, fit.variance], [39, 325 / 6])
    assert_close(fit.sobol().first, slopes**2 / 650)
    assert fit.sobol().names == tuple(f"x{k}" for k in range(12))


def test_interactions_and_groups():
    a, b, c = (X := NORMALS.sample(60)).T
    fit = cf.fit_chaos(X, a + 2 * b + c + 3 * a * b + a * b * c, NORMALS, degree=3)
    sobol = fit.sobol()
    assert_close([fit.variance, fit.std], [16, 4])
    assert_close(16 * sobol.first, [1, 4, 1])
    assert_close(16 * sobol.total, [11, 14, 2])
    assert_close(16 * sobol.second, [[0, 9, 0], [9, 0, 0], [0, 0, 0]])
    assert_close(sobol.terms[fit.term_names.index("a*b*c")], 1 / 16)
    for group in (["a", "b"], ("b", 0), {"a", "b"}, np.array([0, 1]), ["a", "b", "a"]):
        assert_close(sobol.group(group), [14 / 16, 15 / 16])
    assert_close(sobol.group("a"), [1 / 16, 11 / 16])


def test_several_outputs_and_their_aggregate():
    inputs = cf.Inputs({"a": cf.Normal(0, 1), "b": cf.Normal(0, 1)})
    a, b = (X := inputs.sample(20)).T
    fit = cf.fit_chaos(X, np.column_stack([2 * a + b, 3 * b, 0 * a + 4]), inputs, degree=2)
    with pytest.warns(cf.FitWarning, match="the fit of 'y2' does not vary"):
        sobol = fit.sobol()
    assert_close(sobol.first, [[0.8, 0, np.nan], [0.2, 1, np.nan]])
    assert_close(sobol.aggregate(), [[2 / 7, 5 / 7]] * 2)
    assert_close(fit[0].sobol().first, [0.8, 0.2])


@pytest.mark.parametrize("degree", range(1, 11))
def test_a_narrow_input_far_from_zero(degree):
    inputs = cf.Inputs([cf.Normal(10, 0.1)])
    x = inputs.sample(50)[:, 0]
    fit = cf.fit_chaos(x, x, inputs, degree=degree)
    assert (fit.mean, fit.std) == pytest.approx((10, 0.1), rel=1e-9)


def test_inputs_of_very_different_sizes():
    inputs = cf.Inputs([cf.Uniform(4e7, 8e7), cf.Uniform(3e-9, 5e-9)])
    X = inputs.sample(30)
    fit = cf.fit_chaos(X, X @ [1e-7, 1e9], inputs, degree=3)
    assert_close([fit.mean, fit.variance], [10, 5 / 3])
    assert_close(fit.sobol().first, [0.8, 0.2])


def test_legendre_polynomials_of_degree_128():
    nodes, weights = np.polynomial.legendre.leggauss(129)
    fit = cf.fit_chaos(nodes, np.exp(nodes), cube(1), degree=128, weights=weights / 2)
    assert_close(fit.design([1.0], columns=[128]), [[np.sqrt(257)]], 1e-12)
    assert_close(fit.least_squares.gram(), np.eye(129), 1e-11)
    assert_close(fit.mean, np.sinh(1), 1e-13)


def test_a_square_in_the_orthonormal_basis_and_in_plain_powers():
    x = np.linspace(0, 2, 9)
    fit = cf.fit_chaos(x, x**2, {"x": cf.Uniform(0, 2)}, degree=2)
    assert_close(fit.coefficients, [4 / 3, 2 / np.sqrt(3), 2 / (3 * np.sqrt(5))], 1e-14)
    assert fit.formula() == "x^2"
    assert_close(fit.gradient([1.5]), [[3]])


def test_the_summary_says_how_much_a_low_degree_leaves_unexplained():
    a, b = (X := cube(2).sample(4096, "sobol")).T
    summary = " ".join(cf.fit_chaos(X, a + 1.5 * b**2, cube(2), degree=1).summary().split())
    assert re.search(r"About 3[78]% of the variance is unexplained.*Sobol indices.*unsafe", summary)


@pytest.mark.parametrize(("degree", "count"), [(4, 10), (5, 12), (10, 31)])
def test_hyperbolic_counts(degree, count):
    X = cube(2).sample(100)
    assert cf.fit_chaos(X, X[:, 0], cube(2), degree=degree, q=0.5).indices.shape == (count, 2)


def test_a_term_on_the_hyperbolic_boundary_is_kept():
    assert [2, 2] in cf.multi_indices(2, 8, q=0.5).tolist()
    assert [2, 2] not in cf.multi_indices(2, 7, q=0.5).tolist()


def test_a_vast_basis_is_refused_with_its_count():
    inputs = cf.Inputs([cf.Uniform(0, 1)] * 100)
    X = inputs.sample(5)
    with pytest.raises(cf.InputError, match="46,897,636,623,981"):
        cf.fit_chaos(X, X[:, 0], inputs, degree=10)


def test_explicit_terms_keep_their_order_and_need_not_start_with_the_constant():
    a, b, _ = (X := NORMALS.sample(20)).T
    terms = [[1, 1, 0], [0, 0, 0], [1, 0, 0]]
    fit = cf.fit_chaos(X, 5 + 2 * a + 3 * a * b, NORMALS, terms=terms)
    assert (fit.indices.tolist(), fit.term_names) == (terms, ["a*b", "1", "a"])
    assert_close(fit.coefficients, [3, 5, 2])
    assert_close([fit.mean, fit.variance], [5, 13])
    assert_close(fit.mean_interval(), [5, 5])


def test_a_degree_for_each_input_and_a_limit_on_interactions():
    X = NORMALS.sample(40)
    fit = cf.fit_chaos(X, X[:, 0], NORMALS, degree=[1, 0, 2])
    assert fit.term_names == ["1", "a", "c", "a*c", "c^2"]
    fit = cf.fit_chaos(X, X[:, 0], NORMALS, degree=2, max_interaction=1)
    assert fit.term_names == ["1", "a", "b", "c", "a^2", "b^2", "c^2"]


def test_inputs_are_inferred_where_none_are_given():
    x = stats.norm(3, 2).ppf((np.arange(200) + 0.5) / 200)
    fit = cf.fit_chaos(x, 1 + 2 * x, degree=1)
    assert (fit.mean, fit.std) == pytest.approx((7, 4), rel=0.01)
