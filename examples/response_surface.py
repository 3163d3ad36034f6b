"""A quadratic response surface from a three-level factorial, and its best point."""

import itertools

import chaosfit as cf
import numpy as np

X = np.array(list(itertools.product([160, 175, 190], [20, 30, 40])) * 2)
heat, time = X.T
harvest = (
    80
    - 0.02 * (heat - 178) ** 2
    - 0.05 * (time - 33) ** 2
    + np.random.default_rng(0).normal(0, 0.3, len(X))
)

fit = cf.fit_linear(X, harvest, basis="quadratic")
print(fit.summary())
print(fit.formula())

grid = np.array(list(itertools.product(range(160, 191), range(20, 41))))
print("the best point:", grid[fit.predict(grid).argmax()])
