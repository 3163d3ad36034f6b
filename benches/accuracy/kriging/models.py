"""Models that are not polynomial by nature. Tune on these, and not on those of `held_out`."""

from scipy import stats

from ..model import box, cube, lognormal
from . import functions as f
from .problem import at_protocol

_WING = (*box((4, 18)), *cube(13, -1, 1))
_TUBE = box((1, 8), (0.02, 0.2), (700, 1200), (2e-4, 2e-3), (1500, 4200), (0.1, 0.7))
_CRACK = box((60, 180), (2e-4, 2e-3), (0.01, 0.04), (4e-9, 2e-8), (2.6, 3.4), (1, 1.3))
_ENZYME = box((8, 12), (0.05, 10), (0.05, 5), (0, 2), (0.2, 1), (0.1, 0.5), (0.5, 2))
_EXCHANGER = box((200, 1800), (2000, 6000), (100, 900), (1, 10), (80, 100), (10, 25))
_PLUME = box((50, 150), (2, 8), (30, 80), (300, 2000), (-0.3, 0.3))
_ISOLATOR = box((8, 12), (3200, 4800), (0.06, 0.15), (12, 30))
_PIPE = box((0.05, 0.25), (0.015, 0.025), (8, 12), (950, 1050), (8e-4, 1.5e-3))
_EPIDEMIC = box((1.8, 4), (2, 6), (3, 8), (1e-4, 2e-3), (0, 0.2))
_PREDATION = box((0.8, 1.2), (0.4, 0.6), (0.8, 1.2), (0.2, 0.3), (6, 10), (1, 2))
_RIVER = (
    *[stats.invweibull(4, scale=1000), lognormal(30, 0.4)],
    *box((49, 51), (54, 56), (2, 4), (55, 56), (4990, 5010), (295, 305)),
)

MODELS = (
    # Ridges.
    at_protocol(_WING, f.stalling_wing),
    at_protocol(cube(20, -1, 1), f.tolerance_stack),
    # Products of powers.
    at_protocol(_TUBE, f.tube_convection),
    at_protocol(_CRACK, f.crack_life),
    # Saturation.
    at_protocol(_ENZYME, f.enzyme_rate),
    at_protocol(_EXCHANGER, f.heat_exchanger),
    # A peak, a resonance and a jump.
    at_protocol(_PLUME, f.plume),
    at_protocol(_ISOLATOR, f.isolator),
    at_protocol(_PIPE, f.pipe_transition, "jumping"),
    # Outputs of ODEs.
    at_protocol(_EPIDEMIC, f.epidemic),
    at_protocol(_PREDATION, f.predator_prey),
    # Long-tailed inputs.
    at_protocol(_RIVER, f.river_overflow),
)
