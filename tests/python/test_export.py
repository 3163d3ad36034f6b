"""Exported files give what the fit gives, which the crate and scipy work out by other means."""

import json
import re
import subprocess
import sys

import chaosfit as cf
import numpy as np
import pandas as pd
import pytest
from chaosfit._formula.functions import FUNCTIONS
from cli_driver import call, document, quiet
from exported import assert_exports, errors, in_c, in_python, widened
from scipy import stats

pytestmark = pytest.mark.filterwarnings("ignore:.*extrapolates:chaosfit.FitWarning")

PLAIN = cf.Inputs(
    {
        "a": cf.Uniform(1, 3),
        "b": cf.Normal(0.5, 0.2),
        "c": stats.gamma(3, scale=0.2),
        "n": stats.binom(6, 0.3),
        "e": cf.Interval(0, 1),
        "fixed": cf.Constant(4),
    }
)
X = PLAIN.sample(120)
Y = np.column_stack(
    [np.exp(X[:, 0] * X[:, 1] / 2) + X[:, 3] * X[:, 4], np.sin(X[:, 2]), 0 * X[:, 0]]
)
POINTS = widened(PLAIN.sample(60, seed=1))
LINE = cf.fit_linear(X[:, :2], 1 + 2 * X[:, 0] - 3 * X[:, 1])


@pytest.mark.parametrize(
    ("y", "options"),
    [
        (Y[:, 0], {"degree": 3}),
        (Y[:, 0], {"degree": 0}),
        (Y[:, :1], {"terms": [[0, 0, 7, 0, 0, 0], [1, 2, 0, 1, 1, 0]]}),
        (Y, {"degree": 2}),
        (Y, {"degree": 3, "select": "lars"}),
        (Y, {}),
    ],
)
def test_chaos(y, options, tmp_path):
    assert_exports(cf.fit_chaos(X, y, PLAIN, **options), POINTS, tmp_path)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"basis": 3, "intercept": False},
        {"basis": "quadratic", "select": "stepwise"},
        {"basis": ["x0^5", "x0*x1"]},
        {"basis": ["sin(x0)*x1", "x2", "exp(-x3)", "1/x0"], "select": "forward"},
    ],
)
def test_linear_models(options, tmp_path):
    shift = [1e3, 0, 0, 0, 0]
    assert_exports(
        cf.fit_linear(X[:, :5] + shift, Y[:, :2], **options), POINTS[:, :5] + shift, tmp_path
    )


def test_every_function_of_a_formula(tmp_path):
    calls = [
        f"{name}({'x0' if len(own.slopes) == 1 else 'x0, x1'})"
        for name, own in FUNCTIONS.items()
        if name not in ("acosh", "not", "and", "or", "eq", "ne", "floor", "ceil", "sign")
    ]
    formulas = [
        *calls,
        *("acosh(1 + x0)", "floor(5*x0)", "ceil(-5*x0)", "sign(x0 - x1)", "x0 % -0.3", "2^x0"),
        *("eq(floor(3*x0), 1)", "ne(floor(3*x0), 1)", "not(x0 < x1)", "log(x0, 1 + x1)"),
        *("(x0 < 0.5) & (x1 > 0.5)", "(x0 < 0.5) | (x1 > 0.5)", "floor(9*x0)!!", "(9*x0)!"),
        *("gamma(-1 - x0)", "beta(x0 - 1, 30*x1)", "binomial(x0, 3*x1)", "abs(x0 - x1)"),
        *("sqrt(max(x0 - x1, 0))", "Piecewise((log(x0 - x1), x0 > x1), (x1, True))"),
        *("heaviside(floor(3*x0) - 1, x1)", "x0 + min(1, 2)*cos(pi)"),
    ]
    rng = np.random.default_rng(0)
    runs, y = rng.uniform(0.1, 0.9, (150, 2)), rng.normal(size=150)
    with pytest.warns(cf.FitWarning, match="rank"):
        design = cf.fit_linear(runs, y, basis=formulas, method="svd").design()
    # An output for each formula, so that no error hides behind a small coefficient.
    for some in np.array_split(np.random.default_rng(1).permutation(len(formulas)), 4):
        basis = [formulas[k] for k in some]
        fit = cf.fit_linear(runs, design[:, 1 + some], basis=basis, select="omp")
        assert_exports(fit, runs, tmp_path)


def test_each_output_in_its_own_variables(tmp_path):
    inputs = cf.Inputs([stats.loguniform(0.01, 100), stats.lognorm(0.4, loc=1), cf.Uniform(1, 2)])
    runs = inputs.sample(80)
    fit = cf.fit_chaos(runs, np.column_stack([np.log(runs[:, 0]) ** 2, runs.prod(axis=1)]), inputs)
    assert ["log(x0)" in own.formula() for own in fit] == [True, False]
    assert_exports(fit, np.vstack([runs, runs * 1.3]), tmp_path)


def quantiles_of(inputs, tail):
    """Points from one tail of each input to the other."""
    levels = np.concatenate([np.geomspace(tail, 0.5, 60), 1 - np.geomspace(tail, 0.49, 60)])
    rng = np.random.default_rng(0)
    return np.column_stack([law.ppf(rng.permutation(levels)) for law in inputs._laws])


def smooth_response(runs):
    ranks = stats.rankdata(runs, axis=0) / len(runs)
    return np.sin(2 * ranks[:, 0]) * ranks[:, -1] + ranks.sum(axis=1)


@pytest.mark.parametrize(
    "laws",
    [
        [cf.Uniform(2, 5), cf.Normal(1, 2), stats.gamma(0.3), stats.beta(2, 5, loc=-1)],
        [stats.gumbel_r(5e4, 7e3), stats.lognorm(0.5), stats.weibull_max(3), stats.t(3)],
        [stats.triang(0.3), stats.laplace(), stats.truncnorm(-1, 2), stats.cauchy()],
        [
            stats.rv_histogram(([1, 3, 0, 2], np.arange(5.0)))(),
            cf.Density("x*exp(-x)", 0, np.inf),
            cf.Density(lambda x: 1 + abs(x), -1, 2),
            stats.fisk(4),
        ],
    ],
)
def test_a_copula_of_any_laws(laws, tmp_path):
    inputs = cf.Inputs(laws, 0.3 + 0.7 * np.eye(4))
    runs = inputs.sample(100)
    fit = cf.fit_chaos(runs, smooth_response(runs), inputs, degree=2)
    assert_exports(fit, quantiles_of(inputs, 1e-5), tmp_path)


def test_heavy_tails(tmp_path):
    inputs = cf.Inputs([stats.pareto(2.5), stats.t(2), stats.zipf(2), stats.yulesimon(3, loc=0.5)])
    runs = inputs.sample(100)
    fit = cf.fit_chaos(runs, smooth_response(runs), inputs, degree=2)
    points = quantiles_of(inputs, 1e-5)
    assert_exports(fit, np.vstack([points, points + 0.2, [[1, -1e30, 1e12, 1.5]]]), tmp_path)


def test_a_noisy_density_is_followed_as_far_as_its_noise(tmp_path):
    inputs = cf.Inputs([stats.gamma(1e5), cf.Normal(0, 1)], [[1, 0.5], [0.5, 1]])
    runs = inputs.sample(40)
    assert_exports(
        cf.fit_chaos(runs, smooth_response(runs), inputs, degree=2), runs, tmp_path, 1e-8
    )


@pytest.mark.parametrize("options", [{"degree": 3}, {}])
def test_the_handover_near_bounds(options, tmp_path):
    inputs = cf.Inputs([cf.Uniform(0, 1), stats.beta(2, 1)], [[1, 0.6], [0.6, 1]])
    runs = inputs.sample(60)
    # The second output is a polynomial of a score, so it hands nothing over.
    y = np.column_stack([np.exp(runs.sum(axis=1)), stats.norm.ppf(runs[:, 0]) ** 2])
    fit = cf.fit_chaos(runs, y, inputs, **options)
    assert fit._model._near_bounds._trusted.tolist() == [1, 0]
    points = np.vstack([quantiles_of(inputs, 1e-5), [[0, 1], [1, 0], [1e-9, 0.5], [1 + 1e-7, 0.5]]])
    assert_exports(fit, points, tmp_path)


def test_inferred_laws_go_on_past_their_bounds(tmp_path):
    true = cf.Inputs([cf.Uniform(0, 1), stats.lognorm(0.8), stats.expon()], 0.6 + 0.4 * np.eye(3))
    runs = true.sample(150, "random")
    fit = cf.fit_chaos(runs, smooth_response(runs), degree=2)
    assert fit.inputs.correlation is not None
    assert_exports(fit, widened(runs), tmp_path)


def rounding_of(emulator):
    """A kernel's weights may be large and cancel, which leaves the fit itself only so good."""
    tables = emulator._subject.model.cores[0].tables()
    forms = [name.removesuffix(".weight") for name in tables if name.endswith(".weight")]
    return 1e-15 * max(np.abs(tables.get(f"{form}.weights", 0)).sum() for form in forms)


def test_an_emulator(tmp_path):
    rng = np.random.default_rng(0)
    runs = rng.uniform([0.1, -1, -9, 0], [9, 1, -1, 1], (50, 4))
    (a, b, c, d), noise = runs.T, 0.05 * rng.normal(size=50)
    bounded, skewed = (
        np.maximum(b + d - 0.5 + noise, 0),
        np.exp(np.sin(3 * b + d) + noise) * a / c**2,
    )
    fit = cf.fit_emulator(runs, np.column_stack([bounded, skewed, np.ones(50)]), bounds=(0, None))
    forms = {name.split(".")[0] for name in fit._subject.model.cores[0].tables()}
    assert {"product", "matern", "two_directions"} <= forms
    points = np.vstack([widened(runs), widened(runs, 30)])
    assert (fit.predict(points) == 0).any()
    assert_exports(fit, points, tmp_path, 1e-10 + max(map(rounding_of, fit)))
    assert_exports(fit[0], points, tmp_path)
    assert np.max(errors(fit[0], in_c(fit[0], tmp_path, flags=["-O2"]), widened(runs))) < 1e-10


def test_an_emulator_that_is_a_polynomial_of_logarithms(tmp_path):
    inputs = cf.Inputs([stats.lognorm(1), cf.Uniform(-1, 1), cf.Constant(2)])
    runs = inputs.sample(30)
    fit = cf.fit_emulator(runs, np.log(runs[:, 0]) ** 2 * runs[:, 1], inputs)
    assert "polynomial.weight" in fit._subject.model.cores[0].tables()
    assert_exports(fit, widened(runs), tmp_path)


def test_many_points_and_none(tmp_path):
    exported, points = in_python(LINE, tmp_path), np.arange(5000.0).reshape(-1, 2)
    assert exported.predict(points) == pytest.approx(1 + points @ [2, -3])
    assert exported.gradient(points) == pytest.approx(np.tile([2, -3], (2500, 1)))
    assert exported.gradient(points[:0]).shape == (0, 2)


def test_the_python_file_needs_only_numpy(tmp_path):
    cf.fit_linear(X[:, 0], 2 * X[:, 0], basis=["erf(x0)", "x0"]).export(tmp_path / "model.py")
    script = (
        "import sys; sys.modules.update(chaosfit=None, scipy=None)\n"
        "import model; print(model.predict([3])[0])"
    )
    printed = subprocess.check_output([sys.executable, "-W", "error", "-c", script], cwd=tmp_path)
    assert float(printed) == pytest.approx(6)


def test_undefined_points(tmp_path):
    inputs = cf.Inputs([stats.lognorm(1), stats.pareto(3)])
    runs = inputs.sample(20)
    fit = cf.fit_chaos(runs, runs.sum(axis=1), inputs, degree=1)
    c, python = in_c(fit, tmp_path), in_python(fit, tmp_path)
    for point in ([-1, 2], [0, 2], [1, 0.5], [np.nan, 2], [1, np.inf]):
        with pytest.raises(cf.InputError):
            fit.predict([point])
        for function in ("predict", "gradient"):
            assert np.isnan(getattr(c, function)([point])).all()
            with pytest.raises(ValueError, match="row 1"):
                getattr(python, function)([[1, 2], point])
    with pytest.raises(ValueError, match=r"shape \(points, 2\)"):
        python.predict([1, 2])


def test_names_stay_text(tmp_path):
    names = [
        "*/ oops /*",
        "a??/",
        "back\\",
        "two\nlines\r",
        "'''\"\"\"",
        "σ 𝜏",
        "$name ${data}",
        "/*/",
    ]
    frame = pd.DataFrame(np.random.default_rng(0).random((20, 8)), columns=names)
    fit = cf.fit_linear(frame[names[:6]], frame[names[6:]])
    assert [*fit.input_names, *fit.output_names] == names
    assert_exports(fit, frame.to_numpy()[:, :6], tmp_path)
    listed = re.findall(
        r'^ \* [xy]\[\d\] is (".*")$', (tmp_path / "model.c").read_text("ascii"), re.M
    )
    assert [*map(json.loads, listed)] == names
    python = in_python(fit, tmp_path)
    assert [*python.INPUTS, *python.OUTPUTS] == names
    assert python.predict(frame[names[::-1]]) == pytest.approx(fit.predict(frame[names[:6]]))
    with pytest.raises(ValueError, match="no column 'a"):
        python.predict(frame.drop(columns="a??/"))


@pytest.mark.parametrize(
    ("stem", "name"), [("wing-v2.1", "wing_v2_1"), ("3d é", "model_3d__"), ("int", "int")]
)
def test_a_file_name_becomes_an_identifier(stem, name, tmp_path):
    assert in_c(LINE, tmp_path, stem, name).predict([[1, 2]]) == pytest.approx([-3])


def test_refusals_name_their_cause_and_lose_nothing(tmp_path, monkeypatch):
    def wiggle(X):
        return np.sin(X[:, 0])

    class Ragged(stats.rv_continuous):
        def _cdf(self, x):
            return x + np.sin(2e5 * np.pi * x) / (4e5 * np.pi)

        def _pdf(self, x):
            return 1 + np.cos(2e5 * np.pi * x) / 2

    monkeypatch.setattr("chaosfit._presentation.export.tabulated._MOST_HALVINGS", 50)  # Sooner.
    (path := tmp_path / "model.c").write_text("mine")
    with pytest.raises(cf.InputError, match=r"model\.c: basis function 'wiggle.*' is Python code"):
        cf.fit_linear(X, Y[:, 0], basis=[wiggle]).export(path)
    inputs = cf.Inputs({"r": Ragged(a=0, b=1)(), "z": cf.Normal(0, 1)}, [[1, 0.5], [0.5, 1]])
    runs = inputs.sample(10)
    with pytest.raises(cf.InputError, match=r"input 'r': the CDF of Ragged.* too rough"):
        cf.fit_chaos(runs, runs[:, 0], inputs, degree=1).export(path)
    with pytest.raises(cf.InputError, match="exists already"):
        LINE.export(path, overwrite=False)
    with pytest.raises(cf.InputError, match=r"must end in \.c"):
        LINE.export(tmp_path / "model.f90")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_the_command(tmp_path):
    fit, saved, path = (
        cf.fit_chaos(X, Y, PLAIN, degree=2),
        tmp_path / "m.chaosfit",
        tmp_path / "m.c",
    )
    fit.save(saved)
    fit.export(expected := tmp_path / "direct" / "m.c")
    assert str(path) in quiet("export", saved, "m.c", "--output-directory", tmp_path)
    assert path.read_text() == expected.read_text()
    assert document("export", saved, path, "--force")["inputs"] == [*PLAIN.names]
    for arguments, cause in [
        ((saved, path), "--force"),
        ((tmp_path, tmp_path / "new.c"), "is a folder"),
        ((saved, tmp_path / "new.txt"), "must end in"),
        ((saved,), "FILE"),
    ]:
        status, _, err = call("export", *arguments)
        assert status == 2
        assert cause in err
