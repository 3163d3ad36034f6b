"""Write this study's runs, with the wing weight function standing in for a simulator.

The function estimates the weight in pounds of a light aircraft's wing. It is from Forrester,
Sóbester and Keane, Engineering Design via Surrogate Modelling (2008).
"""

import sys
from pathlib import Path

import chaosfit as cf
import numpy as np

RANGES = {
    "area": (150, 200, "wing area, ft^2"),
    "fuel": (220, 300, "weight of the fuel in the wing, lb"),
    "aspect": (6, 10, "aspect ratio"),
    "sweep": (-10, 10, "quarter-chord sweep, degrees"),
    "pressure": (16, 45, "dynamic pressure in cruise, lb/ft^2"),
    "taper": (0.5, 1, "taper ratio"),
    "thickness": (0.08, 0.18, "thickness over chord"),
    "load": (2.5, 6, "ultimate load factor"),
    "gross": (1700, 2500, "design gross weight, lb"),
    "paint": (0.025, 0.08, "weight of the paint, lb/ft^2"),
}


def wing_weight(X: np.ndarray) -> np.ndarray:
    area, fuel, aspect, sweep, pressure, taper, thickness, load, gross, paint = X.T
    cosine = np.cos(np.radians(sweep))
    shape = (aspect / cosine**2) ** 0.6 * taper**0.04 * (100 * thickness / cosine) ** -0.3
    loading = fuel**0.0035 * pressure**0.006 * (load * gross) ** 0.49
    return 0.036 * area**0.758 * shape * loading + area * paint


def make_study(folder: Path) -> None:
    sections = [
        f"Variable {k}:  # {meaning}\n  name: {name}\n  distribution: uniform\n"
        f"  interval_low: {low}\n  interval_high: {high}\n"
        for k, (name, (low, high, meaning)) in enumerate(RANGES.items())
    ]
    settings = "Settings:\n  case: Weight of a light aircraft's wing\n  order: 2\n"
    (folder / "input.yaml").write_text("".join(sections) + settings)

    inputs = cf.Inputs({name: cf.Uniform(low, high) for name, (low, high, _) in RANGES.items()})
    for prefix, runs, seed in (("", 150, 0), ("verification_", 30, 1)):
        matrix = folder / f"{prefix}run_matrix.dat"
        np.savetxt(matrix, inputs.sample(runs, seed=seed), "%.6g", header=" ".join(RANGES))
        # The results are those of the runs as they were printed.
        weights = wing_weight(np.loadtxt(matrix))
        np.savetxt(folder / f"{prefix}results.dat", weights, "%.10g", header="weight")


if __name__ == "__main__":
    make_study(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
