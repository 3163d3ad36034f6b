"""Everything that a user may have pickled, and what each must still answer."""

from pathlib import Path

import chaosfit as cf
import numpy as np
from chaosfit.sklearn import ChaosRegressor
from saved_cases import CASES, PLAIN, VERSION_1, X, Y, model_answers, run_answers

FIRST_RELEASE = Path(__file__).parent / "data" / "pickles-v1"


def ripple(X):
    return np.sin(3 * X[:, 0])


def wedge(x):
    return 1 + x


def results():
    fit = CASES["stepwise-outputs"]()
    return {
        "loo": fit.loo,
        "sobol": fit.sobol(),
        "sobol_bounds": fit.sobol().bounds(),
        "aggregate": fit.sobol().aggregate(),
        "group": fit.sobol().group("a"),
        "bounds": fit.mean_interval(),
        "validation": fit.cross_validate(3),
        "diagnostics": fit.diagnostics(),
        "jackknife": fit.jackknife(),
        "selection": fit.selection[0],
        "box": fit.pbox(samples=400),
        "plot": fit.plot,
        "comparison": cf.compare_designs(PLAIN, [X]),
        "rules": [cf.Stepwise(0.05), cf.Forward(), cf.Backward(), cf.Lars(), cf.Omp(keep=[1])],
    }


def marginals():
    return [
        *PLAIN,
        cf.Constant(3),
        cf.Empirical([1, 2, 2]),
        cf.Density("x^2", 0, 1),
        cf.Density(wedge, 0, 1),
    ]


PICKLED = {name: make for name, make in CASES.items() if name != "without-runs"} | {
    "without-runs": lambda: cf.load(VERSION_1 / "without-runs.chaosfit"),
    "callable": lambda: cf.fit_linear(X, Y[:, 0], basis=[ripple, "x1", "exp(x0) * x1"]),
    "inputs": lambda: cf.Inputs(marginals()),
    "inferred-inputs": lambda: CASES["inferred"]().inputs,
    "marginals": marginals,
    "regressor": lambda: ChaosRegressor(degree=2).fit(X, Y),
    "results": results,
}


def answers(name, found):
    """Plain numbers and text."""
    if isinstance(found, cf.Fit):
        points = found.inputs.sample(5, seed=3) if isinstance(found, cf.ChaosFit) else X[:5]
        given = model_answers(found, points) | {"names": " ".join(found.term_names)}
        return given if name == "without-runs" else given | run_answers(found)
    if name == "regressor":
        return {"predict": found.predict(X, return_std=True), "mean": found.fit_.mean}
    if name != "results":
        inputs = cf.Inputs(found)
        return {"sample": inputs.sample(5), "report": str(inputs.report)}
    return {
        "loo": found["loo"].residuals,
        "sobol": found["sobol"].second,
        "sobol_bounds": [*found["sobol_bounds"].group("a").total, *found["group"]],
        "aggregate": found["aggregate"].total,
        "bounds": found["bounds"].high,
        "validation": found["validation"].rmse,
        "jackknife": found["jackknife"].mean.variance,
        "box": [*found["box"].interval, *found["box"].cdf(1.0)],
        "plot": found["plot"].sobol().get_title(),
        "texts": repr([found[key] for key in ("diagnostics", "selection", "comparison", "rules")]),
    }
