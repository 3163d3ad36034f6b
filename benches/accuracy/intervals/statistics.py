"""The intervals of the mean, the variance and the Sobol indices, on formula models."""

import warnings

import chaosfit as cf
import numpy as np

from ..kriging import ours
from ..kriging.report import head, row
from ..model import Floats, Model
from .cases import HELD_OUT, LEVELS, MODELS, TUNED
from .truth import figures, truth

_NAMES = ("mean", "variance", "first", "total")
# An index matters from this share of the variance.
_MATTERS = 0.05


def _ends(fit: cf.ChaosFit | cf.Emulator, level: float) -> Floats:
    """Those of `figures`: (2, figures)."""
    bounds = fit.sobol().bounds(level)
    moments = np.transpose([fit.mean_interval(level), fit.variance_interval(level)])
    return np.hstack([moments, bounds.first, bounds.total])


def _trials(entrant: str, model: Model, runs: int, designs: int) -> tuple[Floats, Floats]:
    """The estimates, (designs, figures), and their ends, (designs, levels, 2, figures)."""
    estimates, ends = [], []
    for seed in range(designs):
        with warnings.catch_warnings(action="ignore"):
            fit = ours.fit(entrant, *model.training(runs, seed), model.marginals)[0]
            estimates.append(figures(fit))
            ends.append([_ends(fit, level) for level in LEVELS])
    return np.array(estimates), np.array(ends)


def _scores(entrant: str, model: Model, runs: int, designs: int) -> tuple[Floats, float]:
    """For each kind of figure, its coverage at each level and its width over its error at 0.95;
    and the greatest ratio of a truth's standard error to our error."""
    (true, doubts), (estimates, ends) = truth(model), _trials(entrant, model, runs, designs)
    errors, (low, high) = np.abs(estimates - true).mean(axis=0), np.moveaxis(ends, 2, 0)
    widths = (high - low)[:, LEVELS.index(0.95)].mean(axis=0) / np.maximum(errors, 1e-300)
    table = np.vstack([np.mean((low <= true) & (true <= high), axis=0), widths])
    kinds = np.repeat(range(4), [1, 1, model.dimension, model.dimension])
    counted = (kinds < 2) | (true > _MATTERS)
    chosen = [table[:, counted & (kinds == kind)] for kind in range(4)]
    found = [own.mean(axis=1) if own.size else np.full(len(own), np.nan) for own in chosen]
    return np.array(found), float(np.max(doubts[counted] / errors[counted]))


def contest(entrant: str, held_out: bool, designs: int) -> None:
    head("model: holds at 0.95, width over error", *_NAMES, "truth's error over ours")
    scores = {}
    for name, runs in (TUNED | (HELD_OUT if held_out else {})).items():
        scores[name], doubt = _scores(entrant, MODELS[name], runs, designs)
        cells = (f"{own[LEVELS.index(0.95)]:.0%}, {own[-1]:.1f}" for own in scores[name])
        row(f"{name}:{runs}{'*' * (name in HELD_OUT)}", *cells, f"{doubt:.3f}")
    for title, names in {"all models": scores, "held out (*)": HELD_OUT}.items():
        if table := [scores[name] for name in names if name in scores]:
            head(title, *_NAMES)
            for place, level in enumerate(LEVELS):
                held = np.array(table)[:, :, place].T
                cells = (f"{np.nanmean(own):.0%} ({np.nanmin(own):.0%})" for own in held)
                row(f"holds at {level} (worst model)", *cells)
            row("median width", *np.nanmedian(table, axis=0)[:, -1].round(1))
