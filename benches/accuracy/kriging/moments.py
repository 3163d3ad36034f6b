"""How often the emulator's 95% intervals hold a formula model's true statistics."""

from collections.abc import Iterator

import chaosfit as cf
import numpy as np

from ..model import Model
from ..models import BY_NAME
from .held_out import HELD_OUT
from .models import MODELS
from .report import head, row

_SEEDS = (0, 1)
# Under this error, the sampled truth would be less sure than the intervals.
_LEAST_ERROR = 1e-5


def _truths(model: Model) -> tuple[float, float, int, float]:
    """The mean, the variance, the leading input, and its total index."""
    X = cf.Inputs(model.marginals).sample(2**17, "sobol")
    y, other = model.function(X), np.random.default_rng(0).permutation(X)
    moved = (np.where(np.arange(X.shape[1]) == k, other, X) for k in range(X.shape[1]))
    totals = [np.mean((model.function(each) - y) ** 2) / 2.0 / y.var() for each in moved]
    return y.mean(), y.var(), int(np.argmax(totals)), max(totals)


def _trials(model: Model) -> Iterator[list[tuple[bool, float]]]:
    """For each statistic: whether it is held, and the interval's width over the error."""
    mean, variance, leader, total = _truths(model)
    for seed in _SEEDS:
        fit = cf.fit_emulator(*model.training(model.budgets[0], seed), model.marginals)
        if 1.0 - fit.loo.q2 > _LEAST_ERROR:
            sobol = fit.sobol()
            figures = [
                (mean, fit.mean, *fit.mean_interval()),
                (variance, fit.variance, *fit.variance_interval()),
                (total, sobol.total[leader], *(end[leader] for end in sobol.bounds().total)),
            ]
            yield [(a <= true <= b, (b - a) / abs(own - true)) for true, own, a, b in figures]


def coverage() -> None:
    models = [*BY_NAME.values(), *MODELS, *HELD_OUT]
    found = np.array([trial for model in models for trial in _trials(model)])
    head(f"{len(found)} fits", "holds the truth", "median width over error")
    for k, name in enumerate(("mean", "variance", "leading total index")):
        row(name, f"{found[:, k, 0].mean():.0%}", f"{np.median(found[:, k, 1]):.1f}")
