"""What must hold of every fit, whatever its size, order, units and solver."""

import itertools
import subprocess
import sys

import chaosfit as cf
import mpmath
import numpy as np
import pytest
from fit_oracles import METHODS, assert_close, cube, legendre_design, leverages, noisy_runs, solve
from scipy import stats

ROW_EDGES = [edge + step for edge in (32, 64, 288, 576, 1024, 2048) for step in (-1, 0, 1)]
TERM_EDGES = [edge + step for edge in (24, 120, 240) for step in (-1, 0, 1)]


def assert_matches_numpy(runs, indices, seed):
    X, y, weights = noisy_runs(runs, indices.shape[1], seed, outputs=2)
    weights, design = weights if seed % 2 else None, legendre_design(X, indices)
    coefficients, hat = solve(design, y, weights), leverages(design, weights)
    left_out = (y - design @ coefficients) / (1 - hat[:, None])
    for method in METHODS:
        options = {"method": method, "weights": weights}
        chaos = cf.fit_chaos(X, y, cube(indices.shape[1]), terms=indices, **options)
        assert_close(chaos.predict(X), design @ coefficients)
        for fit in (chaos, cf.fit_linear(design[:, 1:], y, **options)):
            assert_close(fit.coefficients, coefficients, 1e-9)
            assert_close(fit.leverages[:, 1], hat, 1e-9)
            assert_close(fit.loo.residuals, left_out, 1e-8)
        assert_close(cf.LeastSquares(design, **options).solve(y), coefficients, 1e-9)


@pytest.mark.parametrize("runs", ROW_EDGES)
def test_runs_on_both_sides_of_each_block_edge(runs):
    for seed in range(2):
        assert_matches_numpy(runs, cf.multi_indices(3, 2 if runs < 100 else 4), seed)


@pytest.mark.parametrize("terms", TERM_EDGES)
def test_terms_on_both_sides_of_each_block_edge(terms):
    assert_matches_numpy(2 * terms + 100, cf.multi_indices(7, 4)[:terms], terms)


@pytest.mark.parametrize("seed", range(30))
def test_solvers_agree_on_problems_of_any_shape(seed):
    random = np.random.default_rng(seed)
    indices = cf.multi_indices(random.integers(1, 6), random.integers(1, 5))
    indices = indices[np.r_[True, True, random.random(len(indices) - 2) < 0.7]]
    assert_matches_numpy(3 * len(indices) + random.integers(5, 100), indices, seed)


@pytest.mark.filterwarnings("ignore:the design has rank")
@pytest.mark.parametrize("method", ["auto", "qr", "svd"])
def test_leverages_lie_in_the_unit_interval_and_sum_to_the_rank(method):
    deficient = 0
    for seed in range(60):
        random = np.random.default_rng(seed)
        # Few levels make powers of an input depend on each other.
        X = random.choice(np.linspace(-1, 1, random.integers(2, 6)), (random.integers(20, 90), 3))
        weights = 10.0 ** random.uniform(-3, 3, len(X)) if seed % 2 else None
        y, options = random.normal(size=len(X)), {"method": method, "weights": weights}
        design = legendre_design(X, cf.multi_indices(3, 3))
        for fit in (
            cf.fit_chaos(X, y, cube(3), degree=3, **options),
            cf.fit_linear(X, y, basis=3, **options),
        ):
            assert fit.rank == np.linalg.matrix_rank(design)
            assert 0 <= fit.leverages.min() <= fit.leverages.max() <= 1
            assert_close(fit.leverages.sum(), float(fit.rank), 1e-8)
            assert_close(fit.predict(X), design @ solve(design, y, weights), 1e-8)
            assert_close(fit.design() @ fit.coefficients, fit.fitted, 1e-8)
        deficient += fit.rank < 20
    assert 20 < deficient < 50


def unit_free(fit):
    figures = [fit.r2, fit.loo.q2, fit.leverages, fit.studentized_residuals, fit.cooks_distance]
    figures += [fit.f_statistic, fit.cross_validate(3).q2, fit.diagnostics().unequal_variance]
    if isinstance(fit, cf.ChaosFit):
        figures += [fit.sobol().total, fit.sobol().bounds().first, fit.loo.corrected]
        figures += [fit.t_values[1:], fit.sobol().aggregate()]
    return figures


def both_fits(X, y, inputs, **options):
    return cf.fit_chaos(X, y, inputs, degree=3, **options), cf.fit_linear(X, y, basis=3, **options)


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_the_rows_changes_nothing(method):
    for runs in (40, 700):
        (X, y, weights), order = noisy_runs(runs, 3), np.random.default_rng(0).permutation(runs)
        plain = both_fits(X, y, cube(3), weights=weights, method=method)
        shuffled = both_fits(X[order], y[order], cube(3), weights=weights[order], method=method)
        for first, second in zip(plain, shuffled, strict=True):
            assert_close(second.coefficients, first.coefficients)
            assert_close(second.std_errors, first.std_errors)
            assert_close(second.loo.residuals, first.loo.residuals[order], 1e-9)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [3.7, 1e-170, 1e170])
def test_units_change_nothing(method, scale):
    X, y, weights = noisy_runs(60, 3)
    centres, widths = np.array([1e3, 0, -5e-20]), np.array([1, 1e20, 1e-20])
    inputs = [cf.Uniform(c - w, c + w) for c, w in zip(centres, widths, strict=True)]
    plain = both_fits(X, y, cube(3), weights=weights, method=method)
    moved = both_fits(
        centres + widths * X, scale * (y + 10), inputs, weights=weights, method=method
    )
    for first, second in zip(plain, moved, strict=True):
        for expected, found in zip(unit_free(first), unit_free(second), strict=True):
            assert_close(found, expected, 1e-8)
        assert_close(second.interval(centres + widths * X).low / scale, first.interval(X).low + 10)
        assert_close(second.aic - 120 * np.log(scale), first.aic, 1e-9)
    assert_close(moved[0].std / scale, plain[0].std)
    assert_close(moved[0].jackknife().mean.average / scale, plain[0].jackknife().mean.average + 10)


def test_outputs_of_very_different_sizes_do_not_disturb_each_other():
    X, y, _ = noisy_runs(40, 3)
    for fit in both_fits(X, y[:, None] * [1, 1e-170, 1e170], cube(3)):
        assert_close(fit.r2, [fit.r2[0]] * 3)
        assert_close(fit.coefficients / [1, 1e-170, 1e170], fit.coefficients[:, [0, 0, 0]])


@pytest.mark.parametrize(
    "law", [cf.Uniform(-1, 1), cf.Normal(0, 1), stats.gamma(2)], ids=["uniform", "normal", "gamma"]
)
def test_auto_equals_qr_on_tall_problems(law):
    inputs, random = cf.Inputs([law] * 6), np.random.default_rng(0)
    X = inputs.sample(20_000, "random")
    y = np.sin(X @ random.uniform(0, 0.5, 6)) + 0.1 * random.normal(size=len(X))
    auto, qr = (cf.fit_chaos(X, y, inputs, degree=4, method=method) for method in ("auto", "qr"))
    for name in ("coefficients", "std_errors", "leverages", "residuals"):
        assert_close(getattr(auto, name), getattr(qr, name), 1e-9)
    assert_close(auto.loo.press, qr.loo.press, 1e-9)


def test_ill_conditioned_fits_against_mpmath():
    for degree, seed in itertools.product((6, 10), range(2)):
        random = np.random.default_rng(seed)
        x, y = random.uniform(2, 5, 30), random.normal(size=30)
        with mpmath.workdps(80):
            design = mpmath.matrix([[mpmath.mpf(v) ** k for k in range(degree + 1)] for v in x])
            exact = mpmath.lu_solve(design.T * design, design.T * mpmath.matrix(y))
        found = cf.fit_linear(x, y, basis=degree).coefficients
        assert found == pytest.approx([float(value) for value in exact], rel=1e-12, abs=0)


def test_a_plain_fit_does_not_import_scipy():
    script = (
        "import sys, chaosfit as cf\n"
        "fit = cf.fit_chaos([0, 1, 2, 3], [1, 3, 2, 5], [cf.Uniform(0, 3)], degree=1)\n"
        "fit.loo, fit.sobol(), fit.predict([1]), fit.formula(), cf.fit_linear([0, 1], [1, 2])\n"
        "print('scipy' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
