"""The rival: OpenTURNS's LARS, cut and tuned by its own corrected leave-one-out error.

`python -m benches.accuracy.rival [MODEL ...]` fills the cache and prints the medians.
"""

import statistics
import sys
import time
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import openturns as ot

from . import cache
from .model import SEEDS, Floats, Model
from .models import BY_NAME

Q_NORMS = (1.0, 0.75, 0.5)
MAX_DEGREE = 16
MAX_CANDIDATES = 2000


@dataclass(frozen=True)
class Result:
    """The best of the rival's fits to one set of runs."""

    error: float
    """Test MSE over variance."""
    seconds: float
    """Processor time of the whole search, without the test."""
    loo: float
    """Its own corrected leave-one-out error."""
    q: float
    degree: int
    terms: int


def fit(model: Model, X: Floats, y: Floats) -> Result:
    """Try every q and degree, and test the fit whose corrected leave-one-out error is least."""
    start = time.process_time()
    laws, families = zip(*map(_law_and_family, model.marginals), strict=True)
    bases = {q: _basis(families, q) for q in Q_NORMS}
    measure = bases[1.0].getMeasure()
    # Mapped once here, where each fit would otherwise repeat the transform.
    standardize = ot.DistributionTransformation(ot.JointDistribution(laws), measure)
    points, values = standardize(ot.Sample(X)), ot.Sample(y[:, None])
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())

    trials = []
    for q, degree, size in _candidate_sets(bases):
        strategies = ot.FixedStrategy(bases[q], size), ot.LeastSquaresStrategy(selection)
        algorithm = ot.FunctionalChaosAlgorithm(points, values, measure, *strategies)
        algorithm.run()
        chaos = algorithm.getResult()
        trials.append((min(chaos.getErrorHistory()), q, degree, chaos))
    loo, q, degree, chaos = min(trials, key=lambda trial: trial[0])
    seconds = time.process_time() - start

    predict = ot.ComposedFunction(chaos.getMetaModel(), standardize)
    error = model.error(lambda test: np.asarray(predict(ot.Sample(test))))
    return Result(error, seconds, loo, q, degree, len(chaos.getIndices()))


def cached(model: Model, runs: int, seed: int) -> Result | None:
    """The stored result for `model.training(runs, seed)`, if there is one."""
    entry = cache.read().get(_key(model, runs, seed))
    return None if entry is None else Result(**entry)


def result(model: Model, runs: int, seed: int) -> Result:
    """The result for `model.training(runs, seed)`: stored, or computed and stored now."""
    found = cached(model, runs, seed)
    if found is None:
        found = fit(model, *model.training(runs, seed))
        cache.store(_key(model, runs, seed), asdict(found))
    return found


def median_error(model: Model, runs: int) -> float:
    """The median test error over the seeds."""
    return statistics.median(result(model, runs, seed).error for seed in SEEDS)


def _key(model: Model, runs: int, seed: int) -> str:
    data = cache.digest(*model.training(runs, seed), model.test_set[1])
    return f"openturns-{ot.__version__}/{model.name}/{runs}/{seed}/{data}"


def _law_and_family(marginal: Any) -> tuple[Any, Any]:
    match marginal.dist.name:
        case "uniform":
            return ot.Uniform(*map(float, marginal.support())), ot.LegendreFactory()
        case "norm":
            return ot.Normal(marginal.mean(), marginal.std()), ot.HermiteFactory()
        case "lognorm":
            centre, above = np.log(marginal.ppf([0.5, ot.DistFunc.pNormal(1.0)]))
            return ot.LogNormal(centre, above - centre), ot.HermiteFactory()
    raise ValueError(f"the rival has no basis for {marginal.dist.name} inputs")


def _basis(families: tuple[Any, ...], q: float) -> Any:
    if q == 1.0:
        order = ot.LinearEnumerateFunction(len(families))
    else:
        order = ot.HyperbolicAnisotropicEnumerateFunction(len(families), q)
    return ot.OrthogonalProductPolynomialFactory(list(families), order)


def _candidate_sets(bases: dict[float, Any]) -> Iterator[tuple[float, int, int]]:
    """The q, degree and size of each distinct set {terms of q-norm <= degree} within the limit."""
    seen = set()
    for q, basis in bases.items():
        order = basis.getEnumerateFunction()
        terms: list[tuple[int, ...]] = []
        degree = 1
        # Terms come by rising q-norm, so each set is a prefix of the enumeration.
        for term in (tuple(order(rank)) for rank in range(MAX_CANDIDATES + 1)):
            if sum(power**q for power in term) ** (1 / q) > degree + 1e-9:
                if (members := frozenset(terms)) not in seen:
                    seen.add(members)
                    yield q, degree, len(terms)
                degree += 1
                if degree > MAX_DEGREE:
                    break
            terms.append(term)


def main(names: list[str]) -> None:
    ot.TBB.Disable()
    for model in [BY_NAME[name] for name in names or BY_NAME]:
        for runs in model.budgets:
            error = median_error(model, runs)
            seconds = statistics.median(result(model, runs, seed).seconds for seed in SEEDS)
            print(f"{model.name:20} {runs:4} runs  error {error:.2e}  {seconds:5.1f} s", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
