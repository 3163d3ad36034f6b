"""Gains over seeds, and over problems."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean

import numpy as np

from ..kriging.report import CAP, row


def gain(theirs: Sequence[float], own: Sequence[float]) -> float:
    """Of the median errors."""
    return float(np.median(theirs) / max(np.median(own), 1e-300))


def shown(gains: Sequence[float]) -> list[str]:
    return [f"{each:.3g}" if each < 1e3 else ">1000" for each in gains]


def summarize(gains: Mapping[str, Sequence[float]], cap: float = CAP) -> None:
    """A name that ends in * was kept out of tuning."""
    held = [own for name, own in gains.items() if name.endswith("*")]
    for title, table in {"mean": list(gains.values()), "mean, held out": held}.items():
        if table:
            means = map(geometric_mean, np.minimum(table, cap).T)
            row(f"{title} (each capped at {cap:g})", *shown(list(means)))
    row("least", *shown(np.min(list(gains.values()), axis=0)))
