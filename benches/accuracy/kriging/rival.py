"""The rival: scikit-learn's Gaussian process, Matérn 5/2 with a length for each input."""

import warnings

import numpy as np
import sklearn
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from .. import cache
from ..model import Floats
from .problem import Split


def fit(X: Floats, y: Floats) -> Pipeline:
    shape = Matern(np.full(X.shape[1], 3.0), (1e-2, 1e4), nu=2.5)
    kernel = ConstantKernel() * shape + WhiteKernel(1e-4, (1e-10, 1.0))
    process = GaussianProcessRegressor(kernel, normalize_y=True)
    with warnings.catch_warnings():
        # Idle inputs and noise-free runs rightly end at a bound, and each would warn.
        warnings.simplefilter("ignore", ConvergenceWarning)
        return make_pipeline(StandardScaler(), process).fit(X, y)


def error(name: str, split: Split) -> float:
    """The test error: stored, or computed and stored now."""
    data = cache.digest(split.X, split.y, split.Xt, split.yt)
    key = f"scikit-learn-{sklearn.__version__}/{name}/{data}"
    entry = cache.read().get(key)
    if entry is None:
        entry = {"error": split.error(fit(split.X, split.y).predict)}
        cache.store(key, entry)
    return entry["error"]
