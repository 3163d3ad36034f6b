"""A model that the package has never heard of gets every question, through the protocol alone."""

import chaosfit as cf
import numpy as np
import pytest
from chaosfit._api.uncertain import Uncertain
from chaosfit._presentation.plots import gallery
from chaosfit._questions.subject import Subject
from chaosfit._surrogate.protocol import Description, Surrogate
from chaosfit._surrogate.read import read_runs
from scipy import stats


class Nearest(Surrogate):
    """The value of the nearest run."""

    def __init__(self, runs, inputs):
        self.runs, self.inputs = runs, inputs

    def distances(self, X):
        return np.abs(X[:, None] - self.runs.X).max(axis=2)

    def output(self, index):
        return Nearest(self.runs.of_output(index), self.inputs)

    def predict(self, X):
        return self.runs.y[self.distances(X).argmin(axis=1)]

    def gradient(self, X):
        return np.zeros((*X.shape, self.runs.y.shape[1]))

    def band(self, X, level, noise, quantile="t"):
        half = np.quantile(np.abs(self.left_out()), level, axis=0)
        return self.predict(X)[:, None] + np.stack([-half, half])

    def left_out(self):
        return self.runs.y - self.runs.y[self.distances(self.runs.X).argsort(axis=1)[:, 1]]

    def refit(self, runs):
        return Nearest(runs, self.inputs)

    def best_runs(self, candidates, n, typical):
        return np.argsort(-self.distances(candidates).min(axis=1))[:n].tolist()

    def describe(self):
        return Description("nearest run", "no terms")


INPUTS = cf.Inputs({"u": cf.Uniform(0, 1), "e": cf.Interval(0, 1)})
X = INPUTS.sample(150, "halton")
FIT = Uncertain._of(Subject(Nearest(read_runs(X, X.sum(axis=1), None, INPUTS.names), INPUTS)))


def test_validation():
    points = INPUTS.sample(50, seed=1)
    nearest = X[np.abs(points[:, None] - X).max(axis=2).argmin(axis=1)]
    errors = points.sum(axis=1) - nearest.sum(axis=1)
    assert FIT.validate(points, points.sum(axis=1)).residuals == pytest.approx(errors)
    assert FIT.cross_validate(150).residuals == pytest.approx(FIT.loo.residuals)
    assert FIT.cross_validate(150).q2 == pytest.approx(FIT.loo.q2)
    assert FIT.suggest(3).shape == (3, 2)


def test_probability_box():
    options = {"samples": 400, "epistemic_samples": 5}
    low, high = FIT.pbox(0.8, **options).interval
    assert (low, high) == pytest.approx(stats.uniform.interval(0.8) + np.arange(2), abs=0.1)
    wide = FIT.pbox(0.8, model_error=True, **options).interval
    half = np.quantile(np.abs(FIT.loo.residuals), 0.8)
    assert wide == pytest.approx((low - half, high + half))


def test_plots_and_report(tmp_path):
    few = Uncertain._of(Subject(FIT._subject.model.refit(FIT._subject.runs.of_rows(slice(25)))))
    box = few.pbox(samples=400, epistemic_samples=5)
    drawn = {slug for slug, _ in gallery.charts(gallery.plan(few, 0.95, False, None, box))}
    assert {"loo", "distribution", "slice-u", "residuals", "sobol", "design"} <= drawn
    assert "leverage" not in drawn
    few.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "Nearest run · 25 runs" in page and "Probability box" in page
