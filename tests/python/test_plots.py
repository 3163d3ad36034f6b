"""Each plot shows the fit's own numbers, or says why it does not apply."""

import io
import sys

import chaosfit as cf
import dask.array as da
import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from chaosfit._presentation.plots import gallery, layout
from matplotlib import pyplot
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

matplotlib.use("agg")

INPUTS = cf.Inputs({"a": cf.Uniform(0, 1), "b": cf.Normal(0, 1), "c": cf.Uniform(1, 2)})
X = INPUTS.sample(40)
NOISE = np.random.default_rng(0).normal(size=40)
Y = X[:, 0] * X[:, 2] + 2.0 * X[:, 1] + 0.1 * NOISE
PLOTS = [
    *("predicted", "loo", "residuals", "normal", "leverage", "sobol", "slice"),
    *("distribution", "pbox", "selection", "design"),
]


@pytest.fixture(scope="module")
def fit():
    return cf.fit_chaos(X, Y, INPUTS, degree=2, select="stepwise")


@pytest.fixture
def ax():
    return Figure().add_subplot()


def points(ax, series=0):
    found = [each for each in ax.collections if isinstance(each, PathCollection)]
    return np.asarray(found[series].get_offsets()).T


def notes(ax):
    return " ".join(" ".join(text.get_text().split()) for text in ax.texts)


def rows(ax):
    return [text.get_text() for text in ax.get_yticklabels()]


def slugs(fit):
    return {slug for slug, _ in gallery.charts(gallery.plan(fit, 0.95, True, None, None, 1))}


@pytest.mark.parametrize("name", PLOTS)
def test_draws_on_the_axes_given_and_opens_no_figure(fit, ax, name):
    before = pyplot.get_fignums()
    assert getattr(fit.plot, name)(ax=ax) is ax
    assert ax.has_data() and ax.get_title() and ax.get_xlabel()
    assert pyplot.get_fignums() == before


def test_without_axes_a_plot_opens_one_figure_and_a_refusal_none(fit):
    before = pyplot.get_fignums()
    with pytest.raises(cf.InputError, match=r"no input 'bb'.*did you mean 'b'"):
        fit.plot.residuals("bb")
    assert pyplot.get_fignums() == before
    figure = fit.plot.sobol().figure
    assert pyplot.get_fignums() == [*before, figure.number]
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("predicted", {}, lambda f: (Y, f.fitted)),
        ("loo", {}, lambda f: (Y, f.loo.predictions)),
        ("loo", {"folds": 4}, lambda f: (Y, f.cross_validate(4).predictions)),
        ("residuals", {}, lambda f: (f.fitted, f.residuals)),
        ("residuals", {"input": "c"}, lambda f: (X[:, 2], f.residuals)),
        ("residuals", {"standardized": True}, lambda f: (f.fitted, f.studentized_residuals)),
        ("leverage", {}, lambda f: (f.leverages, f.studentized_residuals)),
        ("design", {}, lambda f: (X[:, 1], X[:, 0])),
        ("design", {"y": "b"}, lambda f: (X[:, 0], X[:, 1])),
    ],
)
def test_points_are_the_figures_of_the_fit(fit, ax, name, options, expected):
    assert_allclose(points(getattr(fit.plot, name)(ax=ax, **options)), expected(fit))


def test_normal_plot_orders_the_studentized_residuals(fit, ax):
    quantiles, values = points(fit.plot.normal(ax))
    assert_allclose(values, np.sort(fit.studentized_residuals))
    assert_allclose(quantiles, stats.norm.ppf((np.arange(1, 41) - 3 / 8) / 40.25))


def test_leverage_names_an_outlier(ax):
    cf.fit_linear(X, Y + 9.0 * (np.arange(40) == 17)).plot.leverage(ax)
    assert ax.texts[0].get_text() == "17"


def test_sobol_bars_are_sorted_and_carry_their_bounds(fit, ax):
    first, _, total, whiskers = fit.plot.sobol(ax, level=0.9).containers
    indices, order = fit.sobol(), [1, 0, 2]
    assert rows(ax) == ["b", "a", "c"]
    assert_allclose(first.datavalues, indices.first[order])
    assert_allclose(total.datavalues, indices.total[order])
    ends = np.array(whiskers.lines[2][0].get_segments())[:, :, 0].T
    assert_allclose(ends, np.array(indices.bounds(0.9).total)[:, order])


def test_sobol_of_many_inputs_sums_up_the_rest(ax):
    inputs = cf.Inputs([cf.Normal(0, 1)] * 50)
    runs = inputs.sample(80)
    cf.fit_chaos(runs, runs.sum(axis=1) + runs[:, 49], inputs, degree=1).plot.sobol(ax)
    assert (len(rows(ax)), rows(ax)[0]) == (12, "x49")
    assert f"38 inputs, with a total of {38 / 53:.3f}" in notes(ax)


def test_slice_has_the_prediction_and_both_bands(fit, ax):
    along, curve = fit.plot.slice("a", ax, at={"b": 0.5, "c": 2}, level=0.8).lines[0].get_data()
    where = np.column_stack([along, np.full(len(along), 0.5), np.full(len(along), 2.0)])
    assert_allclose(along[[0, -1]], [X[:, 0].min(), X[:, 0].max()])
    assert_allclose(curve, fit.predict(where))
    bands = [each for each in ax.collections if isinstance(each, PolyCollection)]
    for band, kind in zip(bands, ("prediction", "mean"), strict=True):
        drawn = np.unique(band.get_paths()[0].vertices[:, 1])
        assert_allclose(drawn, np.unique(fit.interval(where, kind, 0.8)))
    assert "b = 0.5, c = 2" in notes(ax)


def test_slice_keeps_discrete_inputs_at_possible_values(ax):
    inputs = cf.Inputs({"n": cf.Interval(1, 4, integer=True), "k": cf.Empirical([0, 10])})
    runs = inputs.sample(40)
    cf.fit_chaos(runs, runs.sum(axis=1) + NOISE, inputs, degree=1).plot.slice("n", ax)
    assert_array_equal(ax.lines[0].get_xdata(), [1, 2, 3, 4])
    assert notes(ax) == "At k = 0."


def test_a_linear_model_is_sliced_along_its_most_influential_input(ax):
    assert cf.fit_linear(X * [1, 1e6, 1], Y).plot.slice(ax=ax).get_xlabel() == "x1"


def test_density_is_that_of_the_output(ax):
    cf.fit_chaos(X, 2.0 * X[:, 1], INPUTS, degree=1).plot.distribution(ax)
    heights, edges, _ = ax.patches[0].get_data()
    assert_allclose(heights, np.diff(stats.norm(0, 2).cdf(edges)) / np.diff(edges), atol=2e-3)
    assert_allclose([line.get_xdata()[0] for line in ax.lines], [-3.92, 3.92], atol=0.01)


def test_a_probability_box_has_both_edges(ax):
    inputs = {"a": cf.Interval(0, 1), "b": cf.Normal(0, 1)}
    both = cf.fit_chaos(X[:, :2], np.column_stack([Y, X[:, 0] + X[:, 1]]), inputs, degree=1)
    both.plot.pbox(ax, output=1, box=both.pbox(samples=4000))
    for shift, line in enumerate(ax.lines[:2]):
        values, shares = line.get_data()
        assert_allclose(stats.norm(shift).cdf(values[2:-2]), shares[2:-2], atol=3e-3)


def test_selection_shows_each_test(fit, ax):
    fit.plot.selection(ax)
    assert rows(ax) == [step.term for step in fit.selection]
    assert_allclose(points(ax)[0], [s.statistic for s in fit.selection if s.action == "add"])


def test_a_path_is_marked_where_it_was_cut(ax):
    sparse = cf.fit_chaos(X, Y, INPUTS, degree=4, select="omp")
    path, cut = sparse.plot.selection(ax).lines
    assert cut.get_ydata()[0] == path.get_ydata().min() == pytest.approx(sparse.loo.corrected)


def test_an_automatic_fit_shows_its_terms_by_size(ax):
    automatic = cf.fit_chaos(X, Y, INPUTS)
    assert points(automatic.plot.selection(ax))[1, 0] == automatic.sobol().terms.max()


def test_a_selection_of_no_steps_says_so(ax):
    cf.fit_linear(X, Y, select="backward").plot.selection(ax)
    assert "No term was added or removed" in notes(ax)


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_name_the_axes_and_output_picks_one(library, ax):
    frame = library.DataFrame({"span": X[:, 0], "load": X[:, 1]})
    both = cf.fit_linear(frame, library.DataFrame({"sag": Y, "mass": NOISE}))
    both.plot.residuals("load", ax, output="mass")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("load", "residual of mass")
    assert_allclose(points(ax)[1], both.residuals[:, 1])
    ax.clear()
    reordered = library.DataFrame({"mass": NOISE[:5], "sag": Y[:5] + 1})
    both.plot.predicted(ax, validation=(frame[:5], reordered))
    assert_allclose(points(ax, 1), [Y[:5] + 1, both.fitted[:5, 0]])


def test_verification_runs_must_be_those_of_the_output_drawn(ax):
    frame = pd.DataFrame({"sag": Y, "mass": NOISE})
    plots = cf.fit_linear(X, frame).plot
    plots.predicted(ax, output="mass", validation=(X[::-1], frame["mass"]))
    assert_allclose(points(ax, 1)[0], NOISE)
    with pytest.raises(cf.InputError, match="is output 'mass', but the plot is of 'sag'"):
        plots.predicted(ax, validation=(X, frame["mass"]))
    with pytest.raises(cf.InputError, match="rows of one length"):
        plots.predicted(ax, validation=(X[:2], [[1, 2], [3]]))


@pytest.mark.parametrize("name", ["sobol", "slice", "selection"])
def test_names_are_not_maths(ax, name):
    hostile = [r"$\nonsense$", "$a^$", "a\nb"]
    laws, output = dict(zip(hostile, INPUTS, strict=True)), pd.Series(Y, name="$_$")
    getattr(cf.fit_chaos(X, output, laws, degree=1, select="forward").plot, name)(ax=ax)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(drawing := io.StringIO(), format="svg")
    assert "$a^$" in drawing.getvalue() and "$_$" in drawing.getvalue()


@pytest.mark.parametrize("name", ["predicted", "loo", "residuals", "normal", "leverage", "design"])
def test_runs_of_weight_zero_are_left_out(ax, name):
    weighted = cf.fit_linear(X, np.r_[1e30, Y[1:]], weights=np.arange(40.0))
    shown = points(getattr(weighted.plot, name)(ax=ax))
    assert shown.shape == (2, 39) and np.abs(shown).max() < 10.0
    assert "1 run of weight 0" in notes(ax)


def test_a_run_of_leverage_one_is_noted_without_a_warning(ax):
    cf.fit_linear(np.column_stack([X, np.arange(40) == 3]), Y).plot.loo(ax)
    assert points(ax).shape == (2, 39) and "1 run of leverage 1" in notes(ax)


@pytest.mark.parametrize(
    ("runs", "y", "refused"),
    [
        (40, X[:, 1], set()),
        (40, np.zeros(40), {"sobol"}),
        (4, Y, {"loo"}),
        (40, 1e200 * Y, set()),
    ],
    ids=["exact", "constant", "saturated", "huge"],
)
def test_degenerate_fits_draw_all_that_applies(ax, runs, y, refused):
    plots = cf.fit_chaos(X[:runs], y[:runs], INPUTS, degree=1).plot
    for name in PLOTS:
        if name in {*refused, "selection"}:
            with pytest.raises(cf.InputError):
                getattr(plots, name)(ax=ax)
        else:
            assert np.isfinite(getattr(plots, name)(ax=ax).axis()).all()


def test_many_runs_are_all_drawn_as_a_bitmap(ax):
    x = np.linspace(0.0, 1.0, 100_000)
    cf.fit_linear(x, x**2).plot.normal(ax)
    assert points(ax).shape == (2, 100_000) and ax.collections[0].get_rasterized()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: cf.fit_linear(X, Y).plot.sobol(), "linear model has no Sobol"),
        (lambda f: cf.fit_linear(X, Y).plot.distribution(), "linear model has no distribution"),
        (lambda f: cf.fit_linear(X, 0 * Y).plot.residuals(standardized=True), "standardized"),
        (lambda f: f.plot.loo(output="z"), "no output 'z'"),
        (lambda f: f.plot.loo(ax=Figure()), "ax must be one matplotlib Axes"),
        (lambda f: f.plot.slice(at=[1, 2, 3]), "at must be a mapping"),
        (lambda f: f.plot.slice(level=95), "level"),
        (lambda f: f.plot.design(3), "no input 3"),
        (lambda f: f.plot.residuals(True), "no input True"),
        (lambda f: f.plot.pbox(box=0.9), "box must be"),
        (lambda f: f.plot.predicted(validation=X), "pair"),
    ],
)
def test_refusals(fit, call, message):
    with pytest.raises(cf.InputError, match=message):
        call(fit)


def test_a_dask_fit_has_the_plots_that_need_no_runs():
    lazy = cf.fit_chaos(da.from_array(X, (20, 3)), da.from_array(Y, 20), INPUTS, degree=2)
    assert slugs(lazy) == {"sobol", "main-effects", "pair-effect", "distribution", "slice-b"}
    with pytest.raises(cf.InputError, match=r"plot.residuals\(\) needs every run in memory"):
        lazy.plot.residuals()


def test_figures_have_safe_slugs_and_stay_out_of_pyplot():
    before = pyplot.get_fignums()
    linear = cf.fit_linear(pd.DataFrame({"../b": X[:, 1]}), Y)
    planned = gallery.plan(linear, 0.95, True, linear.validate(X[5:10, 1], Y[:5]), None)
    made = {slug: chart.figure() for slug, chart in gallery.charts(planned)}
    expected = "predicted slice-b residuals normal leverage residuals-b loo design"
    assert list(made) == expected.split()
    assert_allclose(points(made["residuals-b"].axes[0])[1], linear.studentized_residuals)
    assert_allclose(points(made["predicted"].axes[0], 1)[0], Y[:5])
    assert pyplot.get_fignums() == before


def test_a_missing_extra_is_named(fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"chaosfit\[plot\]"):
        fit.plot.loo()


@pytest.mark.parametrize("unit", [1.0, 1e7])
def test_margins_and_labels_are_where_matplotlib_would_put_them(unit, monkeypatch):
    def places(chart):
        figure = chart.figure()
        figure.draw_without_rendering()
        marks = [(ax, ax.title, ax.xaxis.label, ax.yaxis.label) for ax in figure.axes]
        shown = [mark for own in marks for mark in own if mark is own[0] or mark.get_text()]
        return [mark.get_window_extent().extents for mark in shown]

    planned = gallery.plan(cf.fit_chaos(X, unit * Y, INPUTS, degree=2), 0.95, True, None, None, 1)
    charts = dict(gallery.charts(planned))
    ours = {slug: places(chart) for slug, chart in charts.items()}
    monkeypatch.setattr(layout, "fit_margins", lambda figure: figure.tight_layout(pad=0.5))
    for slug, chart in charts.items():
        assert_allclose(ours[slug], places(chart), atol=1.5, err_msg=slug)
