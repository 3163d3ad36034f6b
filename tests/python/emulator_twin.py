"""An emulator's saved tables, evaluated in plain NumPy from docs/reference/model-format.md."""

from functools import partial

import numpy as np
from scipy.optimize import brentq


def warp(row, x):
    sign, centre, scale, low, high, bend, mean, spread = row
    inside = np.clip(x, low, high)
    t = ((sign * np.log(sign * inside) if sign else inside) - centre) / scale
    slope = np.exp(bend * t) / spread / scale / (np.abs(inside) if sign else 1)
    return ((np.expm1(bend * t) / bend if bend else t) - mean) / spread + (x - inside) * slope


def unwarp(row, z):
    return np.array([brentq(lambda y, z=own: warp(row, y) - z, -1e9, 1e9, xtol=1e-15) for own in z])


class Member:
    def __init__(self, tables, form):
        self.form, self.table = form, lambda name: tables[f"{form}.{name}"]
        self.weight, self.warps = self.table("weight")[0, 0], self.table("warps")
        self.is_kernel = "polynomial" not in form

    def warped(self, X):
        U = np.column_stack([warp(row, x) for row, x in zip(self.warps, X.T, strict=False)])
        return np.clip(U, *self.table("reach").T[:2])

    def kernel(self, U, V):
        total = 0
        for part in range(2 if "direction" in self.form else 1):
            scales, odds = (np.exp(self.table(f"{part}.log_{key}")) for key in ("scales", "odds"))
            mixing = np.diag(scales[0]) if scales.size else self.table(f"{part}.directions")
            squares = ((U[:, None] - V) @ mixing) ** 2
            r = np.sqrt(5 * squares.sum(axis=2))
            values = (1 + r + r * r / 3) * np.exp(-r)
            if self.form == "product":
                values = np.prod(1 - odds / (1 + odds) * squares / (1 + squares), axis=2)
            total += np.exp(self.table(f"{part}.log_amplitude")) * values
        return total

    def design(self, U):
        indices, steps = self.table("indices").astype(int), iter(self.table("recurrences"))
        design = 1
        for u, degrees in zip(U.T, indices.T, strict=True):
            (shift, scale), values, before = next(steps), [0 * u, 1 + 0 * u], 0
            for _ in range(degrees.max()):
                alpha, beta = next(steps)
                values.append(
                    (((u - shift) / scale - alpha) * values[-1] - before * values[-2]) / beta
                )
                before = beta
            design = design * np.array(values[1:])[degrees].T
        return design

    def belief(self, X, y, points):
        """The warped output's mean and a new run's variance. A kernel is solved afresh."""
        V = self.warped(points)
        if not self.is_kernel:
            design, noise = self.design(V), self.table("noise")[0, 0]
            forms = np.sum((design @ np.triu(self.table("factor"))) ** 2, axis=1)
            return design @ self.table("coefficients")[:, 0], noise * (1 + forms)
        U, z, (_, _, noise, jitter) = (
            self.warped(X),
            warp(self.warps[-1], y),
            self.table("scalars")[0],
        )
        solve = partial(np.linalg.solve, self.kernel(U, U) + (noise + jitter) * np.eye(len(U)))
        mean, across = solve(z).sum() / solve(np.ones(len(z))).sum(), self.kernel(V, U)
        variance = (z - mean) @ solve(z - mean) / (len(z) - 1)
        unknown = np.diag(self.kernel(V, V) - across @ solve(across.T)) + noise + jitter
        return mean + across @ solve(z - mean), variance * unknown


def members(tables):
    return [
        Member(tables, key.removesuffix(".weight")) for key in tables if key.endswith(".weight")
    ]


def predicted(tables, X, y, points):
    """The predictions, and the two ends of a new run's 95% interval."""
    weights, values, beliefs = [], [], [own.belief(X, y, points) for own in members(tables)]
    pairs = list(zip(members(tables), beliefs, strict=True))
    features = [*points.T, sum(own.weight * unwarp(own.warps[-1], z) for own, (z, _) in pairs)]
    logs = (np.interp(features[int(row[0])], row[1:10], row[10:]) for row in tables["trends"])
    multiplier = tables["calibration"][0, 0] * np.exp(sum(logs))
    for member, (mean, variance) in pairs:
        ends = (mean + side * multiplier * np.sqrt(variance) for side in (0, -1, 1))
        values.append([unwarp(member.warps[-1], z) for z in ends])
        weights.append(member.weight)
    centre, low, high = np.tensordot(weights, values, 1)
    apart = multiplier * np.sqrt(weights @ (np.array(values)[:, 0] - centre) ** 2)
    return centre, centre - np.hypot(centre - low, apart), centre + np.hypot(high - centre, apart)
