"""What an emulator learned, in plain words."""

from typing import Any

import numpy as np

from .._base.text import counted, mixture, percent
from .._surrogate.runs import Runs

_FORMS = {
    "polynomial": "a sparse polynomial",
    "warped_polynomial": "a sparse polynomial of the warped variables",
    "matern": "a Matérn kernel",
    "product": "a kernel of few interactions",
    "one_direction": "a kernel along one direction",
    "two_directions": "a kernel along two directions",
    "three_directions": "a kernel along three directions",
    "linked": "a kernel",
}
_SOURCES = {
    "sloped_": ", with the gradients",
    "cheap_": ", of the cheap model",
    "joint_": ", of the cheap model and the inputs",
}
_CHEAP = "the cheap model"
# A smaller factor on the squared error may be chance.
_HELPFUL = 1.3
# A warp is named where its slope changes by this share over a standard deviation.
_BENT = 0.1
_NEAR_POWER = 0.15
_ENOUGH = 0.95
# An input is named where it has this share of the mean squared slope.
_MATTERS = 0.01
_MOST_NAMED = 6
_COUNTS = ("One direction explains", "Two directions explain", "Three directions explain")


def sentences(learned: dict[str, Any], runs: Runs, cheap: int) -> list[str]:
    """The warps and directions are those of the leading member. `cheap` counts the cheap runs."""
    if not np.ptp(runs.y[:, 0]):
        return []
    shares = np.array(learned["shares"])
    seen = [*runs.input_names, _CHEAP][learned["first"] :][: len(shares)]
    names = [*seen, runs.output_names[0]]
    *inputs, output = map(_warped, names, learned["powers"], learned["curvatures"])
    importance = learned["directions"] ** 2 @ shares
    ranked = [k for k in np.argsort(-importance) if importance[k] > _MATTERS]
    bent = [inputs[k] for k in ranked if inputs[k] != names[k]]
    more = f" and {counted(len(bent) - _MOST_NAMED, 'other warped input')}" * (
        len(bent) > _MOST_NAMED
    )
    against = (
        f", against {', '.join(bent[:_MOST_NAMED])}{more}" if bent else ", with no input warped"
    )
    found = [f"It fits {output if output != names[-1] else output + ' itself'}{against}."]
    if len(inputs) > 1:
        count = min(1 + int(np.cumsum(shares).searchsorted(_ENOUGH)), len(_COUNTS))
        found.append(
            f"{_COUNTS[count - 1]} {percent(shares[:count].sum())} of its mean squared slope. "
            f"The first is {mixture(learned['directions'][:, 0], names)}, each warped and "
            "standardized."
        )
    members = [f"{_form(form)} ({percent(weight)})" for form, weight in learned["members"]]
    found.append(
        f"It is {'a weighted mean of ' * (len(members) > 1)}{'; '.join(members)}. Runs that were "
        "held out from all the learning set the weights and the width of the intervals."
    )
    aids = ["gradients"] * (runs.gradients is not None) + [f"{cheap:,} cheap runs"] * bool(cheap)
    return [_help(" and the ".join(aids), learned["help"]), *found] if aids else found


def _form(name: str) -> str:
    source = next(filter(name.startswith, _SOURCES), "")
    return _FORMS[name.removeprefix(source)] + _SOURCES.get(source, "")


def _help(what: str, factor: float) -> str:
    if factor < _HELPFUL:
        return f"The {what} hardly help: held-out runs are predicted about as well without them."
    if factor > 1e12:
        return f"The {what} help: with them, held-out runs are predicted all but exactly."
    times = f"{factor**0.5:.2g}" if factor < 1e3 else f"{factor**0.5:,.0f}"
    return f"The {what} help: without them, errors on held-out runs are {times} times as large."


def _warped(name: str, power: float | None, curvature: float) -> str:
    if abs(curvature) < _BENT and (power is None or abs(power - 1.0) < 3.0 * _NEAR_POWER):
        return name
    if power is None:
        return f"{name} (stretched at its {'high' if curvature > 0.0 else 'low'} end)"
    if abs(power) < _NEAR_POWER:
        return f"log({name})"
    return name if abs(power - 1.0) < _NEAR_POWER else f"{name}^{power:.2g}"
