import itertools

import chaosfit as cf
import numpy as np
import pytest
from chaosfit import _core
from chaosfit._questions.design import next_runs
from chaosfit._questions.design.rough import rough_points
from scipy import stats

UNIT = cf.Uniform(-1, 1)
FIVE = [-1, -0.5, 0, 0.5, 1]


def cube(dimension):
    return cf.Inputs([UNIT] * dimension)


def legendre_design(X, indices):
    tables = [np.polynomial.legendre.legvander(x, indices.max()) for x in np.transpose(X)]
    columns = [table[:, degrees] for table, degrees in zip(tables, indices.T, strict=True)]
    return np.prod(columns, axis=0) * np.sqrt(2 * indices + 1).prod(axis=1)


def criterion_value(design, criterion, shares=0.0):
    gram = design.T @ design
    if np.linalg.cond(gram) > 1e12:
        return np.inf
    inverse = np.linalg.inv(gram)
    return np.linalg.det(inverse) if criterion == "D" else np.sum(np.diag(inverse) / (1 - shares))


@pytest.mark.parametrize("model", [{"basis": ["1", "x", "x^2"]}, {"basis": "quadratic"}, {}])
def test_a_quadratic_on_five_candidates(model):
    def design(n, criterion):
        return cf.optimal_design([UNIT], n, criterion=criterion, candidates=FIVE, **model).ravel()

    assert design(6, "D").tolist() == [-1, -1, 0, 0, 1, 1]
    assert design(4, "A").tolist() == [-1, 0, 0, 1]
    with pytest.raises(cf.InputError, match="3 terms need at least 3 runs, but n is 2"):
        design(2, "D")


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 5, 8, 12])
def test_one_input_reaches_the_gauss_lobatto_points(degree):
    lobatto = np.r_[-1, np.polynomial.Legendre.basis(degree).deriv().roots(), 1][:, None]
    found, indices = (
        cf.optimal_design([UNIT], degree + 1, degree=degree),
        np.arange(degree + 1)[:, None],
    )
    ours, best = (criterion_value(legendre_design(X, indices), "D") for X in (found, lobatto))
    assert 0.995 <= (best / ours) ** (1 / (degree + 1)) <= 1 + 1e-9


@pytest.mark.parametrize("criterion", ["D", "A", "S"])
@pytest.mark.parametrize("from_levels", [False, True])
@pytest.mark.parametrize("made", [0, 2])
def test_small_problems_equal_exhaustive_search(criterion, from_levels, made):
    inputs = cf.Inputs([stats.randint(0, 3), stats.binom(2, 0.3)])
    grid, terms = (
        np.array(list(itertools.product(range(3), repeat=2)), float),
        [[0, 0], [1, 0], [0, 1], [2, 0]],
    )
    fit = cf.fit_chaos(grid, grid[:, 0] ** 2 + 0.3 * grid[:, 1], inputs, terms=terms)
    shares, existing = fit.sobol().terms if criterion == "S" else 0.0, grid[[1, 5][:made]]
    table, before = fit.design(grid), fit.design(existing)
    choices = itertools.combinations_with_replacement(range(9), 5)
    best = min(
        criterion_value(np.vstack([table[list(rows)], before]), criterion, shares)
        for rows in choices
    )
    candidates = None if from_levels else grid
    X = cf.optimal_design(
        inputs, 5, criterion=criterion, fit=fit, existing=existing, candidates=candidates
    )
    assert criterion_value(np.vstack([fit.design(X), before]), criterion, shares) == pytest.approx(
        best, rel=1e-9
    )


@pytest.mark.parametrize("criterion", ["D", "A"])
@pytest.mark.parametrize("replicates", [True, False])
def test_optimal_designs_beat_the_best_of_200_latin_hypercubes(criterion, replicates):
    inputs, indices = cube(4), cf.multi_indices(4, 3)
    best = min(
        criterion_value(legendre_design(inputs.sample(50, seed=k), indices), criterion)
        for k in range(200)
    )
    X = cf.optimal_design(inputs, 50, degree=3, criterion=criterion, replicates=replicates)
    assert criterion_value(legendre_design(X, indices), criterion) < best / 2
    assert replicates or len(np.unique(X, axis=0)) == 50


RUNNABLE = {
    "normal": cf.Normal(5, 2),
    "gamma": stats.gamma(2),
    "lognormal": stats.lognorm(0.5),
    "count": stats.poisson(3),
    "choice": cf.Empirical([0.1, 0.25, 0.7, 2.0]),
    "fixed": cf.Constant(4),
    "beta": stats.beta(2, 3),
}


@pytest.mark.parametrize(
    "options", [{}, {"replicates": False}, {"basis": ["normal", "log(lognormal)", "count*beta"]}]
)
def test_points_are_ones_that_the_simulator_can_run(options):
    X = cf.optimal_design(RUNNABLE, 32, coverage=0.9, **options)
    laws = {
        0: stats.norm(5, 2),
        1: RUNNABLE["gamma"],
        2: RUNNABLE["lognormal"],
        3: RUNNABLE["count"],
    }
    for column, law in laws.items():
        assert X[:, column].max() <= law.ppf(0.95) * (1 + 1e-12)
        assert X[:, column].min() >= (law.ppf(0.05) * (1 - 1e-12) if column in (0, 2) else 0)
    assert not (X[:, 3] % 1).any()
    assert set(X[:, 4]) <= {0.1, 0.25, 0.7, 2.0}
    assert (X[:, 5] == 4).all()
    assert ((X[:, 6] >= 0) & (X[:, 6] <= 1)).all()
    if "basis" not in options:
        assert cf.fit_chaos(X, X[:, 0], RUNNABLE, degree=2).rank == 28


def test_dependent_inputs_keep_to_their_joint_law():
    inputs = cf.Inputs([cf.Normal(0, 1)] * 2, [[1, 0.95], [0.95, 1]])
    X = cf.optimal_design(inputs, 12, degree=2)
    assert np.abs(X).max() <= stats.norm.ppf(0.995) + 1e-12
    assert np.abs(X[:, 0] - X[:, 1]).max() < 1
    merits = cf.compare_designs(inputs, [X, inputs.sample(12)], degree=2)
    assert merits[0].d_efficiency > 2 * merits[1].d_efficiency


def test_candidates_state_a_constraint_and_existing_runs_count():
    offered = cube(2).sample(300)
    offered = offered[offered.sum(axis=1) < 0.5]
    X = cf.optimal_design(cube(2), 8, candidates=offered)
    assert {tuple(row) for row in X} <= {tuple(row) for row in offered}
    assert cf.optimal_design([UNIT], 1, existing=[-1, 1]).tolist() == [[0]]
    assert cf.optimal_design(
        [UNIT], 2, degree=1, existing=[-1, 1], candidates=FIVE, replicates=False
    ).ravel().tolist() == [-0.5, 0.5]


def test_a_linear_model_far_from_the_origin_gets_the_same_design():
    X = cf.optimal_design([cf.Uniform(1e9, 1e9 + 2)], 3, basis="quadratic")
    assert sorted(X.ravel() - 1e9) == [0, 1, 2]


def test_one_seed_gives_one_design_on_any_number_of_threads():
    designs = []
    try:
        for threads, seed in ((1, 3), (4, 3), (4, 4)):
            cf.set_threads(threads)
            designs.append(cf.optimal_design(cube(3), 25, degree=3, criterion="A", seed=seed))
    finally:
        cf.set_threads(None)
    assert np.array_equal(designs[0], designs[1])
    assert not np.array_equal(designs[1], designs[2])


def test_a_comparison_gives_the_defined_figures():
    X, design = cube(2).sample(20), legendre_design(cube(2).sample(20), cf.multi_indices(2, 2))
    merits = cf.compare_designs(cube(2), {"lhs": X, "short": X[:3], "flat": X * [1, 0]})
    efficiencies = (
        criterion_value(design, "D") ** (-1 / 6) / 20,
        6 / 20 / criterion_value(design, "A"),
    )
    assert merits["lhs"] == pytest.approx((20, *efficiencies, np.linalg.cond(design)))
    assert merits["short"][1:] == merits["flat"][1:] == (0, 0, np.inf)
    assert "D-efficiency" in repr(merits)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"candidates": [-1, 1, 1]}, "2 candidates can determine only 2 of the 3 terms"),
        ({"candidates": []}, "no rows"),
        ({"candidates": [-1, 0, np.nan]}, "candidates has NaN"),
        ({"candidates": [-1, 0, 1], "replicates": False}, "4 runs without replicates"),
        ({"degree": 6, "existing": [0, 0, 1]}, "3 existing runs determine 2 of the 7 terms"),
        ({"criterion": "S"}, "needs a chaos basis, and fit="),
        ({"criterion": "E"}, "criterion must be one of"),
        ({"basis": "linear", "degree": 2}, "leave out degree"),
        ({"coverage": 1}, "coverage"),
        ({"fit": 3}, "fit must be a fit"),
    ],
)
def test_impossible_designs_are_refused_with_the_numbers(options, cause):
    with pytest.raises(cf.InputError, match=cause):
        cf.optimal_design([UNIT], 4, **options)


def smooth(X):
    return np.exp(X[:, 0] + 0.5 * X[:, 1] * X[:, 2])


@pytest.mark.parametrize("options", [{}, {"degree": 3}, {"degree": 6, "select": "lars"}])
def test_suggested_runs_help_more_than_random_ones(options):
    inputs, gains = cube(3), []
    fresh = inputs.sample(2000, seed=99)
    for seed in range(4):
        X = inputs.sample(30, seed=seed)
        suggested = cf.fit_chaos(X, smooth(X), inputs, **options).suggest(25, seed=seed)
        assert suggested.shape == (25, 3) and np.abs(suggested).max() <= 1
        grown = (np.vstack([X, new]) for new in (inputs.sample(25, seed=10 + seed), suggested))
        plain, ours = (
            cf.fit_chaos(Z, smooth(Z), inputs, **options).validate(fresh, smooth(fresh)).rmse
            for Z in grown
        )
        gains.append(plain / ours)
    assert stats.gmean(gains) > 1.15


@pytest.mark.parametrize("typical", [None, cube(3).sample(300, seed=2) / 2 + 0.5])
def test_a_suggestion_lowers_the_expected_error_most_among_the_candidates(typical, monkeypatch):
    monkeypatch.setattr(next_runs, "rough_points", lambda *_: typical)
    X, offered = cube(3).sample(25), cube(3).sample(40, seed=1)
    fit = cf.fit_chaos(X, np.exp(X @ [1, 0.7, 0.5]), cube(3))
    assert len(fit.coefficients) > len(X)
    gram, rows = fit.least_squares.gram(), fit.design(offered)
    metric = np.eye(len(gram)) if typical is None else fit.design(typical).T @ fit.design(typical)
    for point in fit.suggest(3, candidates=offered):
        best = np.argmin([np.trace(np.linalg.solve(gram + np.outer(r, r), metric)) for r in rows])
        assert point.tolist() == offered[best].tolist()
        gram += np.outer(rows[best], rows[best])


def test_a_sparse_fit_s_suggestions_vary_the_inputs_that_it_has_not_seen_vary():
    X = cube(2).sample(20) * [1, 0]
    fit = cf.fit_chaos(X, X[:, 0], cube(2), terms=[[0, 0], [1, 0]])
    assert np.abs(fit.suggest(4)[:, 1]).min() > 0.4


@pytest.mark.parametrize("basis", ["quadratic", ["x0", "sin(x1)", "x2"]])
def test_a_linear_fit_s_suggestions_stay_within_its_runs(basis):
    X = np.column_stack([cube(2).sample(30) + 100, np.arange(30) % 3])
    new = cf.fit_linear(X, np.c_[X[:, 0], X[:, 1] ** 2], basis=basis).suggest(6)
    assert (new >= X.min(axis=0)).all() and (new <= X.max(axis=0)).all()
    assert set(new[:, 2]) <= {0, 1, 2}
    assert len(np.unique(np.vstack([X, new]), axis=0)) == 36


def test_the_error_counts_more_at_a_peak_that_the_fit_cannot_follow():
    X = cube(2).sample(80)
    y = X[:, 0] + np.exp(-25 * np.sum((X - 0.4) ** 2, axis=1))
    points = rough_points(cf.fit_chaos(X, y, cube(2))._subject, cube(2), 0)
    assert np.mean(np.linalg.norm(points - 0.4, axis=1) < 0.5) > 1.5 * np.pi * 0.5**2 / 4


def test_no_suggestion_is_beside_another_run():
    X = cube(2).sample(30)
    y = X[:, 0] + X[:, 1] ** 2 + 0.3 * np.random.default_rng(0).normal(size=30)
    new = cf.fit_chaos(X, y, cube(2)).suggest(8)
    gaps = np.sort(np.linalg.norm(new[:, None] - np.vstack([X, new]), axis=2), axis=1)[:, 1]
    assert gaps.min() > 0.05


def test_a_shortlist_loses_little_against_all_the_candidates():
    X, offered = cube(8).sample(1500), cube(8).sample(3000, seed=1)
    columns = cf.fit_chaos(X, X[:, 0], cube(8), degree=5)._model.columns
    rows, new = (_core.design_matrix(columns.source(own)) for own in (X, offered))
    w = np.linalg.inv(np.linalg.cholesky(rows.T @ rows).T)
    images = new @ w @ w.T
    gains = np.sum(images**2, axis=1) / (1 + np.sum(images * new, axis=1))
    assert gains[_core.next_runs(w, w, columns.source(offered), 1)] > np.quantile(gains, 0.995)


def test_no_run_is_suggested_twice():
    inputs, X = [stats.randint(0, 5)], [0, 1, 4]
    fit = cf.fit_chaos(X, [0, 1, 3], inputs, degree=1)
    assert sorted(fit.suggest(2).ravel()) == [2, 3]
    with pytest.raises(cf.InputError, match="only 2 possible points"):
        fit.suggest(3)


@pytest.mark.parametrize(("dimension", "runs"), [(1, 5), (3, 20)])
def test_runs_without_replicates_are_not_all_but_equal(dimension, runs):
    X = cf.optimal_design(cube(dimension), runs, degree=2, replicates=False)
    assert min(np.abs(a - b).max() for a, b in itertools.combinations(X, 2)) > 0.0999


def test_many_runs_of_one_input_find_room_without_replicates():
    inputs = [UNIT, cf.Constant(1), stats.bernoulli(0.5)]
    assert len(np.unique(cf.optimal_design(inputs, 300, replicates=False), axis=0)) == 300
