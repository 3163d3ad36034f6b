"""A model under question, with the answers found so far."""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property, partial
from typing import Any, TypeVar, cast

import numpy as np

from .._base.checks import Floats, as_choice, as_fraction
from .._base.errors import InputError, warn
from .._base.names import position_of
from .._base.progress import Report
from .._base.results import Figure, Quantile, shaped
from .._base.text import counted
from .._core import Quality, Sums
from .._curve.model import Curve
from .._inputs import Inputs
from .._pickles import restore
from .._surrogate.protocol import Description, Regression, Statistics, Surrogate
from .._surrogate.runs import Runs
from .blind import Blind, Doubted, blind_spots, coverage_of, widened
from .calibrated import Calibrated, calibrated_band, calibration_of, joined_bands
from .coverage import Coverage
from .folds import FOLDS, Folded, Held, by_folds, completed, enough_folds, held_of
from .inferred import allowing_for_laws
from .misfit import Misfit
from .modal import Ordinates, Together, band_of_modes
from .sampled import Sampled, SampledOutput

_Answer = TypeVar("_Answer")


class Subject:
    """Figures have a last axis of outputs, which `shaped` drops where y had none."""

    def __init__(
        self, model: Surrogate, whole: "Subject | None" = None, calibrate: bool = False
    ) -> None:
        """`calibrate` asks for calibrated intervals where the textbook ones are usual."""
        self._whole, self.calibrate = whole, calibrate
        self.model, self.runs = model, model.runs
        self._answers: dict[Hashable, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, ("Subject", (self.model, None, True) if self.calibrate else (self.model,))

    def remembered(self, question: Hashable, answer: Callable[[], _Answer]) -> _Answer:
        if question not in self._answers:
            self._answers[question] = answer()
        found: _Answer = self._answers[question]
        return found

    def __getitem__(self, output: Any) -> "Subject":
        index = position_of(output, self.runs.output_names, "output")
        if self.runs.single:
            return self
        return self.remembered(
            ("output", index), lambda: Subject(self.model.output(index), self, self.calibrate)
        )

    def __iter__(self) -> Iterator["Subject"]:
        return (self[index] for index in range(len(self.runs.output_names)))

    @property
    def whole(self) -> "Subject":
        """The fit of all outputs that this one came from."""
        return self._whole or self

    def shaped(self, values: Any) -> Figure:
        return shaped(values, self.runs.single)

    @property
    def inputs(self) -> Inputs | None:
        return self.model.inputs

    @property
    def name(self) -> str:
        """That of the first output."""
        return self.runs.output_names[0]

    @cached_property
    def description(self) -> Description:
        return self.model.describe()

    @property
    def sizes(self) -> list[str]:
        """Such as "60 runs", "3 inputs" and "20 terms"."""
        inputs = counted(len(self.runs.input_names), "input")
        return [counted(self.count, "run"), inputs, self.description.size]

    @property
    def count(self) -> int:
        """The runs of positive weight."""
        return int(self.sums.runs.max())

    @cached_property
    def residuals(self) -> Floats:
        """y − fitted; lazy where the runs are."""
        runs, regression = self.runs.present("residuals"), self.model.regression
        return regression.residuals() if regression else runs.y - self.model.predict(runs.X)

    @property
    def fitted(self) -> Floats:
        fitted: Floats = self.runs.present("fitted").y - self.residuals
        return fitted

    @cached_property
    def sums(self) -> Sums:
        if regression := self.model.regression:
            return regression.sums
        own, left = (sums_of(self.runs, each) for each in (self.residuals, self.model.left_out()))
        pairs = zip(own.totals(), left.residual, strict=True)
        return Sums([totals | {"loo": loo} for totals, loo in pairs])

    @cached_property
    def quality(self) -> Quality:
        return self.model.regression.quality if self.model.regression else self.sums.quality()

    @property
    def is_exact(self) -> bool:
        """Whether the first output's residuals are only rounding."""
        return bool(self.sums.exact[0])

    @property
    def has_freedom(self) -> bool:
        """Whether the runs give every output an estimate of its error, and so intervals."""
        return bool((self.quality.degrees_of_freedom > 0.0).all())

    def folded(
        self, folds: int = FOLDS, seed: int = 0, report: Report | None = None, made: int = 0
    ) -> Folded:
        """Cross-validation, in all its folds or the first `made`."""
        folds, made = min(folds, self.count), min(made or folds, self.count)
        task = partial(by_folds, self.model, self.description, folds, made, seed, report)
        return self.remembered(("folds", folds, made, seed), task)

    @property
    def judged(self) -> Folded:
        """The folds that the verdict and the intervals share."""
        return self.folded(made=enough_folds(self.count) if self.description.searched else FOLDS)

    @property
    def is_calibrated(self) -> bool:
        """Whether intervals rest on held-out runs, and not on textbook formulas."""
        return self.calibrate or not self.model.regression or bool(self.description.searched)

    @cached_property
    def fair_residuals(self) -> Floats:
        """Those of fits that learned everything without each run, at the least cost."""
        if self.ordinates:
            return self.ordinates.residuals
        if self.description.is_fair or not self.description.searched:
            return self.model.left_out()
        found: Floats = self.runs.y - self.judged.predictions
        is_whole = enough_folds(self.count) == FOLDS
        return found if is_whole else completed(found, self.model.left_out(), self.runs.weights)

    @cached_property
    def together(self) -> Together | None:
        """A curve's modes, which its ordinates share."""
        if self._whole or not (modes := self.model.modes):
            return self._whole.together if self._whole else None
        return Together([Subject(own) for own in modes.models])

    @cached_property
    def ordinates(self) -> Ordinates | None:
        return Ordinates(cast(Curve, self.model), self.together) if self.together else None

    @property
    def leading(self) -> "Subject":
        """The output that speaks for the others: the first, or a curve's liveliest."""
        return self[0 if self.runs.coordinates is None else int(self.sums.spread.argmax())]

    @cached_property
    def held(self) -> Held | None:
        """Of a fit of one output; None where it is exact, or its runs cannot be held out."""
        model, posterior = self.model, self.model.posterior
        if not self.runs.at_hand or (model.regression and self.is_exact):
            return None
        runs = self.runs.in_memory("calibration")
        if self.ordinates:
            spread = np.full(runs.y.shape, self.ordinates.missed)
            return held_of(runs, Folded(runs.y - self.fair_residuals, spread))
        if posterior and (deviations := posterior.held_deviations()[:, None]).any():
            own = np.where(deviations > 0.0, deviations, np.nan)
            return held_of(runs, Folded(runs.y - model.left_out(), own))
        try:
            return held_of(runs, self.judged)
        except InputError:
            return None

    @cached_property
    def sampled(self) -> SampledOutput | None:
        """Of a fit of one output that has no expansion."""
        inputs = self.laws("statistics")
        return None if self.model.expansion else SampledOutput(self.model, inputs)

    @cached_property
    def misfit(self) -> Misfit | None:
        """Of a fit of one output."""
        return Misfit(self.model, self.held, self.sampled) if self.held else None

    @cached_property
    def statistics(self) -> Statistics | None:
        if not self.inputs or self.ordinates:
            return self.ordinates
        plain: Statistics | None = self.model.expansion
        if plain is None or self.is_calibrated:
            figures = plain or Sampled([own.sampled for own in self if own.sampled])
            plain = Calibrated(figures, plain, lambda: [own.misfit for own in self])
        return allowing_for_laws(Doubted(plain, self.doubts), self.model, self.is_calibrated)

    @cached_property
    def coverage(self) -> Coverage | None:
        return self._whole.coverage if self._whole else coverage_of(self.model)

    @cached_property
    def blind(self) -> Blind | None:
        """What the runs cannot show of the first output."""
        if not self.runs.single:
            return self.leading.blind
        return blind_spots(self.model, self.coverage) if self.sums.spread[0] else None

    def doubts(self) -> list[Blind | None]:
        """A model of given terms keeps its textbook intervals, unless they have no width."""
        doubted = np.flatnonzero(
            self.sums.exact | bool(self.calibrate or self.description.searched)
        )
        if not len(doubted) or not self.coverage or self.coverage.is_sample:
            return [None] * len(self.runs.output_names)
        return [own.blind if k in doubted else None for k, own in enumerate(self)]

    def band(self, portable: bool = False) -> Callable[..., Floats]:
        """The model's `band`, calibrated if need be, and widened for terms that it may lack."""
        band: Callable[..., Floats] = (self.model.portable() if portable else self.model).band
        if self.together and self.ordinates:
            curve = cast(Curve, self.model.portable() if portable else self.model)
            each = partial(joined_bands, [own.band(portable) for own in self.together.modes])
            return partial(band_of_modes, curve, each, self.ordinates.scales)
        if self.model.regression and self.is_calibrated:
            band = partial(joined_bands, [own._calibrated_band(portable) for own in self])
        doubts = self.doubts() if self.model.expansion else []
        return partial(widened, band, doubts) if any(doubts) else band

    def _calibrated_band(self, portable: bool) -> Callable[..., Floats]:
        model, held = self.model, self.held
        found = self.remembered("calibration", lambda: held and calibration_of(model, held))
        return partial(calibrated_band, model.portable() if portable else model, found)

    def regression(self, purpose: str) -> Regression:
        if self.model.regression is None:
            if self.model.modes:
                raise InputError(
                    f"{purpose} needs a least-squares fit of each output, but this curve was "
                    "fitted by its modes; give fit_chaos a degree, or no coordinates"
                )
            raise InputError(f"{purpose} needs coefficients, which this kind of model lacks")
        return self.model.regression

    def laws(self, what: str) -> Inputs:
        if self.inputs is None:
            raise InputError(f"a linear model has no {what}; use fit_chaos, with the inputs' laws")
        return self.inputs

    def confidence(self, level: Any, quantile: Any) -> tuple[float, Quantile]:
        """A user's arguments for an interval."""
        level, name = as_fraction(level, "level"), as_choice(quantile, "quantile", ("t", "normal"))
        self.warn_of_no_freedom()
        return level, cast(Quantile, name)

    def warn_of_no_freedom(self) -> None:
        if not self.has_freedom:
            warn(
                f"the {self.count} runs leave no degree of freedom beyond the terms, so standard "
                "errors and intervals are undefined; add runs or use fewer terms"
            )


class Answering:
    """What a user holds of a subject."""

    _subject: Subject


def subject_of(fit: Any, what: str = "fit") -> Subject:
    """The subject that a user's fit holds, or a subject itself."""
    if not isinstance(fit, Answering | Subject):
        raise InputError(f"{what} must be a fit, not {fit!r:.60}")
    return fit if isinstance(fit, Subject) else fit._subject


def sums_of(runs: Runs, residuals: Floats) -> Sums:
    if runs.is_ragged:
        each = enumerate(np.isfinite(runs.y.T))
        return Sums.side_by_side(
            [sums_of(runs.of_output(k), residuals[own, k, None]) for k, own in each]
        )
    return Sums.of_runs(runs.y, residuals, np.zeros(len(residuals)), runs.weights)
