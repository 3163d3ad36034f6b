"""Many runs of an ODE at once."""

from collections.abc import Callable, Sequence

import numpy as np

from ..model import Floats


def solve(
    rates: Callable[..., Sequence[Floats]], start: Sequence[Floats], end: float, steps: int
) -> Floats:
    """The states at time `end`, (states, runs), where `rates` takes each state as an argument.

    Classical Runge-Kutta with a fixed step, so that no run's result depends on the other runs.
    """
    state, step = np.array(start), end / steps
    for _ in range(steps):
        a = np.array(rates(*state))
        b = np.array(rates(*(state + step / 2 * a)))
        c = np.array(rates(*(state + step / 2 * b)))
        d = np.array(rates(*(state + step * c)))
        state = state + step / 6 * (a + 2 * b + 2 * c + d)
    return state
