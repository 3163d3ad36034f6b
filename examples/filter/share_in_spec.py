"""The filter's yield: the share of boards that meet the specification, from the saved fit."""

import sys

import chaosfit as cf

fit = cf.load(sys.argv[1] if len(sys.argv) > 1 else "outputs/model.chaosfit")
corner, droop = fit.predict(fit.inputs.sample(200_000)).T
passes = (abs(corner - 1000) < 40) & (droop > -0.4)
print(f"yield: {passes.mean():.1%}")
