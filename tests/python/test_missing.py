"""Failed runs are left out of the outputs that lack them, and of no other."""

import pickle
from functools import partial

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._base.failures import clustering
from chaosfit._base.levels import Levels
from numpy.testing import assert_allclose

INPUTS = cf.Inputs({"a": cf.Uniform(0, 1), "b": cf.Uniform(1, 2)})
X = INPUTS.sample(30)
Y = np.column_stack([np.exp(X[:, 0] * X[:, 1]), np.abs(X[:, 0] - 0.4) + X[:, 1]])
FITS = {
    "given": partial(cf.fit_chaos, inputs=INPUTS, degree=2),
    "selected": partial(cf.fit_chaos, inputs=INPUTS, degree=4, select="stepwise"),
    "automatic": partial(cf.fit_chaos, inputs=INPUTS),
    "linear": partial(cf.fit_linear, basis="quadratic"),
    "formulas": partial(cf.fit_linear, basis=["sin(x0)", "x1"]),
    "emulator": partial(cf.fit_emulator, inputs=INPUTS),
}


@pytest.mark.parametrize("name", FITS)
def test_each_output_keeps_the_runs_that_it_has(name, tmp_path):
    points, y, weights = X.copy(), Y.copy(), np.linspace(1, 2, 30)
    y[[3, 8], 0] = y[[8, 11, 20], 1] = points[25, 0] = np.nan
    made = FITS[name](points, y, weights=weights, missing="drop")
    made.save(tmp_path / "a.chaosfit")
    lost = [[3, 8, 25], [8, 11, 20, 25]]
    rests = [np.setdiff1d(range(30), own) for own in lost]
    alone = [FITS[name](X[own], Y[own, k], weights=weights[own]) for k, own in enumerate(rests)]
    for fit in (made, cf.load(tmp_path / "a.chaosfit"), pickle.loads(pickle.dumps(made))):
        assert fit.dropped == [3, 8, 11, 20, 25] and [own.dropped for own in fit] == lost
        assert [own.runs for own in fit] == [27, 26] and fit.residuals.shape == (28, 2)
        for k, own in enumerate(alone):
            assert_allclose(fit.predict(X)[:, k], own.predict(X))
            assert fit.loo.q2[k] == pytest.approx(own.loo.q2)
            present = np.isfinite(fit.fitted[:, k])
            assert_allclose(fit.loo.residuals[present, k], own.loo.residuals, atol=1e-12)
            assert_allclose(fit.interval(X[:2]).low[:, k], own.interval(X[:2]).low)
    assert np.isfinite(made.cross_validate(2).q2).all() and made.suggest(2).shape == (2, 2)
    if name == "given":
        assert "rows 8, 11, 20, 25" in made.summary()
        assert_allclose(made.coefficients.T, [own.coefficients for own in alone])
        assert made.jackknife().mean.variance[1] == alone[1].jackknife().mean.variance
        assert np.isnan(made.leverages).sum() == np.isnan(made.cooks_distance).sum() == 3
        made.report(tmp_path / "page.html")


def test_failures_in_a_region_name_its_inputs():
    def simulator(x):
        if x[0] > 0.8:
            raise RuntimeError("diverged")
        return x[0] + x[1]

    design = INPUTS.sample(60)
    with pytest.raises(cf.EvaluationError) as failure:
        cf.evaluate(simulator, design)
    with pytest.warns(
        cf.FitWarning, match=r"12 failed runs cluster where 'a' is 0.8\d* or more, so"
    ):
        fit = cf.fit_chaos(design, failure.value.results, INPUTS, degree=1, missing="drop")
    assert fit.mean == pytest.approx(2) and "cluster where" in fit.summary()
    with pytest.warns(cf.FitWarning, match="cluster"):
        inferred = cf.fit_chaos(design, failure.value.results, degree=1, missing="drop")
    assert inferred.mean == pytest.approx(2, abs=0.02)


def test_regions_are_found_and_chance_is_not_blamed():
    rng, names = np.random.default_rng(0), list("abcdk")
    points = np.column_stack([rng.random((100, 4)), rng.integers(3, size=100)])
    found = partial(clustering, points, names=names, categories={4: Levels(("p", "q", "r"))})
    a, b, c, *_, k = points.T
    assert "'c' is from 0.4" in found((c > 0.4) & (c < 0.5))
    assert "'b' is near either end" in found(np.abs(b - 0.5) > 0.45)
    assert "'k' is 'q'" in found((k == 1) & (rng.random(100) < 0.5))
    corner = found(a + b > 1.45)
    assert "'a' is" in corner and "'b' is" in corner and "'c'" not in corner
    assert sum(bool(found(rng.random(100) < 0.1)) for _ in range(200)) <= 4


def test_nothing_left_or_nothing_lost():
    with pytest.raises(cf.InputError, match="no run of 'y1' to fit"):
        cf.fit_linear(X, Y * [1, np.nan], missing="drop")
    assert cf.fit_linear(X, Y, missing="drop").dropped == []
