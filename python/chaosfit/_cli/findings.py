"""All that a run works out about each output, once, for the summary, the JSON and the plots."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from .._api.chaos import ChaosFit
from .._base.errors import InputError
from .._base.progress import reporting
from .._base.results import Jackknife, Validation
from .._base.text import MOST_OUTPUTS
from .._files import Runs
from .._questions.diagnostics import Diagnostics
from .._questions.pbox import ProbabilityBox
from .._questions.rare.probability import Chance, Limits, probability_of
from .._questions.subject import subject_of
from .._questions.verdict import cautions
from .._study import Settings
from .console import Console
from .model import Model, with_laws, with_terms

_Result = TypeVar("_Result")


@dataclass
class Findings:
    """Of one output or curve. A part is None where it was not asked for, or does not apply."""

    fit: Model
    verification: Validation | None = None
    cross_validation: Validation | None = None
    box: ProbabilityBox | None = None
    wide_box: ProbabilityBox | None = None
    """Widened by the error of the fit."""
    jackknife: Jackknife | None = None
    diagnostics: Diagnostics | None = None
    formula: str | None = None
    shape: tuple[float, float] | None = None
    """The skewness and the kurtosis."""
    chance: Chance | None = None

    @property
    def name(self) -> str:
        return self.fit.output_names[0] if self.fit.coordinates is None else "curve"


def fits_of(fit: Model) -> list[tuple[Model, int | slice]]:
    """Those that are reported apart, each with its columns of the results."""
    if fit.coordinates is not None:
        return [(fit, slice(None))]
    return [(fit[k], k) for k in range(len(fit.output_names))]


def examine(
    fit: Model, held: Runs | None, settings: Settings, limits: Limits | None, console: Console
) -> list[Findings]:
    """The findings of each output. What the reader should act on becomes a warning."""
    count, found = len(each := fits_of(fit)), []
    with reporting(None if count > 1 else False) as report:
        for k, (own, columns) in enumerate(each):
            findings = Findings(own)
            if held:
                findings.verification = own.validate(held.X, held.y[:, columns])
            if own.coordinates is None:
                _fill(findings, settings, console, count <= MOST_OUTPUTS)
            if limits:
                findings.chance = probability_of(
                    subject_of(own), [limits] * len(own.output_names), settings.level, settings.seed
                )
            for clause, shared in cautions(subject_of(own), findings.verification):
                console.warn(clause if shared or count == 1 else f"{findings.name}: {clause}")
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

    description = subject_of(fit).description
    if description.searched or (settings.stats and description.rule):
        findings.cross_validation = attempt("cross-validation", fit.cross_validate)
    if settings.stats and (regression := with_terms(fit)):
        findings.diagnostics = attempt("testing the residuals", regression.diagnostics)
        findings.formula = attempt("the formula", regression.formula)
    if not (uncertain := with_laws(fit)):
        return
    box = partial(
        uncertain.pbox,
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
    if settings.stats and in_full:
        findings.shape = attempt(
            "the higher moments", lambda: (uncertain.skewness, uncertain.kurtosis)
        )
    if settings.stats and isinstance(fit, ChaosFit):
        findings.jackknife = attempt("the jackknife", fit.jackknife)
