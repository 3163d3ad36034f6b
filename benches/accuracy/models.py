"""The suite. Tune on `MODELS`; `HELD_OUT` shows whether the tuning carries over."""

import math

from scipy import stats

from . import functions as f
from .held_out import HELD_OUT
from .model import SEEDS, Model, box, cube, lognormal

__all__ = ["BY_NAME", "HEADLINE", "HELD_OUT", "MODELS", "SEEDS", "Model"]

_ISHIGAMI = cube(3, -math.pi, math.pi)
_BOREHOLE = box(
    *[(0.05, 0.15), (100, 50_000), (63_070, 115_600), (990, 1110)],
    *[(63.1, 116), (700, 820), (1120, 1680), (9855, 12_045)],
)
_WING = box(
    *[(150, 200), (220, 300), (6, 10), (-10, 10), (16, 45)],
    *[(0.5, 1), (0.08, 0.18), (2.5, 6), (1700, 2500), (0.025, 0.08)],
)
_CIRCUIT = box((50, 150), (25, 70), (0.5, 3), (1.2, 2.5), (0.25, 1.2), (50, 300))
_PISTON = box(
    *[(30, 60), (0.005, 0.02), (0.002, 0.01), (1000, 5000)],
    *[(90_000, 110_000), (290, 296), (340, 360)],
)
_BEAM = tuple(map(lognormal, [1e4, 2, 3e10, 0.15, 0.3], [0.2, 0.01, 0.15, 0.05, 0.05]))
_OSCILLATOR = tuple(map(stats.norm, [1, 4, 0.1, 1, 0], [0.05, 0.3, 0.015, 0.1, 0.3]))

MODELS = (
    Model("ishigami", _ISHIGAMI, f.ishigami, "smooth", (50, 100)),
    Model("borehole", _BOREHOLE, f.borehole, "smooth", (60, 150)),
    Model("wing_weight", _WING, f.wing_weight, "smooth", (60, 150)),
    Model("friedman", cube(10), f.friedman, "smooth", (60, 120)),
    Model("otl_circuit", _CIRCUIT, f.otl_circuit, "smooth", (50, 120)),
    Model("piston", _PISTON, f.piston, "smooth", (70, 200)),
    Model("franke", cube(2), f.franke, "smooth", (50, 150)),
    Model("cantilever", _BEAM, f.cantilever, "smooth", (40, 100)),
    Model("damped_oscillator", _OSCILLATOR, f.damped_oscillator, "smooth", (60, 150)),
    Model("decaying_50", cube(50, -1, 1), f.decaying, "smooth", (100, 250)),
    Model("genz_oscillatory", cube(6), f.genz_oscillatory, "smooth", (80, 200)),
    Model("sobol_g", cube(8), f.sobol_g, "kinked", (80, 200)),
    Model("genz_continuous", cube(4), f.genz_continuous, "kinked", (60, 150)),
    Model("noisy_ishigami", _ISHIGAMI, f.ishigami, "noisy", (80, 200), noise=0.1),
    Model("noisy_borehole", _BOREHOLE, f.borehole, "noisy", (60, 150), noise=0.2),
    Model("noisy_sparse", cube(20, -1, 1), f.sparse_polynomial, "noisy", (100, 200), noise=0.05),
)

BY_NAME = {model.name: model for model in MODELS + HELD_OUT}

HEADLINE = {"ishigami": 100, "borehole": 150, "wing_weight": 150, "friedman": 120}
"""The best-known models, with the number of runs at which they are quoted."""
