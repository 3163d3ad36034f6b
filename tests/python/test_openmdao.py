"""The components in real OpenMDAO, against closed forms and finite differences."""

import runpy
from pathlib import Path

import chaosfit as cf
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

om = pytest.importorskip("openmdao.api")

from chaosfit.openmdao import FitComp, StatisticsComp  # noqa: E402
from openmdao.utils.assert_utils import assert_check_partials  # noqa: E402

Z = stats.norm.ppf(0.975)
NORMAL = cf.Inputs({"a": cf.Normal(1, 3), "b": cf.Normal(1, 7)})
MIXED = cf.Inputs(
    {"e": cf.Interval(0, 1), "k": cf.Interval(0, 9, integer=True), "z": cf.Normal(0, 1)}
)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solved(component, **values):
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("own", component, promotes=["*"])
    problem.setup(force_alloc_complex=True)
    for name, value in values.items():
        problem.set_val(name, value)
    problem.run_model()
    return problem


def figures(problem, names=("lower", "upper")):
    return [problem[name].item() for name in names]


def assert_partials(problem, step=1e-6):
    assert_check_partials(problem.check_partials(out_stream=None, step=step))


def paraboloid_quantile(p, x, y):
    """Given b, the response is (ax − c)² + d, a scaled noncentral χ²; b is integrated out."""
    b = 1 + 7 * stats.norm.ppf((np.arange(4000) + 0.5) / 4000)
    c = 3 - b * y / 2
    d = 6 - c**2 + (b * y + 4) ** 2

    def cdf(level):
        root, law = np.sqrt(np.maximum(level - d, 0)), stats.norm(x, 3 * abs(x))
        return np.mean(law.cdf(c + root) - law.cdf(c - root))

    return optimize.brentq(lambda level: cdf(level) - p, -1e3, 1e6)


@pytest.mark.parametrize(("x", "y"), [(7, -9), (1, 0.5), (0.01, -0.003)])
def test_the_paraboloid_has_its_closed_forms(x, y):
    a, b = (X := NORMAL.sample(12)).T
    response = (a * x - 3) ** 2 + a * b * x * y + (b * y + 4) ** 2 - 3
    problem = solved(StatisticsComp(X, NORMAL, degree=2), y=response)
    # A quadratic gᵀz + zᵀHz of standard normals has the variance gᵀg + 2 tr H².
    H = np.array([[9 * x * x, 10.5 * x * y], [10.5 * x * y, 49 * y * y]])
    g = np.array([3 * x * (2 * x - 6 + y), 7 * y * (2 * y + 8 + x)])
    mean = (x - 3) ** 2 + x * y + (y + 4) ** 2 - 3 + np.trace(H)
    variance = g @ g + 2 * np.sum(H * H)
    found = figures(problem, ("mean", "variance", "mean_plus_variance"))
    assert found == pytest.approx([mean, variance, mean + variance], rel=1e-10)
    ends = [paraboloid_quantile(p, x, y) for p in (0.025, 0.975)]
    assert figures(problem) == pytest.approx(ends, abs=0.01 * variance**0.5)
    assert_partials(problem, 1e-6 * variance**0.5)


def test_the_example_finds_the_optimum_and_leaves_no_files(tmp_path):
    script = Path(__file__).parents[2] / "examples" / "robust_paraboloid.py"
    problem = runpy.run_path(str(script))["problem"]
    assert figures(problem, ("x", "y", "uq.upper")) == pytest.approx([0, 0, 22], abs=1e-5)
    assert not [*tmp_path.iterdir()]
    for angle in np.arange(0.1, 6.3, 0.8):
        assert paraboloid_quantile(0.975, 0.01 * np.cos(angle), 0.01 * np.sin(angle)) > 22.1


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e9)])
def test_no_scale_needs_tuning(scale, shift):
    X = NORMAL.sample(6)
    problem = solved(StatisticsComp(X, NORMAL, degree=1), y=shift + scale * (X[:, 0] - 1) / 3)
    assert (np.array(figures(problem)) - shift) / scale == pytest.approx([-Z, Z], abs=2e-3)


def test_skewed_and_discrete_outputs_are_not_blurred():
    inputs = cf.Inputs([cf.Normal(0, 1)])
    X = inputs.sample(5)
    problem = solved(StatisticsComp(X, inputs, degree=2, level=0.99), y=X[:, 0] ** 2)
    assert figures(problem) == pytest.approx(stats.chi2(1).interval(0.99), rel=0.03)
    inputs = cf.Inputs([stats.binom(10, 0.5)])
    X = inputs.sample(5)
    problem = solved(StatisticsComp(X, inputs, degree=1), y=X[:, 0])
    assert figures(problem) == pytest.approx([2, 8], abs=1e-8)
    assert_partials(problem)


def test_epistemic_optima_inside_the_box():
    e, k, z = (X := MIXED.sample(11)).T
    y = 1 - 4 * (e - 0.3) ** 2 - 0.1 * (k - 6.2) ** 2 + (1 + e) * z
    problem = solved(StatisticsComp(X, MIXED, degree=2, samples=4096), y=y)
    best = 0.3 + Z / 8
    upper = 1 - 4 * (best - 0.3) ** 2 - 0.1 * 0.2**2 + (1 + best) * Z
    lower = 1 - 4 * 0.7**2 - 0.1 * 6.2**2 - 2 * Z
    assert figures(problem) == pytest.approx([lower, upper], abs=0.02)
    assert_partials(solved(StatisticsComp(X, MIXED, degree=2, samples=512, outputs="upper"), y=y))


def test_with_nothing_random_the_bounds_are_the_range():
    inputs = cf.Inputs([cf.Interval(-1, 2)])
    X = inputs.sample(4)
    problem = solved(StatisticsComp(X, inputs, degree=2, samples=400), y=(X[:, 0] - 0.3) ** 2)
    assert figures(problem) == pytest.approx([0, 1.7**2], abs=1e-9)
    assert_partials(problem)


def test_it_agrees_with_the_fit_and_its_box():
    laws = [stats.lognorm(0.3), stats.gamma(4), cf.Interval(1, 2), cf.Interval(-1, 1)]
    correlation = np.eye(4)
    correlation[0, 1] = correlation[1, 0] = 0.5
    inputs = cf.Inputs(laws, correlation)
    X, weights = inputs.sample(60), np.linspace(1, 3, 60)
    y = X[:, 0] * X[:, 2] + np.sqrt(X[:, 1]) * np.cos(X[:, 3] + 0.2)
    options = {"degree": 3, "max_interaction": 2, "weights": weights}
    problem = solved(StatisticsComp(X, inputs, level=0.9, **options), y=y)
    fit = cf.fit_chaos(X, y, inputs, **options)
    assert figures(problem, ("mean", "variance")) == pytest.approx([fit.mean, fit.variance])
    assert figures(problem) == pytest.approx(fit.pbox(0.9).interval, abs=0.02 * fit.std)


def test_equal_responses_units_and_a_choice_of_outputs():
    component = StatisticsComp(
        NORMAL.sample(6), NORMAL, degree=1, outputs=["variance", "upper"], units="m"
    )
    problem = solved(component, y=5.0)
    assert figures(problem, ("variance", "upper")) == [0, 5]
    assert problem.compute_totals("upper", "y")["upper", "y"].sum() == pytest.approx(1)
    problem.set_val("y", NORMAL.sample(6)[:, 0], units="km")
    problem.run_model()
    assert problem.get_val("variance", units="km**2") == pytest.approx(9)
    with pytest.raises(KeyError):
        problem["lower"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "give degree or terms"),
        ({"degree": 1, "level": 0.9999}, "at least 200,000"),
        ({"degree": 1, "outputs": ["uper"]}, "upper"),
        ({"terms": [[1, 0]]}, "must include the constant"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(cf.InputError, match=cause):
        StatisticsComp(NORMAL.sample(6), NORMAL, **options)


def test_runs_that_do_not_determine_the_terms():
    with pytest.warns(cf.FitWarning), pytest.raises(cf.InputError, match="rank 2"):
        StatisticsComp(NORMAL.sample(6)[:, [0, 0]], NORMAL, degree=1)


def test_a_failed_run_is_an_analysis_error():
    with pytest.raises(om.AnalysisError, match="nan at run 2"):
        solved(StatisticsComp(NORMAL.sample(4), NORMAL, degree=1), y=[1, 2, np.nan, 3])


@pytest.mark.parametrize(
    "fitter",
    [
        lambda X, y: cf.fit_linear(X, y, basis="quadratic"),
        lambda X, y: cf.fit_chaos(X, y, NORMAL, degree=2),
        cf.fit_emulator,
    ],
)
def test_any_fit_is_a_component(fitter):
    a, b = (X := NORMAL.sample(20)).T
    fit = fitter(pd.DataFrame(X, columns=["a", "b"]), pd.DataFrame({"u": a * b, "v": a * a - b}))
    a, b = np.array([[0.0, 1, 2], [3, -1, 0.5]])
    problem = solved(FitComp(fit, vec_size=3), a=a, b=b)
    assert np.r_[problem["u"], problem["v"]] == pytest.approx(np.r_[a * b, a * a - b], abs=1e-6)
    assert problem.compute_totals("u", "a")["u", "a"] == pytest.approx(np.diag(b), abs=1e-6)
    assert_partials(problem)


def test_a_complex_step_passes_through_both():
    a, b = (X := NORMAL.sample(8)).T
    model = om.Group()
    fit = cf.fit_linear(X, a * b, basis="quadratic")
    model.add_subsystem("fit", FitComp(fit, vec_size=8), promotes=["*"])
    model.add_subsystem("uq", StatisticsComp(X, NORMAL, degree=2, samples=512), promotes=["*"])
    totals = []
    for method in ("cs", "fd"):
        model.approx_totals(method=method)
        totals.append(solved(model, x0=a, x1=b).compute_totals("upper", "x0")["upper", "x0"])
    assert totals[0] == pytest.approx(totals[1], abs=1e-3)


def test_names_and_units():
    frame = pd.DataFrame(np.random.default_rng(0).uniform(2, 3, (9, 2)), columns=["c[m]", "c_m_"])
    fit = cf.fit_linear(frame, np.log(frame["c_m_"]).rename("L.D"), basis=["log(c_m_)"])
    with pytest.raises(cf.InputError, match="second variable 'c_m_'"):
        FitComp(fit)
    with pytest.raises(cf.InputError, match="'cm'"):
        FitComp(fit, names={"cm": "chord"})
    problem = solved(FitComp(fit, names={"c_m_": "chord"}, units={"c_m_": "m"}))
    problem.set_val("chord", 250, units="cm")
    problem.run_model()
    assert problem["L_D"] == pytest.approx(np.log(2.5))
    problem.set_val("chord", -1)
    with pytest.raises(om.AnalysisError, match="log"):
        problem.run_model()


def test_a_curve_is_one_output():
    inputs, times = cf.Inputs({"a": cf.Uniform(0, 2), "b": cf.Uniform(0, 2)}), np.arange(4.0)
    X = inputs.sample(20)
    fit = cf.fit_chaos(X, X[:, :1] ** 2 * times + X[:, 1:], inputs, coordinates=times)
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("fit", FitComp(fit, vec_size=2, names={"y": "T"}), promotes=["*"])
    problem.setup(force_alloc_complex=True)
    problem.set_val("a", [0.5, 1.5])
    problem.set_val("b", [1.0, 0.2])
    problem.run_model()
    assert problem["T"] == pytest.approx(np.outer([0.25, 2.25], times) + np.array([[1.0], [0.2]]))
    slopes = np.kron(np.diag([1.0, 3.0]), times[:, None])
    assert problem.compute_totals("T", "a")["T", "a"] == pytest.approx(slopes, abs=1e-8)


def test_an_emulator_with_gradients_and_cheap_runs():
    inputs = cf.Inputs({"a": cf.Uniform(0, 2)})
    X, cheap = inputs.sample(6), inputs.sample(20, seed=1)
    more = {"gradients": 6 * np.cos(3 * X), "cheap": (cheap, np.sin(3 * cheap[:, 0]))}
    fit = cf.fit_emulator(X, 2 * np.sin(3 * X[:, 0]), inputs, **more)
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("fit", FitComp(fit), promotes=["*"])
    problem.setup().set_val("a", 0.9)
    problem.run_model()
    found = [problem["y"].item(), problem.compute_totals("y", "a")["y", "a"].item()]
    assert found == pytest.approx([2 * np.sin(2.7), 6 * np.cos(2.7)], rel=0.01)
