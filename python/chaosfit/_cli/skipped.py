"""Columns of text that were left out, though they explain what the fit does not."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._base.checks import Floats, Integers
from .._base.text import percent
from .._files import Runs
from .._questions.subject import Subject

# The chances of a false alarm for a whole table. The second test feels uneven errors more.
_OF_MEANS, _OF_SLOPES = 0.01, 0.001


def telling_columns(fit: Subject, runs: Runs) -> Iterator[tuple[str, str]]:
    """Each such column, as a flag names it, and a clause on what it explains."""
    columns = {name: _groups(cells) for name, cells in runs.skipped.items()}
    # Labels of the rows explain anything, and a constant nothing.
    columns = {name: own for name, own in columns.items() if 1 < own.max() + 1 <= len(own) / 2}
    numbers = [x for k, x in enumerate(runs.X.T) if k not in runs.categories]
    tests = len(columns) * len(runs.outputs)
    for name, groups in columns.items():
        for own in fit if fit.runs.coordinates is None else [fit.leading]:
            if own.is_exact:
                continue
            residuals, freedom = _errors(own)
            gains = [_gain(residuals, freedom, groups, None, _OF_MEANS / tests)]
            chance = _OF_SLOPES / (tests * max(len(numbers), 1))
            gains += [_gain(residuals, freedom, groups, x, chance) for x in numbers]
            if gain := max(gains):
                yield name, f"explains {percent(gain)} of what the fit of {own.name!r} leaves"
                break


def _groups(cells: Sequence[str]) -> Integers:
    return np.unique(cells, return_inverse=True)[1]


def _errors(fit: Subject) -> tuple[Floats, float]:
    """Residuals and their degrees of freedom. A flexible model hides much in those of its runs."""
    regression = fit.model.regression
    if regression and not regression.is_shrunk:
        return fit.residuals[:, 0], float(fit.quality.degrees_of_freedom[0])
    return np.nan_to_num(fit.model.left_out()[:, 0]), fit.count - 1.0


def _gain(
    residuals: Floats, freedom: float, groups: Integers, x: Floats | None, chance: float
) -> float:
    """The share that each level's mean explains, with its slope in `x`; 0 unless an F test passes.

    Fitting the levels together with the model could only explain more, so the test is cautious.
    """
    from scipy.special import fdtrc

    sizes, errors = np.bincount(groups), _unit(residuals - residuals.mean())
    share, used = np.sum(np.bincount(groups, errors) ** 2 / sizes), len(sizes) - 1
    if x is not None:
        x = _unit(x - x.mean())
        x = x - (np.bincount(groups, x) / sizes)[groups]
        squares = np.bincount(groups, x * x)
        varied = squares > 1e-12
        share += np.sum(np.bincount(groups, x * errors)[varied] ** 2 / squares[varied])
        used += int(varied.sum())
    if freedom - used < 1.0:
        return 0.0
    statistic = share / used * (freedom - used) / max(1.0 - share, 1e-300)
    return float(share) if fdtrc(used, freedom - used, statistic) < chance else 0.0


def _unit(values: Floats) -> Floats:
    scaled = values / max(np.abs(values).max(), 1e-300)
    return np.asarray(scaled / max(float(np.linalg.norm(scaled)), 1.0))
