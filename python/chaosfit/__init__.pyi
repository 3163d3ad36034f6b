# `__init__.py` imports these on first use.
from ._api.chaos import ChaosFit as ChaosFit, fit_chaos as fit_chaos
from ._api.emulator import Emulator as Emulator, fit_emulator as fit_emulator
from ._api.explore import explore as explore
from ._api.fit import Fit as Fit
from ._api.linear import LinearFit as LinearFit, fit_linear as fit_linear
from ._api.load import load as load
from ._base.errors import FitWarning as FitWarning, InputError as InputError, RankError as RankError
from ._base.threads import get_threads as get_threads, set_threads as set_threads
from ._evaluate import EvaluationError as EvaluationError, Program as Program, evaluate as evaluate
from ._inputs import (
    Categorical as Categorical,
    Constant as Constant,
    Density as Density,
    Empirical as Empirical,
    Inputs as Inputs,
    Interval as Interval,
    Normal as Normal,
    Uniform as Uniform,
    infer_inputs as infer_inputs,
)
from ._polynomial.basis.terms import multi_indices as multi_indices
from ._polynomial.least_squares import LeastSquares as LeastSquares
from ._polynomial.rules import (
    Backward as Backward,
    Forward as Forward,
    Lars as Lars,
    Omp as Omp,
    Stepwise as Stepwise,
)
from ._questions.design import compare_designs as compare_designs, optimal_design as optimal_design
from ._questions.goals import Optimum as Optimum, Probability as Probability
from ._questions.optimum import Constraint as Constraint

__version__: str
