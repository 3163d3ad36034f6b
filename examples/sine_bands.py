"""Confidence and prediction bands of a quartic through a noisy sine; writes sine_bands.png."""

import chaosfit as cf
import numpy as np

x = np.linspace(0, 1, 40)
y = np.sin(2 * np.pi * x) + np.random.default_rng(0).normal(0, 0.3, len(x))
fit = cf.fit_linear(x, y, basis=4)

at = [0.0, 0.25, 0.5]
for point, low, high in zip(at, *fit.interval(at, kind="mean"), strict=True):
    print(f"the mean response at {point}: {low:.3f} to {high:.3f}")
fit.plot.slice("x0").get_figure().savefig("sine_bands.png")
