"""The leave-one-out error picks a degree for the Ishigami function, with no refits."""

import chaosfit as cf
import numpy as np

inputs = cf.Inputs([cf.Uniform(-np.pi, np.pi)] * 3)
X = inputs.sample(400)
y = np.sin(X[:, 0]) * (1 + 0.1 * X[:, 2] ** 4) + 7 * np.sin(X[:, 1]) ** 2

fits = {degree: cf.fit_chaos(X, y, inputs, degree=degree) for degree in range(2, 11)}
for degree, fit in fits.items():
    print(f"degree {degree:2}: {fit.rank:3} terms, R² {fit.r2:.6f}, Q² {fit.loo.q2:.6f}")
print(max(fits.values(), key=lambda fit: fit.loo.q2).sobol())

automatic = cf.fit_chaos(X[:80], y[:80], inputs)
print(f"automatic, from 80 runs, on the other 320: Q² {automatic.validate(X[80:], y[80:]).q2:.9f}")
