"""OpenTURNS and chaospy, each by its fastest way to the same answer."""

from typing import Any

import numpy as np
import openturns as ot

from .problems import Problem


def _basis(problem: Problem) -> Any:
    return ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * problem.dimension)


def openturns_fit(problem: Problem) -> tuple[Any, float]:
    """The coefficients and the leave-one-out MSE."""
    basis, terms = _basis(problem), range(len(problem.indices))
    proxy = ot.DesignProxy(ot.Sample(problem.X), [basis.build(k) for k in terms])
    method = ot.CholeskyMethod(proxy, list(terms))
    beta = np.asarray(method.solve(ot.Point(problem.y)))
    residuals = problem.y - np.asarray(method.computeWeightedDesign()) @ beta
    return beta, float(np.mean((residuals / (1.0 - np.asarray(method.getHDiag()))) ** 2))


def openturns_stepwise(problem: Problem) -> Any:
    """The residuals of its stepwise search by AIC, from the constant."""
    basis = _basis(problem)
    functions = ot.Basis([basis.build(k) for k in range(len(problem.indices))])
    both = ot.LinearModelStepwiseAlgorithm.BOTH
    data = ot.Sample(problem.X), ot.Sample(problem.y[:, None])
    algorithm = ot.LinearModelStepwiseAlgorithm(*data, functions, [0], both, [0])
    algorithm.setPenalty(2.0)
    algorithm.run()
    return np.asarray(algorithm.getResult().getSampleResiduals()).ravel()


def openturns_lars(problem: Problem) -> Any:
    """Its LARS fit, cut by corrected leave-one-out error, as a function."""
    basis = _basis(problem)
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    strategies = ot.FixedStrategy(basis, len(problem.indices)), ot.LeastSquaresStrategy(selection)
    data = ot.Sample(problem.X), ot.Sample(problem.y[:, None])
    algorithm = ot.FunctionalChaosAlgorithm(*data, basis.getMeasure(), *strategies)
    algorithm.run()
    model = algorithm.getResult().getMetaModel()
    return lambda X: np.asarray(model(ot.Sample(X))).ravel()


def chaospy_fit(problem: Problem) -> Any:
    """A function that fits and gives the mean; the expansion is built beforehand."""
    import chaospy

    law = chaospy.Iid(chaospy.Uniform(-1, 1), problem.dimension)
    expansion = chaospy.generate_expansion(problem.degree, law, normed=True)
    return lambda: chaospy.fit_regression(expansion, problem.X.T, problem.y, retall=1)[1][0]
