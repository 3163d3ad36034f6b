"""Optima, against closed forms; and the loop that seeks them."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import chaosfit as cf
import matplotlib
import numpy as np
import pytest
from scipy import optimize, stats

matplotlib.use("Agg")
SQUARE = cf.Inputs({"a": cf.Uniform(-2, 2), "b": cf.Uniform(-2, 2)})


def exact(function, laws, degree):
    inputs = cf.Inputs(laws)
    X = inputs.sample(3 * len(cf.multi_indices(len(inputs), degree)))
    return cf.fit_chaos(X, np.transpose(function(*X.T)), inputs, degree=degree)


def test_it_is_global():
    fit = exact(lambda *x: sum(v**4 - 16 * v**2 + 5 * v for v in x) / 2, [cf.Uniform(-5, 5)] * 4, 4)
    best = fit.optimum()
    assert best.x == pytest.approx([-2.903534] * 4, abs=1e-4)
    assert (best.low, best.value, best.high) == pytest.approx([4 * -39.166166] * 3)
    assert fit.optimum(maximize=True).value == pytest.approx(500)
    assert "Least y: -156.66" in repr(pickle.loads(pickle.dumps(best)))


def test_whole_numbers_stay_whole_and_a_linear_fit_has_one():
    best = exact(
        lambda n, x: (n - 3.3) ** 2 + (x - n / 10) ** 2, [stats.randint(0, 9), cf.Uniform(0, 1)], 2
    ).optimum()
    assert (*best.x, best.value) == pytest.approx((3, 0.3, 0.09), abs=1e-5)
    x = np.linspace(0, 4, 9)
    assert cf.fit_linear(x, (x - 1.3) ** 2, basis=2).optimum().x == pytest.approx([1.3], abs=1e-5)


def test_a_constraint_on_another_output():
    fit = exact(lambda a, b: [a + 2 * b, a**2 + b**2], SQUARE, 2)
    for own in (fit, fit["y0"]):
        best = own.optimum(constraints=[cf.Constraint("y1", below=1)])
        assert best.x == pytest.approx(-np.array([1, 2]) / 5**0.5, abs=1e-4)
    with pytest.raises(cf.InputError, match=r"no design keeps.*y1 < -1 is missed by 1"):
        fit.optimum(constraints=cf.Constraint(1, below=-1))


@pytest.mark.parametrize("p", [0.9, 1 - 1e-6])
def test_robust_objectives_and_constraints(p):
    laws, z = {"x": cf.Uniform(0, 8), "z": cf.Normal(0, 1)}, stats.norm.ppf(p)
    fit = exact(lambda x, z: [(x - 6) ** 2 + x * z, x + z], laws, 2)
    assert fit.optimum(over="x").x == pytest.approx([6], abs=0.01)
    best = fit.optimum(over="x", of=p)
    assert best.value == pytest.approx(6 * z - z**2 / 4, rel=0.01)
    assert best.x == pytest.approx([6 - z / 2], abs=0.05)
    kept = fit.optimum(over=["x"], constraints=[cf.Constraint(1, below=6, probability=p)])
    assert kept.x == pytest.approx([6 - z], abs=0.02)


def test_the_bounds_hold_the_simulators_optimum():
    X = SQUARE.sample(25)
    best = cf.fit_emulator(X, np.sin(2 * X[:, 0]) * np.cos(X[:, 1]), SQUARE).optimum()
    assert best.low <= -1 <= np.sin(2 * best.x[0]) * np.cos(best.x[1]) <= best.high < -0.5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"over": "c"}, "'c'"),
        ({"over": ["a", 0]}, "each once"),
        ({"of": "median"}, "of must be"),
        ({"constraints": [("y", 1)]}, "each constraint must be"),
    ],
)
def test_bad_questions(options, cause):
    with pytest.raises(cf.InputError, match=cause):
        exact(lambda a, b: a + b, SQUARE, 1).optimum(**options)


def bowl(x):
    return np.exp(x[0]) - 2 * x[0] + (x[1] - 0.5) ** 2


@pytest.mark.parametrize("fitter", [cf.fit_chaos, cf.fit_emulator])
def test_suggested_runs_go_where_the_question_is(fitter):
    X = SQUARE.sample(14)
    fit = fitter(X, bowl(X.T), SQUARE)
    runs = fit.suggest(4, goal=cf.Probability(above=6))
    assert len(np.unique(runs, axis=0)) == 4 and np.median(np.abs(bowl(runs.T) - 6)) < 0.7
    runs = fit.suggest(3, goal=cf.Optimum())
    assert len(np.unique(runs, axis=0)) == 3 and bowl(runs[0]) < 0.8
    offered = np.array([[-2, -2], [0.7, 0.5], [2, 2]])
    assert (fit.suggest(1, candidates=offered, goal=cf.Optimum()) == offered[1]).all()


def test_explore_settles_a_rare_probability():
    def simulator(x):
        return x[0] + 0.2 * np.sin(x[1])

    limit = cf.Probability(above=4)
    found = cf.explore(simulator, [cf.Normal(0, 1)] * 2, 60, goal=limit)
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    truth = weights @ stats.norm.sf(4 - 0.2 * np.sin(nodes)) / weights.sum()
    assert found.converged and len(found.X) < 40 and found.history[-1].runs == len(found.X)
    assert found.answer.value == pytest.approx(truth, rel=0.05)
    assert found.answer.low < truth < found.answer.high
    assert found.plot().get_ylabel() == "probability"
    assert pickle.loads(pickle.dumps(found)).answer.value == found.answer.value


def test_explore_survives_failures_and_a_kill(tmp_path):
    calls = []

    def simulator(x):
        if len(calls) == 13 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            raise KeyboardInterrupt
        calls.append(tuple(x))
        if x[0] < -1.2:
            raise RuntimeError("diverged")
        return bowl(x)

    options = {"goal": cf.Optimum(), "checkpoint": tmp_path / "runs", "batch": 2}
    with pytest.raises(KeyboardInterrupt):
        cf.explore(simulator, SQUARE, 24, **options)
    with pytest.warns(cf.FitWarning, match="runs (failed|cluster)"):
        found = cf.explore(simulator, SQUARE, 24, **options)
    assert len(set(calls)) == len(calls) == len(found.X) <= 24
    assert found.fit.dropped == np.flatnonzero(found.X[:, 0] < -1.2).tolist() != []
    assert found.answer.value == pytest.approx(optimize.minimize(bowl, [0, 0]).fun, rel=0.01)
    with pytest.raises(cf.InputError, match="runs of 2 inputs, not 1"):
        cf.explore(simulator, [cf.Uniform(0, 1)], 24, **options)


def test_explore_with_no_goal_and_an_executor():
    stages = []
    with ThreadPoolExecutor(2) as pool:
        found = cf.explore(
            bowl, SQUARE, 17, batch=4, executor=pool, progress=lambda *a: stages.append(a)
        )
    assert len(found.X) == 17 == stages[-1][1] and (found.y == bowl(found.X.T)).all()
    new = SQUARE.sample(200, seed=1)
    assert found.fit.validate(new, bowl(new.T)).q2 > 0.99


def test_explore_stops_if_every_run_fails():
    calls = []
    with pytest.raises(cf.InputError, match=r"only 0 of 10 runs.*ZeroDivisionError"):
        cf.explore(lambda x: calls.append(x) or 1 / 0, SQUARE, 100)
    assert len(calls) == 10


def test_a_settled_study_is_resumed_with_no_more_runs(tmp_path):
    options = {"goal": cf.Probability(above=2), "checkpoint": tmp_path / "runs"}
    first = cf.explore(lambda x: x[0] + 0.2 * np.sin(x[0]), [cf.Normal(0, 1)], 40, **options)
    again = cf.explore(lambda x: 1 / 0, [cf.Normal(0, 1)], 40, **options)
    assert first.converged and again.converged and (again.X == first.X).all()


def test_an_optimum_among_failed_runs_is_not_settled():
    def simulator(x):
        return np.nan if x[0] > 0.6 else 5 - x[0]

    with pytest.warns(cf.FitWarning) as warned:
        found = cf.explore(simulator, [cf.Uniform(0, 1)], 20, goal=cf.Optimum())
    assert any("optimum lies among runs that failed" in str(own.message) for own in warned)
    assert not found.converged


def test_the_error_of_chosen_runs_is_that_under_the_law():
    def simulator(x):
        return np.abs(x[0] - 0.3) + np.sin(2 * x[1]) * x[0]

    found = cf.explore(simulator, SQUARE, 80, tolerance=0.03, batch=4)
    new = SQUARE.sample(2000, seed=1)
    true = np.sqrt(1 - found.fit.validate(new, simulator(new.T)).q2)
    assert found.converged and true / 2 < found.answer < 3 * true
