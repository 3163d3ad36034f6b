"""Stepwise selection finds three terms among 84, from 50 noisy runs."""

import chaosfit as cf
import numpy as np

inputs = cf.Inputs({name: cf.Normal(0, 1) for name in "abcdef"})
X = inputs.sample(50)
y = (
    2 * X[:, 0]
    + X[:, 1] * X[:, 2]
    + 0.5 * X[:, 3] ** 2
    + np.random.default_rng(0).normal(0, 0.1, 50)
)

fit = cf.fit_chaos(X, y, inputs, degree=3, select=cf.Stepwise(alpha_in=0.002, alpha_out=0.002))
print(fit.selection)
print(f"Q² {fit.loo.q2:.4f} by leave-one-out; {fit.cross_validate().q2:.4f} selecting in each fold")
