"""The models and their numbers of runs. Tune on `TUNED`; `HELD_OUT` shows if that carries over."""

from ..kriging import held_out, models
from ..models import BY_NAME

MODELS = BY_NAME | {model.name: model for model in (*models.MODELS, *held_out.HELD_OUT)}

LEVELS = (0.8, 0.95, 0.99)

TUNED = {
    "ishigami": 60,
    "borehole": 60,
    "wing_weight": 60,
    "friedman": 60,
    "otl_circuit": 100,
    "piston": 70,
    "franke": 50,
    "cantilever": 40,
    "genz_oscillatory": 50,
    "enzyme_rate": 70,
    "isolator": 60,
    "sobol_g": 80,
    "genz_continuous": 60,
    "pipe_transition": 60,
    "noisy_ishigami": 80,
    "noisy_borehole": 60,
}
HELD_OUT = {
    "dette_pepelyshev": 30,
    "undamped_oscillator": 50,
    "genz_corner_peak": 80,
    "batch_reactor": 70,
    "tuned_absorber": 60,
    "weakest_link": 70,
    "slipping_joint": 60,
    "noisy_currin": 40,
}
