"""What a summary says, and that it never fails or warns."""

import html
import re
import warnings

import chaosfit as cf
import numpy as np
import pandas as pd
import pytest
from fit_oracles import SET_A, cube, noisy_runs
from scipy import stats

X, Y, WEIGHTS = noisy_runs(60, 2)
A, B = X.T
WIDE = cf.Inputs([cf.Uniform(-1, 1)] * 100)
WIDE_X = WIDE.sample(250)
WIDE_Y = WIDE_X @ np.arange(100) + np.sin(WIDE_X[:, 0] * 9)


def chaos(y, points=X, inputs=None, **options):
    return cf.fit_chaos(points, y, inputs or cube(2), **{"degree": 3} | options)


def many_outputs():
    return np.column_stack([*(np.exp(k * A / 9) for k in range(1, 13)), np.roll(Y, 1), 0 * A])


# Each case has what its summary must say, and then what it must not.
CASES = {
    "exact": (lambda: chaos(A + B**2), ["Exact fit"], ["Warnings"]),
    "good": (lambda: chaos(np.exp(A + B)), ["Good fit"], ["Warnings", "Notes"]),
    "constant": (lambda: chaos(0 * A + 7.3), ["Constant output", "mean 7.3"], ["Leading terms"]),
    "zero": (lambda: cf.fit_linear(X, 0 * A), ["Constant output"], ["Sobol"]),
    "constant without intercept": (
        lambda: cf.fit_linear(X, A**0, intercept=False),
        ["Constant"],
        [],
    ),
    "exact linear": (lambda: cf.fit_linear(X, 1 + 2 * A, basis=2), ["x0 2 "], ["95% interval"]),
    "noise": (lambda: chaos(np.roll(Y, 1)), ["no better than the mean", "unsafe"], []),
    "only the constant": (lambda: chaos(Y, degree=0), ["1 term ", "try more terms"], []),
    "overfitted": (
        lambda: chaos(Y[:16] + A[16:32], X[:16], degree=4),
        ["16 runs for 15 terms", "add runs"],
        ["more terms"],
    ),
    "saturated": (lambda: chaos(Y[:10], X[:10]), ["Unchecked fit", "leverage 1"], ["Exact fit"]),
    "one run": (lambda: cf.fit_linear([1], [2], basis=0), ["1 run, 1 input, 1 term"], []),
    "leverage": (lambda: cf.fit_linear([0, 0, 0, 1], [1, 2, 3, 7]), ["Row 3 has leverage 1"], []),
    "confounded": (
        lambda: chaos(np.exp(A), X[:, [0, 0]]),
        ["Sobol indices may be wrong", "'b', 'a*b'"],
        [],
    ),
    "least norm": (lambda: cf.fit_linear(X[:, [0, 0]], Y, method="svd"), ["least norm"], []),
    "dropped": (lambda: cf.fit_linear(X * [1, 0], Y), ["x1 0 n/a n/a n/a", "dropped"], []),
    "no term left": (lambda: cf.fit_linear(0 * X, Y, intercept=False), ["rank 0"], []),
    "uncentred": (lambda: cf.fit_linear(X + 3, Y, intercept=False), ["with no constant"], []),
    "selected": (lambda: chaos(Y, select="lars"), ["(lars)", "optimistic", "cross_validate()"], []),
    "weighted": (
        lambda: chaos(Y, weights=np.r_[0, WEIGHTS[1:]]),
        ["59 runs", "1 run of weight 0"],
        [],
    ),
    "stray": (lambda: chaos(Y, X * [1, 2]), ["nput 'b' is"], ["nput 'a' is"]),
    "lognormal": (lambda: chaos(Y, X + 2, [stats.lognorm(0.3, scale=2)] * 2), ["logarithm"], []),
    "dependent": (
        lambda: chaos(Y, X, cf.Inputs(cube(2), [[1, 0.5], [0.5, 1]])),
        ["decorrelated"],
        [],
    ),
    "far mean": (lambda: chaos(1e6 + 0.25 + A), ["mean 1000000.25 "], []),
    "huge": (lambda: chaos(1e170 * Y), ["variance out of range"], ["inf to"]),
    "tiny": (lambda: chaos(1e-170 * Y), ["variance out of range"], [" 0 to 0 "]),
    "100 inputs": (
        lambda: chaos(WIDE_Y, WIDE_X, WIDE, degree=1),
        ["total x99 ", "Not shown: 80 inputs"],
        [],
    ),
    "100 slopes": (lambda: cf.fit_linear(WIDE_X, WIDE_Y), ["Not shown: 41 terms"], []),
    "three outputs": (
        lambda: chaos(np.column_stack([Y, A, 0 * A])),
        ["y0: ", "y2: ", "Exact", "Constant"],
        [],
    ),
    "many outputs": (
        lambda: chaos(many_outputs()),
        ["14 outputs", "1 poor, 1 constant", "figures of 'y12'"],
        [],
    ),
    "many selected": (
        lambda: cf.fit_linear(X, many_outputs(), basis=3, select="omp"),
        ["optimistic"],
        [],
    ),
    "many confounded": (lambda: chaos(many_outputs(), X[:, [0, 0]]), ["rank 4 for 10 terms"], []),
}


def quietly(make):
    with warnings.catch_warnings(action="ignore", category=cf.FitWarning):
        return make()


@pytest.mark.parametrize("name", CASES)
def test_what_a_summary_says(name):
    make, present, absent = CASES[name]
    fit = quietly(make)
    text, page = fit.summary(), html.unescape(re.sub("<[^>]+>", " ", fit._repr_html_()))
    assert max(map(len, text.splitlines())) <= 100
    assert len(text.splitlines()) <= 90
    assert not re.search(r"\bnan\b|None|np\.", f"{text} {fit!r}")
    for words in (" ".join(text.split()), " ".join(page.split())):
        assert [phrase for phrase in present if phrase not in f"{words} "] == []
        assert [phrase for phrase in absent if phrase in words] == []


@pytest.mark.parametrize("name", CASES)
def test_every_figure_of_an_awkward_fit_gives_at_most_a_fit_warning(name):
    fit = quietly(CASES[name][0])
    outputs = np.shape(fit.r2)
    with warnings.catch_warnings(action="ignore", category=cf.FitWarning):
        for figure in ("sigma2", "r2_adjusted", "f_statistic", "aic", "mean_error"):
            assert np.shape(getattr(fit, figure)) == outputs
        for figure in (fit.t_values, fit.p_values, fit.coefficient_interval().low):
            assert figure.shape == fit.coefficients.shape
        for figure in (fit.studentized_residuals, fit.cooks_distance, fit.loo.predictions):
            assert figure.shape == fit.residuals.shape
        assert np.shape(fit.formula()) == outputs
        assert "autocorrelation" in repr(fit.diagnostics())
        assert "autocorrelation" in fit.diagnostics()._repr_html_()
        if isinstance(fit, cf.ChaosFit):
            for figure in (
                fit.signal_to_noise,
                *fit.variance_interval(),
                *fit.jackknife().variance,
            ):
                assert np.shape(figure) == outputs
            assert fit.sobol().bounds().total.low.shape == (len(fit.inputs), *outputs)
            assert fit.input_names[0] in repr(fit.sobol())
            assert fit.input_names[0] in fit.sobol()._repr_html_()


def row(text, label):
    line = next(line for line in text.splitlines() if line.startswith(f"  {label}  "))
    return [float(word) for word in line[len(label) + 2 :].split() if word != "to"]


def test_the_figures_in_a_summary_are_the_fits():
    fit = chaos(Y)
    text, sobol = fit.summary(0.9, digits=8), fit.sobol()
    assert "90% interval" in text
    assert row(text, "mean") == pytest.approx([fit.mean, *fit.mean_interval(0.9)], rel=1e-7)
    spread = np.sqrt([fit.variance, *fit.variance_interval(0.9)])
    assert row(text, "standard deviation") == pytest.approx(spread, rel=1e-7)
    assert row(text, "Q² (leave-one-out)") == pytest.approx([fit.loo.q2], rel=1e-7)
    indices = np.array([sobol.first, sobol.total, *sobol.bounds(0.9).total])
    assert row(text, "b") == pytest.approx(indices[:, 1], abs=5e-5)
    slope = [0.8, 0.34641, 0.104, -0.30243, 1.9024]
    assert row(cf.fit_linear(*SET_A).summary(), "x0") == slope


def test_r2_near_one_shows_its_shortfall():
    fit = cf.fit_linear(A, A + 1e-4 * B)
    assert 1 - row(fit.summary(), "R²")[0] == pytest.approx(1 - fit.r2, rel=0.05)


def test_names_are_shown_and_never_obeyed():
    names = ["<b>wide</b>", "two\nlines\x1b[0m"]
    fit = chaos(pd.Series(Y, name="<i>&"), inputs=dict.fromkeys(names, cf.Uniform(-1, 1)))
    assert r"two\nlines\x1b[0m" in fit.summary()
    assert "\x1b" not in fit.summary()
    assert "&lt;b&gt;wide" in fit._repr_html_()
    assert not re.search("<b>wide|<i>", fit._repr_html_())


def test_runs_far_from_an_unbounded_law_are_pointed_out():
    inputs = cf.Inputs({"T": cf.Normal(300, 10), "p": cf.Normal(2, 0.1)})
    points = inputs.sample(20)
    right, swapped = (
        chaos(points.sum(axis=1), each, inputs, degree=1) for each in (points, points[:, ::-1])
    )
    assert "standard deviations" not in right.summary()
    assert "input 'T' are typically 30 standard deviations" in " ".join(swapped.summary().split())


def test_a_peak_that_stepwise_misses_far_from_the_origin_gets_advice_that_works():
    points, y = X + 20, 0.3 * B - A**2 + 0.01 * np.sin(99 * A)
    assert "centre the inputs" in " ".join(
        cf.fit_linear(points, y, basis=2, select="stepwise").summary().split()
    )
    assert cf.fit_linear(X, y, basis=2, select="stepwise").loo.q2 > 0.99
    assert cf.fit_linear(points, y, basis=2, select="backward").loo.q2 > 0.99
