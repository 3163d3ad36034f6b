"""What is asked of an emulator: statistics, a verdict, next runs, files and applications."""

import copy
import json
import pickle
import zipfile
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._storage import container
from chaosfit.sklearn import EmulatorRegressor
from cli_driver import call, document, refusal, write_table
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.utils.estimator_checks import check_estimator

INPUTS = cf.Inputs({"load": cf.Uniform(1, 9), "width": cf.Uniform(1, 4), "idle": cf.Normal(0, 1)})
X, POINTS = INPUTS.sample(25), INPUTS.sample(50, seed=1)
FIXTURE = Path(__file__).parent / "data" / "models-v2" / "emulator.chaosfit"


def stress(X):
    return X[:, 0] / X[:, 1] ** 3 * (2 + np.sin(X[:, 0] / 3))


@pytest.fixture(scope="module")
def fit():
    return cf.fit_emulator(X, np.column_stack([stress(X), np.abs(X[:, 0] - 4) * X[:, 1]]), INPUTS)


def on_a_grid(function, laws):
    """The mean, the variance, and the first input's two indices, by the midpoint rule."""
    nodes = [law.ppf((np.arange(n) + 0.5) / n) for law, n in zip(laws, (300, 300, 6), strict=True)]
    y = function(np.stack(np.meshgrid(*nodes, indexing="ij"), -1).reshape(-1, 3)).reshape(300, -1)
    return y.mean(), y.var(), y.mean(axis=1).var() / y.var(), y.var(axis=0).mean() / y.var()


@pytest.mark.parametrize("output", [0, 1])
def test_statistics_are_those_of_the_predictions_in_the_user_s_units(fit, output):
    laws = [stats.uniform(2, 5), stats.uniform(1, 3), stats.randint(-1, 2)]
    own = fit[output].with_inputs(laws)
    assert_array_equal(own.predict(POINTS), fit.predict(POINTS)[:, output])
    sobol = own.sobol()
    found = own.mean, own.variance, sobol.first[0], sobol.total[0]
    assert found == pytest.approx(on_a_grid(own.predict, laws), rel=2e-3)
    assert sobol.second[0, 1] == pytest.approx(sobol.total[0] - sobol.first[0], abs=5e-3)
    assert sobol.group(["load", "width", "idle"]) == pytest.approx((1, 1), abs=2e-3)


def test_intervals_hold_the_true_statistics(fit):
    # The output is a product, so Gauss's rule on each factor gives the truth to rounding.
    nodes, weights = np.polynomial.legendre.leggauss(60)
    load, width = 5 + 4 * nodes, 2.5 + 1.5 * nodes
    factors = np.array([load * (2 + np.sin(load / 3)), width**-3])
    means, squares = factors @ weights / 2, factors**2 @ weights / 2
    variance, own = squares.prod() - means.prod() ** 2, squares[0] - means[0] ** 2
    truths = means.prod(), variance, own * means[1] ** 2 / variance, own * squares[1] / variance
    own, bounds = fit[0], fit[0].sobol().bounds()
    first, total = ([end[0] for end in each] for each in (bounds.first, bounds.total))
    ends = [own.mean_interval(), own.variance_interval(), first, total]
    for truth, (low, high) in zip(truths, ends, strict=True):
        assert 0.7 * truth < low < truth < high < 1.3 * truth


def test_other_laws_are_matched_by_name_and_may_be_dependent():
    inputs = cf.Inputs({"a": cf.Normal(0, 1), "b": cf.Normal(0, 1)})
    fit = cf.fit_emulator(runs := inputs.sample(12), runs @ [1, 2], inputs)
    other = cf.Inputs({"b": cf.Normal(1, 1), "a": cf.Normal(0, 1)}, [[1, 0.5], [0.5, 1]])
    assert (fit.with_inputs(other).mean, fit.with_inputs(other).variance) == pytest.approx((2, 7))
    with pytest.raises(cf.InputError, match="has the inputs 'a', 'b', not 'a', 'c'"):
        fit.with_inputs({"a": cf.Normal(0, 1), "c": cf.Normal(0, 1)})


def test_a_probability_box_and_next_runs(fit):
    box = (
        fit[0]
        .with_inputs([cf.Interval(2, 8), cf.Uniform(1, 4), cf.Constant(0)])
        .pbox(0.8, samples=2000)
    )
    assert box.interval == pytest.approx(stress(np.array([[2, 3.7], [8, 1.3]])), rel=0.05)
    half = cf.fit_emulator(
        X[X[:, 0] < 5], np.sin(2 * X[X[:, 0] < 5, 0]) + X[X[:, 0] < 5, 1], INPUTS
    )
    chosen = half.suggest(4)
    assert chosen[0, 0] > 6 and len(np.unique(chosen.round(), axis=0)) == 4
    assert len(np.unique(fit.suggest(7, candidates=POINTS), axis=0)) == 7


def test_noise_is_not_praised_and_a_sweep_is_not_trusted():
    noise = cf.fit_emulator(X[:15], np.random.default_rng(0).normal(size=15), INPUTS)
    assert "Poor fit" in noise.summary() and noise.loo.q2 < 0.3
    line, middle = np.linspace(0.1, 0.7, 9), np.full(9, 0.4)
    runs = np.vstack([np.c_[line, middle], np.c_[middle, line]])
    swept = cf.fit_emulator(runs, np.exp(runs / 0.7).sum(axis=1), [cf.Uniform(0.1, 0.7)] * 2)
    assert "no run shows an interaction" in " ".join(swept.summary().split())


def test_a_chaos_fit_that_is_less_than_excellent_points_to_it():
    assert "fit_emulator" in cf.fit_chaos(X, stress(X), INPUTS).summary()
    assert "fit_emulator" not in cf.fit_chaos(X, X.sum(axis=1), INPUTS).summary()


def answers(fit):
    return [fit.predict(POINTS), fit.gradient(POINTS)[:, 0], *fit.interval(POINTS, "prediction")]


def test_it_saves_and_pickles_exactly(fit, tmp_path):
    fit.save(path := tmp_path / "model.chaosfit")
    assert json.loads(zipfile.ZipFile(path).read("model.json"))["version"] == 2
    for again in (cf.load(path), pickle.loads(pickle.dumps(fit))):
        assert type(again) is cf.Emulator and again.inputs == INPUTS
        assert_array_equal(answers(again), answers(fit))
        assert_array_equal(again.loo.residuals, fit.loo.residuals)
        assert_array_equal(again[1].mean, fit[1].mean)


@pytest.mark.parametrize("suffix", [".chaosfit", ".pickle"])
def test_a_stored_emulator_keeps_its_answers(suffix):
    path = FIXTURE.with_suffix(suffix)
    old = cf.load(path) if suffix == ".chaosfit" else pickle.loads(path.read_bytes())
    expected = json.loads(FIXTURE.with_suffix(".json").read_text("utf-8"))
    points = np.array(expected["points"])
    assert_allclose(old.predict(points), expected["predict"], 1e-7)
    assert_allclose(old.interval(points, "prediction"), expected["interval"], 1e-4)


def test_a_damaged_file_is_refused(tmp_path):
    whole, path = container.unpacked(str(FIXTURE)), tmp_path / "damaged.chaosfit"
    for output, tables in enumerate(whole["outputs"]):
        for key, table in tables.items():
            wider = np.hstack([table, np.ones((len(table), 1))])
            for damage in [None, wider, *[np.full_like(table, np.nan)] * bool(table.size)]:
                changed = copy.deepcopy(whole) | {"kind": container.Since(2, "emulator")}
                del changed["version"]
                changed["outputs"][output][key] = damage
                path.write_bytes(container.packed(changed))
                with pytest.raises(cf.InputError, match="cannot load"):
                    cf.load(path)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(load=X[:, 0], width=X[:, 1], stress=stress(X))
    table = ["runs.csv", "--response", "stress", "--model", "emulator"]
    found = document("run", *table, "--report", "--stats", "--model-conf-int")
    assert found["model"] == "emulator" and found["outputs"][0]["q2_cross_validated"] > 0.9999
    summary = " ".join(Path("outputs/summary.txt").read_text("utf-8").split())
    assert (
        "It fits log(stress), against log(width)" in summary
        and "directions explain 100%" in summary
    )
    assert 'alt="Leading directions"' in Path("outputs/report.html").read_text("utf-8")
    write_table("points.csv", load=[4.0], width=[2.0])
    saved = ["predict", "outputs/model.chaosfit", "points.csv", "--model"]
    assert document(*saved, "emulator")["outputs"][0]["prediction"] == pytest.approx(
        stress(np.array([[4, 2]])), 1e-3
    )
    assert "holds a model of the kind emulator" in refusal(*saved, "chaos")
    assert call("suggest", *table, "--runs", 3).status == 0
    assert np.loadtxt("outputs/suggested_runs.dat").shape == (3, 2)
    assert "leave out --order" in refusal("run", *table, "--order", 2)


def test_the_estimator_passes_every_check_of_scikit_learn():
    results = check_estimator(EmulatorRegressor(), on_skip=None, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []
