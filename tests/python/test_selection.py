"""Selection on awkward data, and its options."""

import itertools

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._formula import Formula
from fit_oracles import RULES, SET_A, assert_close, cube, noisy_runs
from numpy.testing import assert_array_less
from scipy import stats

KINDS = [cf.Stepwise, cf.Forward, cf.Backward, cf.Lars, cf.Omp]
FACTORIAL = np.array(list(itertools.product([-1.0, 1.0], repeat=3)))

each_rule = pytest.mark.parametrize("rule", RULES)
each_kind = pytest.mark.parametrize("kind", KINDS)


@each_rule
def test_a_zero_column_and_an_exact_fit(rule):
    a, b = cube(2).sample(12).T
    fit = cf.fit_linear(np.column_stack([0 * a, a, b]), 7 + 0.5 * a + b, select=rule)
    assert fit.term_names == ["1", "x1", "x2"]
    assert_close(fit.coefficients, [7, 0.5, 1])


@pytest.mark.parametrize("rule", ["stepwise", "backward", "omp", cf.Backward(criterion="bic")])
@pytest.mark.parametrize("scale", [1, 1e-170, 1e170])
def test_an_exact_fit_keeps_no_idle_term(rule, scale):
    a, b, c = (X := cube(3).sample(100)).T
    fit = cf.fit_chaos(X, scale * (1 + a + 2 * b * c), cube(3), degree=4, select=rule)
    assert fit.term_names == ["1", "a", "b*c"]


@pytest.mark.parametrize(("alpha", "coefficients"), [(0.10, [3]), (0.20, [1.4, 0.8])])
def test_backward_on_either_side_of_the_slopes_p_value(alpha, coefficients):
    fit = cf.fit_linear(*SET_A, select=cf.Backward(alpha_out=alpha))
    assert_close(fit.coefficients, coefficients)
    assert len(fit.selection) == 2 - len(coefficients)
    assert "backward among 2 candidates" in repr(fit.selection)


@each_rule
@pytest.mark.parametrize("columns", [[0, 1, 2], [0, 1, 2, 0], [0, 1, 2, 2, 1]])
def test_ties_and_duplicated_columns_go_to_the_earlier_term(rule, columns):
    fit = cf.fit_linear(FACTORIAL[:, columns], 5 + FACTORIAL @ [2, 2, 1], select=rule)
    assert fit.term_names == ["1", "x0", "x1", "x2"]
    assert_close(fit.coefficients, [5, 2, 2, 1])
    if rule != "backward":
        assert [step.term for step in fit.selection] == ["x0", "x1", "x2"]


@each_rule
def test_a_formula_listed_twice_does_no_harm(rule):
    y = 5 + FACTORIAL @ [2, 2, 1]
    fit = cf.fit_linear(FACTORIAL, y, basis=["x0", "x1", "x2", "x0"], select=rule)
    assert_close(fit.coefficients, [5, 2, 2, 1])


@each_rule
def test_a_constant_output_selects_the_constant(rule):
    fit = cf.fit_chaos(cube(2).sample(20), np.full(20, 7.3), cube(2), degree=3, select=rule)
    assert (fit.term_names, fit.mean, fit.variance) == (["1"], 7.3, 0)
    assert_close(fit.gradient([[0.5, 0.5]]), [[0, 0]])
    assert fit.formula() == "7.3"


def lognormal(mean, variation):
    return stats.lognorm(np.sqrt(np.log1p(variation**2)), scale=mean / np.hypot(1, variation))


@pytest.mark.parametrize("rule", ["lars", "omp", "stepwise"])
@pytest.mark.parametrize(
    ("degree", "typical", "worst"),
    [(3, [0.002, 0.01], [0.01, 0.04]), (4, [0.01, 0.03], [0.03, 0.15])],
)
def test_cantilever(rule, degree, typical, worst):
    """Degree 4 offers about twice as many candidates as there are runs."""
    laws = [(0.2, 0.05), (0.4, 0.05), (3e4, 0.12), (0.1, 0.2)]
    inputs, errors = cf.Inputs([cf.Normal(5, 0.1), *(lognormal(*law) for law in laws)]), []
    for seed in range(42):
        L, b, h, E, F = (X := inputs.sample(50 + seed % 21, seed=seed)).T
        fit = cf.fit_chaos(X, F * L**3 / (4 * E * b * h**3), inputs, degree=degree, select=rule)
        errors.append([abs(fit.mean / 0.0084108 - 1), abs(fit.std / 0.0024599 - 1)])
    assert_array_less(np.median(errors, axis=0), typical)
    assert_array_less(np.max(errors, axis=0), worst)


@pytest.mark.parametrize("rule", ["lars", "omp", "stepwise"])
def test_cross_validation_is_not_fooled_by_selection_on_noise(rule):
    random = np.random.default_rng(0)
    fit = cf.fit_linear(random.normal(size=(30, 200)), random.normal(size=(30, 20)), select=rule)
    assert fit.cross_validate().q2.mean() <= 0 < fit.loo.q2.mean()


@each_kind
def test_terms_that_must_stay(kind):
    X, y, _ = noisy_runs(60, 1)
    X = np.column_stack([X, cube(2).sample(60)])
    rule = kind(keep=["c * b", (0, 3, 0), 3])
    fit = cf.fit_chaos(X, y, cube(3), degree=3, select=rule)
    assert {"1", "a", "b*c", "b^3", "c"} <= set(fit.term_names)
    assert not {"b*c", "b^3", "c"} & {step.term for step in fit.selection}
    assert "c^3" in cf.fit_chaos(X, y, cube(3), degree=3, select=kind(keep="c^3")).term_names
    listed = cf.fit_linear(X, y, basis=["sin(x0)", "exp(x1)"], select=kind(keep=["exp(x1)"]))
    assert listed.term_names == ["1", "sin(x0)", "exp(x1)"]


@each_kind
def test_a_chosen_term_brings_its_parents(kind):
    for seed in range(10):
        (X, noise, _), rule = noisy_runs(70, 3, seed), kind(parents=True)
        y = np.prod(X, axis=1) + 3 * X[:, 0] ** 4 + 0.01 * np.roll(noise, 1)
        for fit in (
            cf.fit_chaos(X, y, cube(3), degree=4, select=rule),
            cf.fit_linear(X, y, basis=4, select=rule),
        ):
            chosen = {Formula(name, fit.input_names).monomial() for name in fit.term_names}
            below = (itertools.product(*(range(k + 1) for k in index)) for index in chosen)
            assert set(itertools.chain(*below)) == chosen >= {(1, 1, 1), (4, 0, 0)}


@each_rule
def test_each_output_gets_its_own_terms(rule):
    (X, y, weights), options = noisy_runs(60, 3, outputs=3), {"degree": 3, "select": rule}
    y[:, 1] = X[:, 2] ** 2 + 0.01 * np.roll(y[:, 0], 1)
    fit = cf.fit_chaos(X, y, cube(3), weights=weights, **options)
    alone = [cf.fit_chaos(X, each, cube(3), weights=weights, **options) for each in y.T]
    assert set(fit.term_names) == {name for each in alone for name in each.term_names}
    assert_close(fit.design() @ fit.coefficients, fit.fitted)
    assert fit.rank.tolist() == [each.rank for each in alone]
    for output, own in enumerate(alone):
        assert fit[output].term_names == own.term_names
        assert [s.term for s in fit.selection[output]] == [s.term for s in own.selection]
        has = np.isin(fit.term_names, own.term_names)
        assert_close(fit.p_values[has, output], own.p_values)
        assert np.isnan(fit.std_errors[~has, output]).all()
        assert_close(fit.leverages[:, output], own.leverages)
        assert_close(fit.gradient(X)[..., output], own.gradient(X))
        assert_close(fit.interval(X).high[:, output], own.interval(X).high)
        assert_close(fit.sobol().total[:, output], own.sobol().total)
    with pytest.raises(cf.InputError, match=r"fit\[k\].least_squares"):
        _ = fit.least_squares


@each_rule
def test_units_and_runs_of_weight_zero_do_not_change_the_choice(rule):
    X, y, weights = noisy_runs(40, 6)
    plain = cf.fit_linear(X[5:], y[5:], select=rule, weights=weights[5:])
    weights[:5], y[:5] = 0, 1e6
    X = 10.0 ** np.arange(-9, 9, 3) * (X + 50)
    moved = cf.fit_linear(X, 1e-20 * y, select=rule, weights=1e9 * weights)
    assert moved.term_names == plain.term_names
    assert_close(
        [s.statistic for s in moved.selection], [s.statistic for s in plain.selection], 1e-8
    )


@each_rule
def test_selection_without_a_constant(rule):
    fit = cf.fit_linear(FACTORIAL + 2, 3 * (FACTORIAL[:, 1] + 2), intercept=False, select=rule)
    assert fit.formula() == "3*x1"


def test_a_selection_prints_as_a_table():
    selection = cf.fit_linear(*SET_A, select="stepwise").selection
    _, header, row = repr(selection).splitlines()
    assert header.split() == ["step", "term", "action", "statistic", "threshold", "kept"]
    assert row.split() == ["1", "x0", "add", "5.3333", f"{stats.f.isf(0.15, 1, 3):.5g}", "yes"]
    assert ">5.3333</td>" in selection._repr_html_()
    assert cf.fit_linear(*SET_A).selection is None


@pytest.mark.parametrize("alpha", [0, 1, -0.1, 15, np.nan, "0.1", None, True, [0.1]])
def test_bad_alpha(alpha):
    for kind, name in zip(KINDS, ["alpha_in", "alpha_in", "alpha_out"], strict=False):
        with pytest.raises(cf.InputError, match=name):
            kind(**{name: alpha})


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (lambda: cf.Stepwise(0.2, 0.1), r"alpha_in \(0.2\) must not be above alpha_out"),
        (lambda: cf.Stepwise(criterion="AIC"), "did you mean 'aic'"),
        (lambda: cf.Lars(parents="yes"), "parents must be True or False"),
        (lambda: "backward", "needs at least 11 runs, but there are 8"),
        (lambda: "lasso", "select must be one of"),
        (lambda: cf.Lars, r"select must be Lars\(\)"),
        (lambda: cf.Lars(keep=["x0^5"]), r"keep names 'x0\^5', which is not a term"),
        (lambda: cf.Lars(keep=[10]), "position in keep"),
        (lambda: cf.Lars(keep=None), "position in keep"),
        (lambda: cf.Lars(keep=[(1, 0)]), "not a term"),
        (lambda: cf.Lars(keep=[np.eye(3)]), "not a term"),
        (lambda: cf.Omp(keep=range(10)), "terms must stay"),
    ],
)
def test_bad_settings(rule, cause):
    X, y, _ = noisy_runs(8, 3)
    with pytest.raises(cf.InputError, match=cause):
        cf.fit_linear(X, y, basis=2, select=rule())


def test_parents_need_monomials():
    with pytest.raises(cf.InputError, match="product of powers"):
        cf.fit_linear(*SET_A, basis=["sin(x)"], select=cf.Stepwise(parents=True))


@pytest.mark.parametrize("rule", ["lars", "omp"])
def test_a_linear_path_far_from_the_origin_is_cut_by_the_fits_own_corrected_error(rule):
    X = cf.Inputs([cf.Uniform(150, 200), cf.Uniform(10, 30), cf.Uniform(1, 3)]).sample(30)
    a, b, _ = X.T
    y = 0.3 * b + 0.01 * (a * b - (a - 180) ** 2) + 0.5 * np.random.default_rng(0).normal(size=30)
    fit = cf.fit_linear(X, y, basis=2, select=rule)
    errors = [step.statistic for step in fit.selection]
    assert_close(fit.loo.corrected, min(errors), 1e-7)
    assert_close(cf.fit_linear(X - X.mean(axis=0), y, basis=2).loo.corrected, errors[-1], 1e-7)
    assert fit.sigma2 < 0.5
