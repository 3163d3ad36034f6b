"""The plots and the report of a whole curve or field."""

import chaosfit as cf
import numpy as np
import pytest
from cli_driver import skip_drawing
from matplotlib.figure import Figure
from scipy import stats

INPUTS = cf.Inputs({"a": cf.Normal(1, 1), "<b>": cf.Normal(0, 1)})
X = INPUTS.sample(24)
TIMES = np.random.default_rng(0).permutation(np.linspace(0, 3, 31))
SORTED = np.sort(TIMES)


def history(X, t=TIMES):
    """Its mean is t; a gives it the variance t², and b the variance 1."""
    return X[:, :1] * t + X[:, 1:]


FIT = cf.fit_chaos(X, history(X), INPUTS, coordinates=TIMES)


def axes():
    return Figure().add_subplot()


def lines(ax):
    return {line.get_label().strip(): line.get_ydata() for line in ax.lines}


def test_the_mean_and_its_band():
    ax = FIT.plot.curve(axes(), level=0.9)
    assert ax.lines[0].get_xydata() == pytest.approx(np.column_stack([SORTED, SORTED]))
    t, edge = ax.collections[0].get_paths()[0].vertices.T
    assert abs(edge - t) == pytest.approx(stats.norm.ppf(0.95) * np.hypot(t, 1), rel=0.03)


def test_the_indices_along_the_coordinate():
    drawn = lines(FIT.plot.curve_sobol(ax=axes()))
    assert drawn["a"] == pytest.approx(SORTED**2 / (1 + SORTED**2))
    assert drawn["<b>"] == pytest.approx(1 / (1 + SORTED**2))
    assert "<b>" not in lines(FIT.plot.curve_sobol(ax=axes(), top=1))
    assert "a" not in lines(FIT.plot.curve_sobol("<b>", axes()))


def test_errors_and_runs_are_those_of_refits_without_each():
    y = history(X) + np.sin(X[:, :1] * X[:, 1:] * TIMES)
    y[2, 5] = np.nan
    fit = cf.fit_chaos(X, y, INPUTS, degree=1, coordinates=TIMES, missing="drop")
    rows, design = np.delete(np.arange(24), 2), np.column_stack([np.ones(24), X])
    y, others = y[:, TIMES.argsort()], [rows[rows != k] for k in rows]
    solved = [np.linalg.lstsq(design[own], y[own], rcond=None)[0] for own in others]
    missed = y[rows] - [design[k] @ own for k, own in zip(rows, solved, strict=True)]
    new = INPUTS.sample(5, seed=1)
    drawn = lines(fit.plot.curve_error(axes(), validation=(new, fit.predict(new) + 0.5)))
    assert drawn["held-out runs"] == pytest.approx(np.sqrt(np.mean(missed**2, axis=0)))
    assert drawn["verification runs"] == pytest.approx(0.5)
    best, *_, worst = np.argsort(np.sum(missed**2, axis=1))
    drawn = lines(fit.plot.curve_runs(axes()))
    assert drawn[f"best (row {rows[best]})"] == pytest.approx(y[rows[best]])
    assert drawn[f"worst (row {rows[worst]})"] == pytest.approx(y[rows[worst]])
    assert drawn["predicted"] == pytest.approx(y[rows[worst]] - missed[worst])


@pytest.mark.parametrize("is_grid", [True, False])
def test_a_field_is_a_picture_in_which_a_hole_shows(is_grid):
    places = np.indices((21, 21)).reshape(2, -1).T / 10 - 1
    places = places + (not is_grid) * np.random.default_rng(0).uniform(-0.02, 0.02, places.shape)
    places = places[np.hypot(*places.T) > 0.45]
    fit = cf.fit_chaos(X, history(X, places @ [1, 3]), INPUTS, degree=1, coordinates=places)
    mesh = fit.plot.curve(axes()).child_axes[0].collections[0]
    corners = mesh.get_coordinates()
    centres = (corners[1:, 1:] + corners[:-1, :-1]) / 2
    shown, radii = mesh.get_array().reshape(centres.shape[:2]), np.hypot(*centres.T).T
    assert shown.mask[radii < 0.2].all()
    assert not shown.mask[radii > 0.5].any()
    assert abs(shown - centres @ [1, 3])[radii > 0.5].max() < (1e-9 if is_grid else 0.3)
    assert len(fit.plot.curve_runs(axes()).child_axes) == 6


def test_without_coordinates_there_is_no_curve():
    with pytest.raises(cf.InputError, match="give the fit coordinates"):
        cf.fit_chaos(X, history(X), INPUTS, degree=1).plot.curve(axes())


@pytest.mark.parametrize(
    ("y", "head", "plots"), [(history(X), "Exact fit", 4), (0 * history(X), "Constant output", 3)]
)
def test_one_page_has_one_verdict(y, head, plots, tmp_path, monkeypatch):
    skip_drawing(monkeypatch)
    cf.fit_chaos(X, y, INPUTS, coordinates=TIMES).report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert (page.count('<div class="verdict'), page.count("<img")) == (1, plots)
    assert f"<strong>{head}</strong>" in page
    assert "<h1>Curve of 31 ordinates</h1>" in page
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
