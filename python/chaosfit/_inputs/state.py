"""Marginals as plain data, and back."""

from dataclasses import asdict
from typing import Any

from .marginals import Constant, Interval, Normal, Uniform

_PLAIN = {"uniform": Uniform, "normal": Normal, "interval": Interval, "constant": Constant}


def marginal_state(marginal: Any) -> dict[str, Any]:
    return {"kind": type(marginal).__name__.lower(), **asdict(marginal)}


def restored_marginal(state: Any) -> Any:
    return _PLAIN[state["kind"]](**{k: v for k, v in state.items() if k != "kind"})
