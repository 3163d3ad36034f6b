"""Each rule takes the same steps as a plain version that refits for every candidate."""

import itertools
from functools import cache

import chaosfit as cf
import numpy as np
import pytest
from fit_oracles import assert_close, cube, legendre_design, leverages, noisy_runs, solve, weighted
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.linear_model import lars_path, orthogonal_mp


def correlated_problem(seed):
    """Every other problem has weights, and many have a column that stands in for two others."""
    random = np.random.default_rng(seed)
    runs, columns = random.integers(14, 50), random.integers(4, 10)
    X = random.normal(size=(runs, columns)) + 1.5 * random.normal(size=(runs, 1))
    slopes = random.normal(size=columns) * (random.random(columns) < 0.4)
    if seed % 3:
        X[:, 3], slopes[:4] = X[:, 0] - X[:, 1] + 0.5 * random.normal(size=runs), [2, -2, 0, 0]
    y = 3 + X @ slopes + random.uniform(0.3, 2) * random.normal(size=runs)
    return (
        X * 10.0 ** random.integers(-2, 3, columns),
        y,
        random.uniform(0.2, 5, runs) if seed % 2 else None,
    )


@cache
def f_threshold(alpha, freedom):
    return stats.f.isf(alpha, 1, freedom)


class PlainSearch:
    """Column 0 of the design is the constant."""

    def __init__(self, design, y, criterion):
        self.design, self.y, self.criterion = design, y, criterion
        self.model, self.steps = {0}, []

    def sse(self, model):
        columns = self.design[:, sorted(model)]
        return np.sum((self.y - columns @ solve(columns, self.y)) ** 2)

    def test(self, term, alpha):
        larger, runs = self.model | {term}, len(self.y)
        ratio, freedom = self.sse(larger - {term}) / self.sse(larger), runs - len(larger)
        if self.criterion == "f":
            return (ratio - 1) * freedom, f_threshold(alpha, freedom)
        return runs * np.log(ratio), 2 if self.criterion == "aic" else np.log(runs)

    def add(self, alpha, regardless=False):
        others = [term for term in range(self.design.shape[1]) if term not in self.model]
        if others and len(self.model) + 1 < len(self.y):
            term = min(others, key=lambda term: self.sse(self.model | {term}))
            statistic, threshold = self.test(term, alpha)
            if regardless or statistic > threshold:
                self.model = self.model | {term}
                self.steps.append((term, "add", statistic, threshold))

    def remove(self, alpha):
        if others := sorted(self.model - {0}):
            term = min(others, key=lambda term: self.sse(self.model - {term}))
            statistic, threshold = self.test(term, alpha)
            if statistic < threshold:
                self.model = self.model - {term}
                self.steps.append((term, "remove", statistic, threshold))

    def follow(self, rule):
        if isinstance(rule, cf.Backward):
            self.model = set(range(self.design.shape[1]))
        elif isinstance(rule, cf.Stepwise):
            self.add(rule.alpha_in, regardless=True)
        seen = []
        while self.model not in seen:
            seen.append(self.model)
            if hasattr(rule, "alpha_in"):
                self.add(rule.alpha_in)
            if hasattr(rule, "alpha_out"):
                self.remove(rule.alpha_out)


def assert_same_steps(fit, names, design, y, weights, rule):
    plain = PlainSearch(weighted(design, weights), weighted(y, weights), rule.criterion)
    plain.follow(rule)
    chosen = sorted(plain.model)
    expected = [(names[term], action, term in chosen) for term, action, *_ in plain.steps]
    assert [(step.term, step.action, step.kept) for step in fit.selection] == expected
    figures = [(step.statistic, step.threshold) for step in fit.selection]
    assert_allclose(figures, [step[2:] for step in plain.steps], rtol=1e-7, atol=1e-9)
    assert fit.term_names == [names[term] for term in chosen]
    assert_close(fit.fitted, design[:, chosen] @ solve(design[:, chosen], y, weights))


RULES = [
    cf.Stepwise(),
    cf.Stepwise(0.05, 0.3),
    cf.Forward(0.1),
    cf.Backward(0.05),
    *(kind(criterion=c) for kind in (cf.Stepwise, cf.Forward, cf.Backward) for c in ("aic", "bic")),
]


@pytest.mark.parametrize("position", range(len(RULES)))
def test_steps_on_correlated_columns(position):
    rule, removals = RULES[position], 0
    for seed in range(100 * position, 100 * (position + 1)):
        X, y, weights = correlated_problem(seed)
        fit = cf.fit_linear(X, y, select=rule, weights=weights)
        names = ["1", *fit.input_names]
        assert_same_steps(fit, names, np.column_stack([y**0, X]), y, weights, rule)
        # The first term enters untested, so its leaving at once does not count.
        removals += any(step.action == "remove" for step in fit.selection[2:])
    assert removals == 0 if isinstance(rule, cf.Forward) else removals >= 3


@pytest.mark.parametrize(
    ("rule", "runs"),
    [
        (cf.Stepwise(0.01, 0.02), 25),
        (cf.Forward(0.01), 25),
        (cf.Backward(), 60),
        (cf.Stepwise(), 600),
    ],
)
def test_steps_among_chaos_terms(rule, runs):
    X, y, weights = noisy_runs(runs, 3)
    names = cf.fit_chaos(cube(3).sample(50), np.ones(50), cube(3), degree=4).term_names
    fit = cf.fit_chaos(X, y, cube(3), degree=4, select=rule, weights=weights)
    assert_same_steps(fit, names, legendre_design(X, cf.multi_indices(3, 4)), y, weights, rule)


def standardized(X, y, weights):
    X, y = (weighted(each - np.average(each, 0, weights), weights) for each in (X, y))
    return X / np.linalg.norm(X, axis=0), y


def order_of_entry(fit):
    return [fit.input_names.index(step.term) for step in fit.selection]


def test_lars_enters_terms_as_scikit_learn_does():
    compared = whole = 0
    for seed in range(200):
        X, y, weights = correlated_problem(seed)
        _, order, path = lars_path(*standardized(X, y, weights), method="lar")
        # Once a coefficient changes sign, scikit-learn leaves the least-angle path.
        changes = np.flatnonzero((path[:, :-1] * path[:, 1:] < 0).any(axis=0))
        sound = changes[0] + 1 if len(changes) else len(order)
        found = order_of_entry(cf.fit_linear(X, y, select="lars", weights=weights))
        assert found[:sound] == order[:sound]
        compared, whole = compared + sound, whole + (sound == X.shape[1])
    assert whole > 100
    assert compared > 1000


def test_omp_enters_the_term_most_correlated_with_the_residual():
    for seed in range(200):
        X, y, weights = correlated_problem(seed)
        (columns, target), order = standardized(X, y, weights), []
        residual = target
        for _ in range(X.shape[1]):
            order.append(int(np.argmax(np.abs(columns.T @ residual))))
            residual = target - columns[:, order] @ solve(columns[:, order], target)
        assert order_of_entry(cf.fit_linear(X, y, select="omp", weights=weights)) == order


def test_omp_with_more_candidates_than_runs_agrees_with_scikit_learn():
    X, y, _ = noisy_runs(40, 120)
    first = np.flatnonzero(orthogonal_mp(*standardized(X, y, None), n_nonzero_coefs=20))
    assert sorted(order_of_entry(cf.fit_linear(X, y, select="omp"))[:20]) == first.tolist()


@pytest.mark.parametrize("rule", ["lars", "omp", cf.Stepwise(0.1, 0.12), "forward"])
def test_many_chaos_terms_are_chosen_as_their_stored_columns_are(rule):
    X, y, weights = noisy_runs(220, 7)
    design = legendre_design(X, cf.multi_indices(7, 4))
    names = cf.fit_chaos(cube(7).sample(400), np.ones(400), cube(7), degree=4).term_names
    fit = cf.fit_chaos(X, y, cube(7), degree=4, select=rule, weights=weights)
    stored = cf.fit_linear(design[:, 1:], y, select=rule, weights=weights)
    steps = [(names.index(step.term) - 1, step.action) for step in fit.selection]
    actions = [step.action for step in stored.selection]
    assert len(steps) > 30 and steps == list(zip(order_of_entry(stored), actions, strict=True))


def corrected_error(design, y, weights):
    runs, terms = design.shape
    weights = weights / weights.mean()
    left_out = (y - design @ solve(design, y, weights)) / (1 - leverages(design, weights))
    variance = weights @ (y - np.average(y, weights=weights)) ** 2 / (runs - 1)
    trace = np.sum(np.linalg.svd(weighted(design, weights), compute_uv=False) ** -2.0)
    return np.mean(weights * left_out**2) / variance * runs / (runs - terms) * (1 + trace)


@cache
def paths(rule):
    """Fits, each with its terms in order of entry and the corrected error of every prefix."""
    found = []
    indices = cf.multi_indices(3, 5)
    names = cf.fit_chaos(cube(3).sample(99), np.ones(99), cube(3), degree=5).term_names
    for seed, runs in itertools.product(range(6), (25, 80)):
        X, y, weights = noisy_runs(runs, 3, seed)
        weights **= seed % 2
        fit = cf.fit_chaos(X, y, cube(3), degree=5, select=rule, weights=weights)
        order = [0, *(names.index(step.term) for step in fit.selection)]
        design = legendre_design(X, indices[order])
        errors = [corrected_error(design[:, : k + 1], y, weights) for k in range(len(order))]
        found.append((fit, [names[term] for term in order], errors))
    return found


@pytest.mark.parametrize("rule", ["lars", "omp"])
def test_a_path_is_cut_at_its_least_corrected_error(rule):
    for fit, order, errors in paths(rule):
        assert len(order) == min(fit.runs - 1, 56)
        assert sorted(fit.term_names) == sorted(order[: np.argmin(errors) + 1])
        assert_close(fit.loo.corrected, min(errors), 1e-8)


@pytest.mark.parametrize("rule", ["lars", "omp"])
def test_a_path_reports_the_corrected_error_of_each_step(rule):
    for fit, _, errors in paths(rule):
        # At the last step a leverage may be all but 1.
        assert_allclose([step.statistic for step in fit.selection][:-1], errors[1:-1], rtol=1e-6)
