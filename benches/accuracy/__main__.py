"""The automatic fit's accuracy for a number of runs, against a tuned OpenTURNS.

The rival's results take about half an hour at first, and are then kept in target/bench-cache.
"""

import argparse
from pathlib import Path
from statistics import geometric_mean, median

import chaosfit as cf
import numpy as np

from . import rival
from .model import Floats
from .models import BY_NAME, HEADLINE, HELD_OUT, MODELS, SEEDS, Model

_EXACT = 1e-10
_CURVES = {
    "ishigami": (30, 50, 70, 100),
    "borehole": (30, 60, 100, 150),
    "wing_weight": (30, 60, 100, 150),
    "friedman": (30, 60, 90, 120),
}


def _fit(model: Model, runs: int, seed: int) -> cf.ChaosFit:
    return cf.fit_chaos(*model.training(runs, seed), model.marginals, progress=False)


def suite() -> None:
    """The median errors, and how honest the reported error and the intervals are."""
    gains: dict[tuple[Model, int], float] = {}
    honesty, coverage = [], []
    print("| model | inputs | kind | runs | OpenTURNS | chaosfit | gain |\n" + "|---" * 7 + "|")
    for model in MODELS + HELD_OUT:
        cells = []
        for runs in model.budgets:
            errors = []
            for seed in SEEDS:
                fit = _fit(model, runs, seed)
                errors.append(model.error(fit.predict))
                if (true := (errors[-1] + model.noise**2) / (1 + model.noise**2)) > _EXACT:
                    honesty.append((1 - fit.cross_validate(progress=False).q2) / true)
                    X = model.test_set[0][:1000]
                    (low, high), y = fit.interval(X, "prediction"), model.observe(X, 99)
                    coverage.append(np.mean((low <= y) & (y <= high)))
            theirs, ours = rival.median_error(model, runs), median(errors)
            gains[model, runs] = theirs / ours
            cells.append(
                (
                    str(runs),
                    f"{theirs:.1e}",
                    f"{ours:.1e}",
                    f"{theirs / ours:.1f}" if theirs < 1e3 * ours else ">1000",
                )
            )
        name = f"{model.name} (held out)" if model in HELD_OUT else model.name
        pairs = (", ".join(pair) for pair in zip(*cells, strict=True))
        print(f"| {name} | {model.dimension} | {model.kind} | {' | '.join(pairs)} |", flush=True)
    _conclude(gains, np.array(honesty), coverage)


def _conclude(gains: dict[tuple[Model, int], float], ratios: Floats, coverage: list[float]) -> None:
    for title, models in (("all", MODELS + HELD_OUT), ("held out", HELD_OUT)):
        own = {key: gain for key, gain in gains.items() if key[0] in models}
        smooth = [gain for (model, _), gain in own.items() if model.kind == "smooth"]
        capped = geometric_mean(min(gain, 10.0) for gain in smooth)
        print(f"\n{title}: least gain {min(own.values()):.2f}")
        print(f"  smooth: least gain {min(smooth):.2f}, capped geometric mean {capped:.1f}")
    within, below = np.mean((ratios >= 0.5) & (ratios <= 5)), np.mean(ratios < 0.5)
    print(f"\nreported over true error, in {len(ratios)} fits: median {np.median(ratios):.2f}")
    print(f"  {within:.0%} from 0.5 to 5, {below:.0%} below")
    quartiles = np.percentile(coverage, [25, 50, 75]).round(2)
    print(f"95% prediction intervals cover: quartiles {quartiles}, least {min(coverage):.2f}")


def plot(path: Path) -> None:
    """Error against runs, for the best-known models."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 2.8), layout="constrained")
    for ax, name in zip(figure.subplots(1, len(HEADLINE)), HEADLINE, strict=True):
        model, budgets = BY_NAME[name], _CURVES[name]
        theirs = [[rival.result(model, runs, seed).error for seed in SEEDS] for runs in budgets]
        ours = [
            [model.error(_fit(model, runs, seed).predict) for seed in SEEDS] for runs in budgets
        ]
        for label, errors, colour in (
            ("OpenTURNS", theirs, "#d95f02"),
            ("chaosfit", ours, "#1b6ca8"),
        ):
            ax.semilogy(budgets, np.median(errors, axis=1), "o-", color=colour, label=label)
            ax.fill_between(
                budgets,
                np.min(errors, axis=1),
                np.max(errors, axis=1),
                color=colour,
                alpha=0.15,
                lw=0,
            )
        ax.set(title=f"{name.replace('_', ' ')}, {model.dimension} inputs", xlabel="runs")
    figure.axes[0].set_ylabel("test MSE / variance")
    figure.axes[1].legend(frameon=False, loc="upper right")
    figure.savefig(path, dpi=110, metadata={"Software": None})


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benches.accuracy", description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw error against runs instead")
    arguments = parser.parse_args()
    if arguments.plot:
        plot(arguments.plot)
    else:
        suite()


if __name__ == "__main__":
    main()
