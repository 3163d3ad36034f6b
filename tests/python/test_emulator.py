"""The emulator as a function: its values, slopes and intervals, on awkward runs too."""

import chaosfit as cf
import emulator_twin as twin
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

INPUTS = cf.Inputs({"a": cf.Uniform(1, 5), "b": cf.Normal(0, 1), "c": stats.lognorm(0.5)})
X, POINTS = INPUTS.sample(50), INPUTS.sample(1000, seed=1)
NOISE = np.random.default_rng(0).normal(size=1000)
OUTPUTS = {
    "ridge": lambda a, b, c: np.tanh(0.5 * a + b - c),
    "saddle": lambda a, b, c: np.sin(2 * a) * np.tanh(b) + np.log(c),
    "kinks": lambda a, b, c: np.abs(a - 3) + np.abs(b) + np.abs(c - 1),
    "power": lambda a, b, c: a**3 * np.exp(b) / c,
    "cubic": lambda a, b, c: a * b**2 + 3 * b,
    "waves": lambda a, b, c: np.sin(a * np.sqrt(c) + b) * b,
}


def error(fit, function, points=POINTS):
    truth = function(*points.T)
    return np.mean((fit.predict(points) - truth) ** 2) / truth.var()


@pytest.fixture(scope="module")
def noisy():
    """Each output's runs and their emulator. Some noise keeps a plain solver accurate."""
    runs = {name: f(*X.T) + 0.01 * NOISE[: len(X)] for name, f in OUTPUTS.items()}
    return [(y, cf.fit_emulator(X, y, INPUTS)) for y in runs.values()]


def test_predictions_and_intervals_equal_a_plain_twin(noisy):
    forms = set()
    points = POINTS[(np.abs(POINTS - X.mean(axis=0)) < X.std(axis=0)).all(axis=1)][:15]
    for y, fit in noisy:
        tables = fit._subject.model.cores[0].tables()
        found = fit.predict(points), *fit.interval(points, "prediction")
        assert_allclose(found, twin.predicted(tables, X, y, points), atol=1e-4 * y.std())
        forms |= {member.form for member in twin.members(tables)}
    assert len(forms) == 7


def test_gradients_equal_differences(noisy):
    points = np.vstack([POINTS[:20], [[9, 6, -1], [-3, -40, 30]]])
    for y, fit in noisy:
        steps = [fit.predict(points + h) - fit.predict(points - h) for h in 5e-4 * np.eye(3)]
        assert_allclose(fit.gradient(points), np.transpose(steps) / 1e-3, 1e-3, 1e-4 * y.std())


def test_intervals_hold_new_runs(noisy):
    held = []
    for (_, fit), f in zip(noisy, OUTPUTS.values(), strict=True):
        y = f(*POINTS.T) + 0.01 * NOISE
        (low, high), inner = fit.interval(POINTS, "prediction"), fit.interval(POINTS)
        assert np.all((low <= inner.low) & (inner.high <= high))
        held.append(np.mean((low <= y) & (y <= high)))
    assert min(held) > 0.8 and 0.92 < np.mean(held) < 0.995


@pytest.mark.parametrize("name", ["ridge", "power"])
def test_it_finds_what_a_polynomial_misses(name):
    y = OUTPUTS[name](*X.T)
    ours, plain = (
        error(fit(X, y, INPUTS), OUTPUTS[name]) for fit in (cf.fit_emulator, cf.fit_chaos)
    )
    assert ours < plain / 10


def test_a_polynomial_stays_exact():
    assert error(cf.fit_emulator(X, OUTPUTS["cubic"](*X.T), INPUTS), OUTPUTS["cubic"]) < 1e-24


def test_far_from_the_runs_it_is_tame_and_unsure(noisy):
    y, fit = noisy[0]
    ray = np.outer([0, 5, 50, 5e3, 1e100], [1, -1, 1]) + X.mean(axis=0)
    assert np.abs(fit.predict(ray)).max() < 5 * np.abs(y).max()
    assert (np.diff(np.diff(fit.interval(ray), axis=0)) > 0).all()


def test_an_output_that_spans_decades_stays_positive():
    y = np.exp(2 * X[:, 1]) * (1.1 + np.sin(3 * X[:, 0]))
    fit, far = cf.fit_emulator(X, y), 3 * POINTS - 3
    assert fit.predict(far).min() > 0 and fit.interval(far, "prediction").low.min() > 0


def test_bounds_hold_predictions_and_intervals():
    y = np.clip(X[:, 1], 0, 1)
    fit = cf.fit_emulator(X, y, bounds=(0, 1))
    values = np.array([fit.predict(POINTS), *fit.interval(POINTS, "prediction")])
    assert (values.min(), values.max()) == (0, 1)
    assert not fit.gradient(POINTS)[values[0] == 0].any()


def test_correlated_inputs_and_runs_on_a_bound():
    inputs = cf.Inputs([cf.Uniform(2.5, 2.6), cf.Uniform(1, 2)], [[1, -0.2], [-0.2, 1]])
    runs = np.vstack([inputs.sample(20), [2.5, 1]])
    fit = cf.fit_emulator(runs, runs.sum(axis=1), inputs)
    assert fit.predict([[2.55, 1], [2.55, 2]]) == pytest.approx([3.55, 4.55])


def test_threads_copies_and_the_order_of_rows_change_nothing():
    y, order = OUTPUTS["saddle"](*X.T), np.random.default_rng(0).integers(50, size=400)
    found = []
    try:
        for threads, rows in ((1, slice(None)), (3, order)):
            cf.set_threads(threads)
            fit = cf.fit_emulator(X[rows], y[rows], INPUTS)
            found.append([fit.predict(POINTS), *fit.interval(POINTS)])
    finally:
        cf.set_threads(None)
    assert_array_equal(*found)


def test_weights_and_repeats_tame_noise():
    runs, exact = np.tile(X, (2, 1)), np.arange(100) < 50
    y = OUTPUTS["ridge"](*runs.T) + np.where(exact, 0.003, 0.3) * NOISE[:100]
    fit = cf.fit_emulator(runs, y, weights=np.where(exact, 0.003, 0.3) ** -2)
    assert error(fit, OUTPUTS["ridge"]) < error(cf.fit_emulator(runs, y), OUTPUTS["ridge"]) / 10
    low, high = fit.interval(POINTS, "prediction", weights=0.3**-2)
    assert np.median(high - low) == pytest.approx(2 * 1.96 * 0.3, rel=0.5)


def test_rows_of_no_weight_or_with_gaps_count_for_nothing():
    y, kept = OUTPUTS["ridge"](*X.T), np.arange(50) > 1
    expected = cf.fit_emulator(X[kept], y[kept]).predict(POINTS)
    weighted = cf.fit_emulator(X, np.where(kept, y, 1e6), weights=kept)
    frame = pd.DataFrame(X, columns=INPUTS.names, dtype="Float64")
    frame.iloc[0, 1] = None
    gapped = cf.fit_emulator(frame, np.where(np.arange(50) == 1, np.nan, y), missing="drop")
    assert (gapped.dropped, gapped.runs, gapped.input_names) == ([0, 1], 48, INPUTS.names)
    assert_array_equal([weighted.predict(POINTS), gapped.predict(POINTS)], [expected] * 2)


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_units_do_not_matter(scale):
    fit = cf.fit_emulator(X * scale, OUTPUTS["ridge"](*X.T) / scale)
    assert_allclose(fit.predict(X[:9] * scale) * scale, OUTPUTS["ridge"](*X[:9].T), atol=1e-2)
    assert np.isfinite(fit.interval(POINTS * scale)).all() and fit.loo.q2 > 0.99


def test_constant_columns_and_outputs():
    runs = np.column_stack([X[:10, 0], np.full(10, 7.0)])
    fit = cf.fit_emulator(
        runs, np.column_stack([np.log(runs[:, 0]), np.full(10, 3.0), np.eye(10)[0]])
    )
    assert fit.predict([[2, 7]])[0, :2] == pytest.approx([np.log(2), 3], abs=1e-3)
    assert fit.gradient(runs).shape == (10, 2, 3) and fit.std[1] == 0


def test_a_hundred_inputs():
    runs = np.random.default_rng(0).random((620, 100))
    y = np.exp(runs @ 0.7 ** np.arange(100))
    assert cf.fit_emulator(runs[:120], y[:120]).validate(runs[120:], y[120:]).q2 > 0.999


def test_runs_beyond_the_centres_count_as_in_a_kernel_on_them_all():
    runs = np.random.default_rng(0).random((3000, 2))
    y = np.tanh(20 * (runs[:, 0] - runs[:, 1] ** 2)) + np.random.default_rng(1).normal(0, 0.1, 3000)
    fit, points = cf.fit_emulator(runs[:2000], y[:2000]), runs[2000:2030]
    tables = fit._subject.model.cores[0].tables()
    whole, fewer = (twin.predicted(tables, runs[:n], y[:n], points)[0] for n in (2000, 1200))
    assert np.std(fit.predict(points) - whole) < 0.1 * np.std(fewer - whole)
    assert fit.loo.mse == pytest.approx(0.01, rel=0.15)
    low, high = fit.interval(runs[2000:], "prediction")
    assert np.mean((low < y[2000:]) & (y[2000:] < high)) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"X": X[[0, 1, 2, 2]], "y": NOISE[:4]}, "4 or more points, but there are 3"),
        ({"bounds": (0, None)}, "at row 1, outside its bounds"),
        ({"bounds": (1, 1)}, "must be under the upper"),
        ({"bounds": 3}, "a pair"),
        ({"bounds": (np.nan, 3)}, "a bound must be a finite number"),
        ({"missing": "skip"}, "missing must be one of"),
        ({"y": np.full(50, np.nan), "missing": "drop"}, "every row has a missing value"),
        ({"y": np.full(50, np.inf), "missing": "drop"}, "infinite value"),
        ({"y": np.sign(NOISE[:50]) * 1e308}, "too far apart"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(cf.InputError, match=cause):
        cf.fit_emulator(**{"X": X, "y": NOISE[:50]} | arguments)
