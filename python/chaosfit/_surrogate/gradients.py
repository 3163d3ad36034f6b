"""A user's gradients, checked in shape and against the values."""

from typing import Any

import numpy as np

from .._base.checks import Floats, frozen, with_gaps
from .._base.errors import InputError, warn
from .._base.names import column_names, listing, matched_columns
from .._base.text import MOST_OUTPUTS
from .runs import Runs

_MOST_RUNS, _LEAST_RUNS, _NEIGHBOURS = 500, 6, 4
# A factor is suspect outside this range, if it leaves that share of the disagreement, or less.
_NEAR_ONE, _LEFT = (0.6, 1.6), 0.25
_CHANCE = 1e-4


def read_gradients(gradients: Any, runs: Runs) -> Floats:
    """(runs, inputs, outputs). A category has no slope, whatever its column holds."""
    if set(column_names(gradients) or ()) >= set(runs.input_names):
        gradients = matched_columns(gradients, runs.input_names, "gradients")
    given, wanted = with_gaps(gradients, "gradients"), (*runs.X.shape, runs.y.shape[1])
    shapes = [wanted, *[wanted[:2]] * (wanted[2] == 1), *[wanted[:1]] * (wanted[1:] == (1, 1))]
    if given.shape not in shapes:
        axes, shape = ("", wanted[:2]) if runs.single else (", outputs", wanted)
        raise InputError(
            f"gradients must be (runs, inputs{axes}), here {shape}, but have shape {given.shape}"
        )
    table = np.array(given).reshape(wanted)
    table[:, list(runs.categories)] = np.nan
    for row, column, _ in np.argwhere(np.isinf(table))[:1]:
        raise InputError(
            f"the gradient along {runs.input_names[column]!r} is infinite at row {row}; give NaN "
            "where it is unknown"
        )
    return table


def with_trusted_gradients(runs: Runs) -> Runs:
    """Less the slopes that disagree with the values by a sign or a unit, with a warning."""
    if runs.gradients is None:
        return runs
    table, clauses, count = np.array(runs.gradients), [], len(runs.output_names)
    # A curve's gradients share their units, so its liveliest ordinate speaks for all.
    is_curve = runs.coordinates is not None
    for k in [int(runs.y.std(axis=0).argmax())] if is_curve else range(count):
        own = runs.of_output(k).counted()
        some = own.of_rows(slice(None, None, -(-len(own.X) // _MOST_RUNS)))
        for column, factor in _disagreements(some.X, some.y[:, 0], some.gradients[..., 0]):
            inputs = slice(None) if column is None else column
            table[:, inputs, slice(None) if is_curve else k] = np.nan
            of = "" if runs.single or is_curve else f" of {runs.output_names[k]!r}"
            along = "" if column is None else f" along {listing([runs.input_names[column]])}"
            clauses.append(f"the gradients{of}{along} {_fault(factor)}, so they are left out")
    for clause in clauses[:MOST_OUTPUTS]:
        warn(clause)
    kept = None if np.isnan(table).all() else frozen(table)
    return runs._replace(gradients=kept, distrusted=tuple(clauses[:MOST_OUTPUTS]))


def _fault(factor: float) -> str:
    if factor < 0.0 and _NEAR_ONE[0] < -factor < _NEAR_ONE[1]:
        return "disagree with the values as if their sign were wrong"
    wrong = "unit" if factor > 0.0 else "sign and unit"
    size = f", by a factor of about {factor:.2g}" if factor else ""
    return f"disagree with the values as if their {wrong if factor else 'unit'} were wrong{size}"


def _disagreements(X: Floats, y: Floats, slopes: Floats) -> list[tuple[int | None, float]]:
    """Inputs, or None for all, with the factor that their slopes lack; 0 if it does not show.

    Between neighbouring runs, the trapezoid rule on the slopes should give the change in the value.
    It is tried in the variables as they are and in their logarithms, and the better one judges.
    """
    if len(X) < _LEAST_RUNS or not np.ptp(y) or np.isnan(slopes).all():
        return []
    scaled = X / np.maximum(np.ptp(X, axis=0), 1e-300)
    distances = np.array([np.sum((scaled - row) ** 2, axis=1) for row in scaled])
    nearest = np.argsort(np.where(distances > 0.0, distances, np.inf), axis=1)[:, :_NEIGHBOURS]
    pairs = np.repeat(np.arange(len(X)), _NEIGHBOURS), nearest.ravel()
    trials = []
    for u, by_input in [(X, np.ones(X.shape)), _logarithm(X)]:
        for z, by_output in [(y, np.ones(len(y))), _logarithm(y)]:
            chained = slopes / by_input * by_output[:, None]
            trials.append(_mended(u, z, chained, pairs))
    return min(trials, key=lambda trial: trial[0] / (1.0 if trial[1] else 2.0))[1]


def _logarithm(values: Floats) -> tuple[Floats, Floats]:
    """Of each column of one sign, and its slope."""
    signed = (values > 0.0).all(axis=0) | (values < 0.0).all(axis=0)
    safe = np.where(signed, values, 1.0)
    return np.where(signed, np.log(np.abs(safe)), values), 1.0 / safe


def _mended(
    u: Floats, z: Floats, slopes: Floats, pairs: tuple[Any, Any]
) -> tuple[float, list[tuple[int | None, float]]]:
    """The share of the squared changes that is left unexplained, and the factors that it took."""
    from scipy.special import fdtrc

    steps, known, unit = u[pairs[1]] - u[pairs[0]], np.isfinite(slopes), np.ptp(z) or 1.0
    means = np.where(known, slopes, 0.0).sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    slopes = np.where(known, slopes, means) / unit
    table = np.column_stack(
        [steps * (slopes[pairs[0]] + slopes[pairs[1]]) / 2.0, (z[pairs[1]] - z[pairs[0]]) / unit]
    )
    if (free := ~known.any(axis=0)).any():  # An input with no slopes may have any constant one.
        table -= steps[:, free] @ np.linalg.lstsq(steps[:, free], table, rcond=None)[0]
    parts, changes = table[:, :-1].clip(-1e100, 1e100), table[:, -1]
    whole, freedom = max(float(changes @ changes), 1e-300), len(z) - 2 - int(free.sum())
    found: list[tuple[int | None, float]] = []
    left = changes - parts.sum(axis=1)
    # Several inputs may be wrong, so the next is sought while the last leaves much unexplained.
    trail: list[tuple[int | None, float]] = []
    before = best = float(left @ left)
    while len(trail) < min(3, freedom - _LEAST_RUNS // 2) and left @ left > 1e-12 * whole:
        options = np.column_stack([parts.sum(axis=1), parts])
        squares = np.maximum(np.sum(options**2, axis=0), 1e-300)
        shifts = left @ options / squares
        gains = np.where((shifts + 1.0 < _NEAR_ONE[0]) | (shifts + 1.0 > _NEAR_ONE[1]), shifts, 0.0)
        k = int(np.argmax(gains**2 * squares))
        if not gains[k]:
            break
        without, left = left + options[:, k], left - shifts[k] * options[:, k]
        after = float(left @ left)
        shows = after < 0.5 * (without @ without)
        if not shows and after > 0.01 * before:
            break
        trail.append((k - 1 if k else None, float(shifts[k] + 1.0) * shows))
        parts[:, k - 1 if k else slice(None)] = 0.0
        spare = freedom - len(trail)
        chance = fdtrc(1, spare, (before / max(after, 1e-300) - 1.0) * spare) * options.shape[1]
        if after < _LEFT * min(best, whole) and chance < _CHANCE:
            found, best = list(trail), after
        before = after
    return best / whole, found
