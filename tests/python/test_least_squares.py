"""Small regressions with known answers, and the factorized design on its own."""

import pickle

import chaosfit as cf
import numpy as np
import pytest
from fit_oracles import METHODS, SET_A, assert_close, noisy_runs, solve, weighted

DUMMY = np.array([0, 0, 0, 1, 1, 1])
TRAP = np.column_stack([DUMMY, 1 - DUMMY]), [1, 2, 3, 5, 6, 7]

each_method = pytest.mark.parametrize("method", METHODS)


@each_method
def test_a_run_of_leverage_one_has_no_leave_one_out_residual(method):
    fit = cf.fit_linear([0, 0, 0, 1], [1, 2, 3, 7], method=method)
    assert_close(fit.coefficients, [2, 5])
    with pytest.warns(cf.FitWarning, match="row 3 has leverage 1") as caught:
        loo = fit.loo
    assert caught[0].filename == __file__
    assert_close(loo.residuals, [-1.5, 0, 1.5, np.nan])
    assert np.isnan([loo.press, loo.q2]).all()


@each_method
@pytest.mark.parametrize("scale", [1, 1e-200, 1e200, 2e289])
def test_weights_count_only_by_their_ratios(method, scale):
    fit = cf.fit_linear(*SET_A, weights=scale * np.array([1, 2, 1, 2, 4]), method=method)
    left_out = np.array([-43 / 29, 53 / 56, -19 / 15, 127 / 80, -20 / 11])
    assert_close(fit.coefficients, [94 / 51, 65 / 102])
    assert_close(fit.loo.residuals, left_out)
    assert_close(fit.leverages, 1 - fit.residuals / left_out)


@each_method
def test_a_weight_of_zero_deletes_its_row(method):
    X, y, weights = noisy_runs(25, 2)
    X[7], y[7], weights[7] = 1e6, -1e9, 0
    kept = weights > 0
    fit = cf.fit_linear(X, y, basis=2, weights=weights, method=method)
    without = cf.fit_linear(X[kept], y[kept], basis=2, weights=weights[kept], method=method)
    for name in ("runs", "coefficients", "sigma2", "p_values", "r2_adjusted", "aic", "mean_error"):
        assert_close(getattr(fit, name), getattr(without, name))
    assert_close(fit.leverages, np.insert(without.leverages, 7, 0))
    assert_close(fit.loo.corrected, without.loo.corrected)
    assert_close(fit.cross_validate(5).rmse, without.cross_validate(5).rmse)
    assert_close(fit.diagnostics().unequal_variance, without.diagnostics().unequal_variance)


@pytest.mark.parametrize(
    ("method", "coefficients", "message"),
    [
        ("qr", [2, 4, 0], "dropped.*'x1'"),
        ("auto", [2, 4, 0], "dropped.*'x1'"),
        ("svd", [8 / 3, 10 / 3, -2 / 3], "least norm"),
    ],
)
def test_dependent_columns(method, coefficients, message):
    with pytest.warns(cf.FitWarning, match=message):
        fit = cf.fit_linear(*TRAP, method=method)
    assert fit.rank == 2
    assert_close(fit.coefficients, coefficients)
    assert_close(fit.fitted, [2, 2, 2, 6, 6, 6])
    assert_close(fit.predict(TRAP[0]), [2, 2, 2, 6, 6, 6])
    assert_close(fit.sigma2, 4 / 4)
    assert_close(fit.leverages, [1 / 3] * 6)
    assert np.isnan(fit.std_errors).tolist() == [False, False, method != "svd"]


def test_cholesky_refuses_dependent_columns():
    with pytest.raises(cf.RankError, match="term 'x1' depends on earlier terms"):
        cf.fit_linear(*TRAP, method="cholesky")
    with pytest.raises(cf.RankError, match="column 2"):
        cf.LeastSquares(np.column_stack([np.ones(6), TRAP[0]]), method="cholesky")


@each_method
def test_an_input_far_from_the_origin(method):
    fit = cf.fit_linear(1e14 + 1e13 * np.array(SET_A[0]), SET_A[1], method=method)
    assert fit.coefficients == pytest.approx([-6.6, 8e-14], rel=1e-12, abs=0)
    assert (fit.r2, fit.p_values[1]) == pytest.approx((0.64, 0.104088), abs=1e-6)


def test_r2_and_f_are_uncentred_without_a_constant():
    fit = cf.fit_linear([1, 2, 3], [1, 2, 2], intercept=False)
    assert_close([*fit.coefficients, fit.r2, fit.f_statistic], [11 / 14, 121 / 126, 48.4])


@pytest.mark.parametrize("basis", [["x", "1"], ["x", "2"], ["x", lambda X: np.ones(len(X))]])
@pytest.mark.parametrize("intercept", [True, False])
def test_a_constant_in_the_list_is_the_intercept(basis, intercept):
    fit = cf.fit_linear(*SET_A, basis=basis, intercept=intercept)
    assert len(fit.coefficients) == 2
    assert_close([fit.coefficients[0], fit.r2], [0.8, 0.64])


def test_a_column_of_ones_is_a_constant():
    fit = cf.fit_linear(np.column_stack([np.ones(5), SET_A[0]]), SET_A[1], intercept=False)
    assert_close([*fit.coefficients, fit.r2], [1.4, 0.8, 0.64])


@pytest.mark.parametrize(("kind", "half_width"), [("mean", 3.656352), ("prediction", 5.051977)])
def test_intervals_beyond_the_runs(kind, half_width):
    low, high = cf.fit_linear(*SET_A).interval([5], kind=kind)
    assert [*low, *high] == pytest.approx([5.4 - half_width, 5.4 + half_width], abs=1e-6)


def test_cooks_distances():
    expected = [0.25, 0.163265, 0.130208, 0.367347, 0.5625]
    assert cf.fit_linear(*SET_A).cooks_distance == pytest.approx(expected, abs=1e-6)


def test_no_degree_of_freedom_leaves_errors_undefined():
    fit = cf.fit_linear([0, 1], [1, 3])
    assert_close(fit.coefficients, [1, 2])
    for figure in (lambda: fit.p_values, fit.coefficient_interval, lambda: fit.interval([0.5])):
        with pytest.warns(cf.FitWarning, match="no degree of freedom"):
            assert np.isnan(figure()).all()


@each_method
@pytest.mark.parametrize("is_weighted", [False, True])
def test_the_solver_against_dense_algebra(method, is_weighted):
    design, y, weights = noisy_runs(40, 6, outputs=3)
    design, weights = design * [1, 10, 0.1, 5, 1, 100], weights if is_weighted else None
    solver, scaled = (
        cf.LeastSquares(design, method=method, weights=weights),
        weighted(design, weights),
    )
    hat = scaled @ np.linalg.pinv(scaled)
    assert solver.rank == 6
    assert solver.method == method or (method == "auto" and solver.method in ("qr", "cholesky"))
    assert_close(solver.solve(y), solve(design, y, weights))
    assert_close(solver.solve(y[:, 1]), solve(design, y[:, 1], weights))
    assert_close(solver.condition, np.linalg.cond(scaled))
    assert_close(solver.gram(), scaled.T @ scaled)
    assert_close(solver.gram_inverse(), np.linalg.inv(scaled.T @ scaled))
    assert_close(solver.hat_matrix(), hat)
    assert_close(solver.hat_diagonal(), np.diag(hat))


@pytest.mark.parametrize("method", ["qr", "svd"])
def test_the_solver_below_full_rank(method):
    design, y, _ = noisy_runs(30, 5)
    design[:, 1], design[:, 3] = 0, 3 * design[:, 0] - design[:, 2]
    with pytest.warns(cf.FitWarning, match="rank 3 for 5 columns"):
        solver = cf.LeastSquares(design, method=method)
    inverse = np.linalg.pinv(design * ([1, 0, 1, 0, 1] if method == "qr" else 1))
    assert (solver.rank, solver.condition) == (3, np.inf)
    assert_close(solver.solve(y), inverse @ y)
    assert_close(solver.gram_inverse(), inverse @ inverse.T)
    assert_close(solver.hat_matrix(), design @ inverse)


def test_a_fit_gives_its_own_solver_in_the_users_units():
    X, y, weights = noisy_runs(30, 2)
    fit = cf.fit_linear(X + 3, y, basis="quadratic", weights=weights)
    a, b = X.T + 3
    design = np.column_stack([a**0, a, b, a * a, a * b, b * b])
    assert_close(fit.design(), design)
    assert_close(fit.least_squares.gram(), design.T * weights @ design)
    assert_close(fit.least_squares.solve(y), fit.coefficients)
    assert_close(fit.least_squares.hat_diagonal(), fit.leverages)


def test_a_pickle_of_the_solver_names_no_module_that_may_move():
    packed = pickle.dumps(cf.LeastSquares([[1, 0], [1, 1], [1, 2]]))
    assert b"chaosfit._pickles" in packed and b"least_squares" not in packed
    assert_close(pickle.loads(packed).solve([1, 3, 5]), [1, 2])


@each_method
def test_the_solver_can_be_pickled(method):
    design, y, weights = noisy_runs(30, 5)
    solver = cf.LeastSquares(design, method=method, weights=weights)
    twin = pickle.loads(pickle.dumps(solver))
    assert twin.method == solver.method
    assert_close(twin.solve(y), solve(design, y, weights))
