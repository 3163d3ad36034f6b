"""Inputs inferred from a sample."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.checks import as_choice, as_number, as_table, with_codes
from ..._base.errors import InputError, warn
from ..._base.names import column_names, default_names, listing
from ..._base.progress import Progress, reporting
from ..inputs import Inputs
from ..laws.empirical import Empirical
from ..resolve import law_of, naming
from ..storage import DESIGN, Inference, Table
from .choice import CRITERIA, FALLBACKS, Choice, choose, of_labels, varies
from .dependence import LEVEL, Pair, fitted_copula, ranks_of, tested_pairs, tied_to_categories
from .designs import design_of

_PAIRS_SHOWN = 30
_STAGE = "inferring inputs"


def infer_inputs(
    X: Any,
    criterion: str = "bic",
    p_threshold: float = 0.05,
    fallback: str = "histogram",
    *,
    progress: Progress = None,
) -> Inputs:
    """The inputs that a sample `X`, of shape (runs, inputs), seems to be drawn from.

    Each column gets the family with the least `criterion` ("bic", "aic" or "aicc") among those
    whose Kolmogorov-Smirnov p-value is `p_threshold` or more, or else the `fallback`
    ("histogram" or "kde"). Constant and few-valued columns become `Constant` and `Empirical`.
    Text, and a frame's categories, become `Categorical` with the observed frequencies.
    Dependent columns are joined by a Gaussian copula; `correlation` is None if there are none.
    A table that is a design, not a sample, gets a warning, even laws and no copula.
    The result's `report` shows what was tried. `progress` counts the columns: it is True, False,
    None (a bar on a terminal) or a function of (stage, done, total).

    >>> import chaosfit as cf
    >>> X = cf.Inputs([cf.Uniform(2, 5), cf.Constant(7)]).sample(200)
    >>> inputs = cf.infer_inputs(X)
    >>> round(inputs[0].low, 1), inputs[1], inputs.correlation
    (2.0, Constant(value=7.0), None)
    """
    criterion = as_choice(
        criterion.lower() if isinstance(criterion, str) else criterion, "criterion", CRITERIA
    )
    fallback = as_choice(fallback, "fallback", FALLBACKS)
    if not 0.0 <= as_number(p_threshold, "p_threshold") <= 1.0:
        raise InputError(f"p_threshold must lie from 0 to 1, not {p_threshold!r}")
    cells, categories = with_codes(X, None, None)
    table = as_table(cells, "X")
    if len(table) < 2:
        raise InputError("X has 1 row, but inputs can be inferred only from 2 or more")
    names = column_names(X) or default_names(table.shape[1])
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"X has {names.count(name)} columns named {name!r}; keep one")

    varying, labelled = [], [k for k, levels in categories.items() if len(levels) > 1]
    for k, name in enumerate(names):
        with naming(name):
            varying += [k] * (k not in categories and varies(table[:, k]))
    design = design_of(table[:, varying], [table[:, k] for k in labelled])
    choices: list[Choice] = []
    with reporting(progress) as report:
        if report:
            report(_STAGE, 0, len(names))
        for k, (name, column) in enumerate(zip(names, table.T, strict=True)):
            with naming(name):
                choices.append(
                    of_labels(categories[k].require(name, column), categories[k])
                    if k in categories
                    else choose(column, criterion, p_threshold, fallback, design)
                )
            if report:
                report(_STAGE, len(choices), len(names))
    marginals = [choice.marginal for choice in choices]
    ranks = ranks_of(table)
    pairs = [] if design else tested_pairs(ranks, varying)
    joined: list[Pair] = []
    tied = [] if design else tied_to_categories(ranks, labelled, varying)
    ignored = [(names[first], names[second]) for first, second in tied]
    for pair in pairs:
        if pair.p_value < LEVEL:
            if any(isinstance(marginals[k], Empirical) for k in pair[:2]):
                ignored.append((names[pair.first], names[pair.second]))
            else:
                joined.append(pair)
    correlation = fitted_copula(ranks, joined, names)

    notes = [f"The inputs were inferred from {len(table):,} rows of X; see inputs.report."]
    if design:
        notes.append(
            f"{DESIGN}: {design.sign}. So the inferred laws, and the mean, variance and Sobol "
            "indices, describe only the design; give the inputs' true laws."
        )
        warn(notes[-1])
    if ignored:
        notes.append(
            f"The columns {listing(ignored, 6)} depend on each other, but a copula cannot join "
            "a discrete input; moments and Sobol indices treat them as independent."
        )
        warn(notes[-1])
    lines = [f"Inputs inferred from {len(table):,} rows"]
    laws = list(map(law_of, names, marginals))
    for name, choice, law in zip(names, choices, laws, strict=True):
        lines += ["", f"{name}: {law.describe()}, as {_verdict(choice)}"]
        lines += _trial_lines(choice, CRITERIA[criterion], p_threshold)
    lines += ["", *([] if design else _dependence_lines(pairs, names)), *notes[1:]]
    observed = np.column_stack([table.min(axis=0), table.max(axis=0)])
    inference = Inference(Table("\n".join(lines)), tuple(notes), observed)
    named = dict(zip(names, marginals, strict=True))
    return Inputs._from_parts(named, correlation, inference, laws=laws)


def _verdict(choice: Choice) -> str:
    return f"{choice.winner.family} has {choice.reason}" if choice.winner else choice.reason


def _trial_lines(choice: Choice, criterion: str, p_threshold: float) -> list[str]:
    lines = [f"  {'family':<18}{criterion:>12}{'KS p-value':>12}"] if choice.trials else []
    for trial in choice.trials:
        rejected = trial.p_value < p_threshold
        mark = "  chosen" if trial is choice.winner else "  rejected" if rejected else ""
        lines.append(f"  {trial.family:<18}{trial.score:>12.1f}{trial.p_value:>12.3g}{mark}")
    return lines


def _dependence_lines(pairs: Sequence[Pair], names: Sequence[str]) -> list[str]:
    if not pairs:
        return ["Dependence: no pair of columns to test"]
    dependent = [pair for pair in pairs if pair.p_value < LEVEL]
    shown = dependent[:_PAIRS_SHOWN] or pairs[:1]
    labels = [f"{names[pair.first]}, {names[pair.second]}" for pair in shown]
    heading = "pair" if dependent else "strongest pair"
    width = max(map(len, [heading, *labels]))
    lines = [
        f"Dependence: found in {len(dependent):,} of {len(pairs):,} pairs, "
        f"by Spearman's test at {LEVEL:.0%} for all pairs together",
        f"  {heading:<{width}}{'Spearman':>12}{'corrected p':>14}",
    ]
    for label, pair in zip(labels, shown, strict=True):
        lines.append(f"  {label:<{width}}{pair.spearman:>12.3f}{pair.p_value:>14.3g}")
    if len(dependent) > len(shown):
        lines.append(f"  and {len(dependent) - len(shown):,} more")
    return lines
