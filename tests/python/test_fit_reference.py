"""Worked examples, NIST's certified regressions, and two studies of real CFD runs."""

import json
import re
from pathlib import Path

import chaosfit as cf
import numpy as np
import pytest
import yaml
from fit_oracles import METHODS, assert_close
from numpy.testing import assert_allclose

WORKED = Path(__file__).parent / "data" / "worked"
EXPECTED = json.loads((WORKED / "expected.json").read_text())
ISHIGAMI = cf.Inputs([cf.Uniform(-np.pi, np.pi)] * 3)
DEGREES = {"Filip": 10, "Longley": 1, "NoInt1": 1, "NoInt2": 1, "Norris": 1, "Pontius": 2}
DEGREES |= {f"Wampler{k}": 5 for k in range(1, 6)}


def worked(name):
    table = np.loadtxt(WORKED / f"{name}.csv", delimiter=",", skiprows=1)
    return table[:, :-1], table[:, -1]


@pytest.mark.parametrize("method", METHODS)
def test_ishigami(method):
    X, y = worked("ishigami")
    fit, expected = cf.fit_chaos(X, y, ISHIGAMI, degree=5, method=method), EXPECTED["ishigami"]
    assert_close(fit.coefficients, expected["coefficients"])
    assert_close(fit.loo.mse, expected["loo_mse"])
    assert_close(fit.loo.q2, expected["loo_q2"])
    assert_close(fit.sobol().first, expected["sobol_first"])
    assert_close(fit.sobol().total, expected["sobol_total"])


@pytest.mark.parametrize("method", METHODS)
def test_leave_one_out_equals_a_hundred_refits(method):
    X, y = worked("ishigami")
    predictions = np.empty(100)
    for row in range(100):
        refit = cf.fit_chaos(
            np.delete(X, row, 0), np.delete(y, row), ISHIGAMI, degree=5, method="qr"
        )
        predictions[row] = refit.predict(X[[row]])[0]
    loo = cf.fit_chaos(X, y, ISHIGAMI, degree=5, method=method).loo
    assert_close(loo.predictions, predictions)
    assert_close(loo.residuals, y - predictions)
    assert_close(loo.mse, np.mean((y - predictions) ** 2))


@pytest.mark.parametrize("kind", ["mean", "prediction"])
@pytest.mark.parametrize("quantile", ["t", "normal"])
def test_noisy_sine(kind, quantile):
    (x, y), expected = worked("noisy_sine"), EXPECTED["noisy_sine"]
    linear = cf.fit_linear(x, y, basis=4)
    assert_close(linear.coefficients, expected["coefficients"])
    for fit in (linear, cf.fit_chaos(x, y, [cf.Uniform(0, 1)], degree=4)):
        assert_close(fit.sigma2, expected["sigma2"], 1e-12)
        bounds = fit.interval(expected["at"], kind=kind, quantile=quantile)
        assert_close(np.transpose(bounds), expected[f"{kind}_interval_{quantile}"])


def nist(folder, name):
    """The runs, then the certified coefficients, standard errors and R²."""
    path = folder / "nist" / f"{name}.dat"
    table, text = np.loadtxt(path, skiprows=60), path.read_text()
    certified = np.array(re.findall(r"^\s*B\d+\s+(\S+)\s+(\S+)\s*$", text, re.M), dtype=float)
    return table[:, 1:], table[:, 0], *certified.T, float(re.search(r"R-Squared\s+(\S+)", text)[1])


def digits(found, certified):
    """NIST's log relative error at its worst; absolute where the certified value is 0."""
    errors = np.abs(found - certified) / np.where(certified == 0, 1, np.abs(certified))
    return -np.log10(max(errors.max(), 1e-15))


@pytest.mark.parametrize("name", DEGREES)
@pytest.mark.parametrize("as_formulas", [False, True])
def test_nist(reference, name, as_formulas):
    X, y, coefficients, errors, r2 = nist(reference, name)
    basis = DEGREES[name]
    if as_formulas:
        basis = [f"x{k}^{power}" for k in range(X.shape[1]) for power in range(1, basis + 1)]
    fit = cf.fit_linear(X, y, basis=basis, intercept=not name.startswith("NoInt"))
    assert digits(fit.coefficients, coefficients) >= 13
    assert digits(fit.std_errors, errors) >= 7
    assert_close(fit.r2, r2)


@pytest.mark.parametrize("name", sorted(set(DEGREES) - {"Filip"}))
def test_nist_through_callables(reference, name):
    """Filip is left out: its powers lose their digits as soon as they are rounded to doubles."""
    X, y, coefficients, errors, _ = nist(reference, name)
    pairs = [(k, power) for k in range(X.shape[1]) for power in range(1, DEGREES[name] + 1)]
    # Products, as some builds of NumPy round even a whole power of a whole number.
    basis = [lambda X, k=k, power=power: X[:, [k] * power].prod(axis=1) for k, power in pairs]
    fit = cf.fit_linear(X, y, basis=basis, intercept=not name.startswith("NoInt"))
    assert digits(fit.coefficients, coefficients) >= 13
    assert digits(fit.std_errors, errors) >= 7


@pytest.mark.parametrize("name", ["naca_0012", "OneraM6"])
def test_intervals_errors_and_jackknife_of_cfd_studies(reference, name):
    folder = reference / "studies" / name
    expected = json.loads((folder / "expected.json").read_text())
    inputs = [
        cf.Normal(each["mean"], each["stdev"])
        if "stdev" in each
        else cf.Uniform(each["interval_low"], each["interval_high"])
        for label, each in yaml.safe_load((folder / "input.yaml").read_text()).items()
        if label != "Settings"
    ]
    X, y, X_new, y_new = (
        table[~np.isnan(table[:, 0])]
        for prefix in ("", "verification_")
        for file in ("run_matrix", "results")
        for table in [np.genfromtxt(folder / f"{prefix}{file}.dat", ndmin=2)]
    )
    fits = cf.fit_chaos(X, y, inputs, degree=expected["order"])
    for fit, new, output in zip(fits, y_new.T, expected["outputs"], strict=True):
        found = {
            "press": fit.loo.press,
            "mean_error": fit.mean_error,
            "verification_error": fit.validate(X_new, new).mean_error,
            "mean_interval": fit.mean_interval(),
            "variance_interval": fit.variance_interval(),
        }
        for key, value in found.items():
            assert_allclose(value, output[key], rtol=1e-8)
        for key, pair in output["jackknife"].items():
            assert_allclose(getattr(fit.jackknife(), key), pair, rtol=1e-6)
