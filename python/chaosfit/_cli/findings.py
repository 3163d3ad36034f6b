"""All that a run works out about each output, once, for the summary, the JSON and the plots."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from .._errors import InputError
from .._files import Runs
from .._fit import ChaosFit, Fit
from .._fit.automatic import Search
from .._fit.diagnostics import Diagnostics
from .._fit.results import Jackknife, Validation
from .._fit.verdict import cautions, shared_cautions
from .._pbox import ProbabilityBox
from .._progress import reporting
from .._study import Settings
from .console import Console

MOST_IN_FULL = 12
"""More outputs than this get one table between them."""

_Result = TypeVar("_Result")


@dataclass
class Findings:
    """Of one output. A part is None where it was not asked for, or does not apply."""

    fit: Fit
    verification: Validation | None = None
    cross_validation: Validation | None = None
    box: ProbabilityBox | None = None
    wide_box: ProbabilityBox | None = None
    """Widened by the error of the fit."""
    jackknife: Jackknife | None = None
    diagnostics: Diagnostics | None = None
    formula: str | None = None

    @property
    def name(self) -> str:
        return self.fit.output_names[0]


def examine(fit: Fit, held: Runs | None, settings: Settings, console: Console) -> list[Findings]:
    """The findings of each output. What the reader should act on becomes a warning."""
    count, found = len(fit.output_names), []
    with reporting(None if count > 1 else False) as report:
        for k, own in enumerate(fit):
            findings = Findings(own)
            if held:
                findings.verification = own.validate(held.X, held.y[:, k])
            _fill(findings, settings, console, count <= MOST_IN_FULL)
            _caution(findings, console, f"{findings.name}: " if count > 1 else "")
            found.append(findings)
            if report:
                report("outputs", k + 1, count)
    return found


def _fill(findings: Findings, settings: Settings, console: Console, in_full: bool) -> None:
    fit = findings.fit

    def attempt(what: str, task: Callable[[], _Result]) -> _Result | None:
        """A part that these runs cannot give must not cost the user the rest."""
        console.step(f"{findings.name}: {what}")
        try:
            return task()
        except InputError as error:
            console.warn(f"{what} is left out: {error}")
            return None

    if isinstance(fit._recipe, Search) or (settings.stats and fit.selection is not None):
        findings.cross_validation = attempt("cross-validation", fit.cross_validate)
    if settings.stats:
        findings.diagnostics = attempt("testing the residuals", fit.diagnostics)
        findings.formula = attempt("the formula", fit.formula)
    if not isinstance(fit, ChaosFit):
        return
    box = partial(
        fit.pbox,
        settings.level,
        settings.seed,
        samples=settings.aleat_samp_size,
        epistemic_samples=settings.epist_samp_size,
    )
    is_drawn = settings.plot or settings.plot_stand or settings.report
    if in_full or settings.model_conf_int or is_drawn:
        findings.box = attempt("the output's range", box)
    if settings.model_conf_int and findings.box:
        findings.wide_box = attempt("the range with model error", partial(box, model_error=True))
    if settings.stats:
        findings.jackknife = attempt("the jackknife", fit.jackknife)


def _caution(findings: Findings, console: Console, owner: str) -> None:
    shared = shared_cautions(findings.fit)
    for sentence in cautions(findings.fit):
        clause = sentence[0].lower() + sentence[1:].removesuffix(".")
        console.warn(clause if sentence in shared else owner + clause)
    if findings.verification and _is_belied(findings.fit, findings.verification):
        console.warn(
            f"{owner}errors on the verification runs are far larger than the fit's own runs "
            f"suggest (Q² {findings.verification.q2:.3g} there); check that both come from the "
            "same simulator and ranges"
        )


def _is_belied(fit: Fit, verification: Validation) -> bool:
    """Whether the verification runs show a poor fit, with errors three times those expected."""
    return bool(verification.q2 < 0.9 and verification.rmse > 3.0 * fit.loo.mse**0.5)
