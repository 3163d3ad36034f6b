"""The error after runs that the fit chose, over that after a Latin hypercube of as many."""

import argparse
import itertools
import warnings
from statistics import geometric_mean
from typing import Any

import chaosfit as cf
import numpy as np

from .kriging import ours
from .kriging.report import CAP, head, row
from .model import Model
from .models import HELD_OUT, MODELS

_EXACT = 1e-10


def _suggested(entrant: str, model: Model, runs: int, seed: int) -> Any:
    """From half the runs, in four steps."""
    X, y = model.training(runs // 2, seed)
    for step, size in enumerate(map(len, np.array_split(range(runs - len(X)), 4))):
        new = ours.fit(entrant, X, y, model.marginals)[0].suggest(size, seed=10 * seed + step)
        X, y = np.vstack([X, new]), np.append(y, model.observe(new, 100 + 10 * seed + step))
    return ours.fit(entrant, X, y, model.marginals)[0]


def _explored(model: Model, runs: int, seed: int) -> Any:
    seeds = itertools.count(1000 * seed)
    options: dict[str, Any] = {"batch": 4, "seed": seed, "progress": False}
    return cf.explore(
        lambda x: model.observe(x[None], next(seeds))[0], model.marginals, runs, **options
    )


def contest(way: str, seeds: int) -> None:
    entrant, ratios = "chaos" if way == "chaos" else "emulator", {}
    claim = ["claimed over true error"] * (way == "explore")
    head("model", "runs", "Latin hypercube", "chosen", "ratio", *claim)
    for model in MODELS + HELD_OUT:
        runs, errors, claims = model.budgets[way == "chaos"], [], []
        for seed in range(seeds):
            found = _explored(model, runs, seed) if claim else None
            fit = found.fit if found else _suggested(entrant, model, runs, seed)
            usual = ours.fit(entrant, *model.training(runs, seed), model.marginals)[0]
            errors.append([model.error(own.predict) for own in (usual, fit)])
            if found:
                Xt, yt = model.test_set
                misses = model.observe(Xt, 99) - fit.predict(Xt)
                claims.append(found.answer * yt.std() / np.sqrt(np.mean(misses**2)))
        plain, own = np.maximum(np.median(errors, axis=0), _EXACT)
        if max(plain, own) > _EXACT:
            ratios[model] = max(own / plain, 1.0 / CAP)
        cells = [f"{plain:.1e}", f"{own:.1e}", f"{own / plain:.2f}"]
        cells += [f"{np.median(claims):.2f}" for _ in claim]
        row(model.name + "*" * (model in HELD_OUT), runs, *cells)
    for title, group in {
        "not exact either way": MODELS + HELD_OUT,
        "held out (*)": HELD_OUT,
    }.items():
        own = [ratios[model] for model in group if model in ratios]
        print(f"{len(own)} models {title}: {geometric_mean(own):.2f}, each at least {1 / CAP:g}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benches.accuracy.grown", description=__doc__)
    parser.add_argument("way", choices=["chaos", "emulator", "explore"], help="who chooses")
    parser.add_argument("--seeds", type=int, default=5, help="for each model (default: 5)")
    with warnings.catch_warnings(action="ignore"):
        contest(**vars(parser.parse_args()))
