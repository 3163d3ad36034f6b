"""How far to trust a fit; of one output or one curve, unless a function says so."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.names import listing
from .._base.results import Validation
from .._base.text import MOST_OUTPUTS, capitalized, counted, near_one, percent
from .._core import Sums
from .blind import ANYWHERE, MATERIAL, Gap
from .lack_of_fit import tested
from .marker import failure_marker
from .subject import Subject, sums_of

_GRADES = {"excellent": 1e-3, "good": 1e-2, "fair": 1e-1}
"""The unexplained share of the variance under which each is earned."""
_TONES = dict.fromkeys(("exact", "excellent", "good"), "good") | {"fair": "fair", "poor": "poor"}
# Verification belies the verdict above this unexplained share, and this multiple of the verdict's.
_UNEXPLAINED, _WORSE = 0.01, 4.0
_LACKING = 0.01
DEPENDENCE = (
    "the inputs are dependent, so these Sobol indices are those of decorrelated inputs: "
    "each has only the part of it that the inputs before it do not explain; Shapley "
    "effects do not depend on that order"
)


class Verdict(NamedTuple):
    grade: str
    """One of `_TONES`, "unchecked" or "constant"."""
    share: float
    """The error on new runs, as MSE over the variance: 1 − Q². NaN where nothing can tell."""
    reason: str
    gaps: Sequence[Gap] = ()
    """What the runs cannot show, where that lowers the grade."""

    @property
    def headline(self) -> str:
        return f"{self.grade.capitalize()} {'output' if self.grade == 'constant' else 'fit'}"

    @property
    def tone(self) -> str:
        return _TONES.get(self.grade, "plain")

    def __str__(self) -> str:
        return f"{self.headline}: {self.reason}"


class Tally(NamedTuple):
    """The grades of many outputs, by name."""

    grades: dict[str, str]
    basis: str

    @property
    def headline(self) -> str:
        counts = Counter(self.grades.values())
        words = (*_GRADES, "poor", "unchecked", "constant")
        return ", ".join(f"{counts[word]:,} {word}" for word in words if counts[word])

    @property
    def advice(self) -> str:
        poor = [name for name, grade in self.grades.items() if grade == "poor"]
        return f" Do not rely on the figures of {listing(poor)}." if poor else ""

    @property
    def tone(self) -> str:
        met = set(self.grades.values())
        return "poor" if "poor" in met else "fair" if met & {"fair", "unchecked"} else "good"

    def __str__(self) -> str:
        return f"By {self.basis} Q²: {self.headline}.{self.advice}"


class Caution(NamedTuple):
    """Something that the reader should act on."""

    clause: str
    shared: bool = True
    """Whether it comes from the runs and the terms, and so is no one output's."""

    def __str__(self) -> str:
        return f"{capitalized(self.clause)}."


def _grade(share: float) -> str:
    if math.isnan(share):
        return "unchecked"
    return next((word for word, limit in _GRADES.items() if share < limit), "poor")


def _error_on_new_runs(fit: Subject) -> tuple[float, str]:
    """The best estimate at hand, and its source."""
    if fit.description.searched:
        try:
            sums = sums_of(fit.runs, np.nan_to_num(fit.fair_residuals))
        except InputError:
            return math.nan, ""
        return _unexplained(sums), f"cross-validation that repeats {fit.description.searched}"
    after = ", optimistic after selection" if fit.description.rule else ""
    return _unexplained(fit.sums), f"leave-one-out{after}"


def _unexplained(sums: Sums) -> float:
    """1 − Q²; that of a curve weighs each ordinate by its variance."""
    ratio, runs = math.hypot(*sums.loo) / math.hypot(*sums.spread), float(sums.runs[0])
    return ratio * ratio * (runs - 1.0) / runs


def verdict(fit: Subject) -> Verdict:
    if not fit.sums.spread.any():
        return Verdict("constant", math.nan, "it has the same value at every run.")
    share, source = _error_on_new_runs(fit)
    grade = _grade(share)
    if math.isnan(share):
        reason = (
            "some runs cannot be predicted from the others, so nothing shows how well it predicts "
            "new ones."
        )
    elif fit.leading.is_exact and share < 1e-12:
        grade, reason = "exact", f"Q² is 1 ({source}), and the residuals are only rounding."
    else:
        reason = (
            f"Q² is {near_one(1.0 - share)} ({source}). On new runs like these, expect typical "
            f"errors of about {percent(math.sqrt(share))} of the output's standard deviation."
        )
    blind = fit.blind
    if blind is None or blind.share <= MATERIAL * share or grade in ("poor", _grade(blind.share)):
        return Verdict(grade, share, reason)
    faults = "; ".join(gap.fault for gap in blind.gaps)
    score = (
        "" if math.isnan(share) else f"Q² is {near_one(1.0 - share)} at the runs ({source}), but "
    )
    if blind.share >= _GRADES["good"] or math.isnan(share):
        grade = "unchecked"
        sequel = f"To check it, add {', and '.join(gap.cure for gap in blind.gaps)}."
    else:
        grade = _grade(blind.share)
        sequel = (
            f"Away from the runs, expect typical errors of about {percent(math.sqrt(blind.share))} "
            "of the output's standard deviation."
        )
    return Verdict(grade, share, f"{score}{faults}. {sequel}", blind.gaps)


def whole_std(fit: Subject) -> float | None:
    """The output's own standard deviation, where the fit explains clearly less than all of it."""
    if not (statistics := fit.statistics) or not fit.has_freedom or fit.is_exact:
        return None
    if fit.is_calibrated and fit.misfit:
        missed = fit.misfit.missed
    elif regression := fit.model.regression:
        # The coefficients' errors have already put some of the residuals into the fit's variance.
        sigma = fit.quality.sigma[0]
        taken = np.nansum((regression.std_errors / sigma) ** 2)
        missed = sigma * math.sqrt(max(fit.count / fit.sums.weight[0] - taken, 0.0))
    else:
        return None
    whole = math.hypot(statistics.std[0], missed)
    return whole if missed > math.sqrt(_UNEXPLAINED) * whole else None


def tally(fit: Subject) -> Tally:
    grades, designed = {}, fit.coverage is not None and not fit.coverage.is_sample
    for k, (varies, q2) in enumerate(zip(fit.sums.spread, fit.quality.q2, strict=True)):
        grade = _grade(1.0 - q2) if varies else "constant"
        if designed and grade in _GRADES and (blind := fit[k].blind) and blind.share > 1.0 - q2:
            grade = _grade(blind.share) if blind.share < _GRADES["good"] else "unchecked"
        grades[fit.runs.output_names[k]] = grade
    return Tally(grades, fit.description.left_out)


def is_dependent(fit: Subject) -> bool:
    return fit.inputs is not None and bool(fit.inputs._transform.coupled)


def _shared_cautions(fit: Subject) -> list[Caution]:
    return [
        *map(
            Caution,
            [*fit.runs.distrusted, *fit.description.cautions, *[DEPENDENCE] * is_dependent(fit)],
        )
    ]


def cautions_of_many(fit: Subject) -> list[Caution]:
    """Those that need no cross-validation of each output."""
    markers = ((own.name, each) for own in fit for each in _of_failures(own))
    marked = [Caution(f"in {name!r}, {clause}", False) for name, clause in markers if clause]
    return [*marked[:MOST_OUTPUTS], *_shared_cautions(fit)]


def cautions(fit: Subject, checked: Validation | None = None) -> list[Caution]:
    """The gravest first. `checked` has the errors on verification runs."""
    leading = fit if fit.runs.coordinates is None else fit.leading
    own = [
        *_of_failures(leading),
        _of_repeats(leading),
        contradiction(fit, checked),
        _of_quality(fit),
    ]
    return [*(Caution(clause, False) for clause in own if clause), *_shared_cautions(fit)]


def _of_failures(fit: Subject) -> list[str | None]:
    return [failure_marker(fit.runs), *(own.caution for own in fit.runs.failures)]


def _of_repeats(fit: Subject) -> str | None:
    if not (test := tested(fit)) or test.p_value >= _LACKING:
        return None
    return (
        "the fit misses its runs by more than repeated runs miss each other (lack of fit, p = "
        f"{test.p_value:.2g}), so its errors are not only noise; {fit.description.remedy}"
    )


def whole_q2(checked: Validation) -> float:
    """That of one output, or of a curve's summed variance."""
    if not np.ndim(checked.q2):
        return float(checked.q2)
    observed = checked.predictions + checked.residuals
    spread = math.hypot(*np.std(observed, axis=0, ddof=min(1, len(observed) - 1)))
    return 1.0 - (math.hypot(*checked.rmse) / spread) ** 2 if spread else math.nan


def contradiction(fit: Subject, checked: Validation | None) -> str | None:
    """What to say where verification runs belie the verdict."""
    share = math.nan if checked is None else 1.0 - whole_q2(checked)
    if not share > _UNEXPLAINED or share <= _WORSE * verdict(fit).share:
        return None
    return (
        "errors on the verification runs are far larger than the fit's own runs suggest (Q² is "
        f"{near_one(1.0 - share)} there); check that both come from the same simulator and laws, "
        "and add runs where the verification runs are predicted worse"
    )


def _of_quality(fit: Subject) -> str | None:
    grade, share, _, gaps = verdict(fit)
    if gaps and grade == "unchecked":
        return (
            "the runs leave much undetermined under the inputs' laws, so the mean, the variance "
            f"and the Sobol indices are unsafe; add {ANYWHERE}"
        )
    if grade == "constant":
        figures = "R², Q² and the Sobol indices" if fit.inputs else "figures such as Q²"
        return f"the output does not vary, so {figures} are undefined"
    share = 1.0 - float(fit.quality.r2_adjusted[0]) if math.isnan(share) else share
    if not share >= _GRADES["fair"]:
        return None
    fault = (
        f"about {percent(share)} of the variance is unexplained"
        if share < 1.0
        else "the fit predicts no better than the mean of the runs"
    )
    unsafe = "the variance, the Sobol indices and their intervals" if fit.inputs else "predictions"
    return f"{fault}, so {unsafe} are unsafe; {fit.description.remedy}"


def notes(fit: Subject) -> list[str]:
    """How the figures were obtained, where that is not the plain way."""
    found = list(fit.description.notes)
    if fit.description.alternative and verdict(fit).grade in ("good", "fair", "poor"):
        found.append(fit.description.alternative)
    if dropped := fit.runs.dropped:
        found.append(f"Left out for a missing value, counting from 0: rows {listing(dropped)}.")
    if fit.calibrate and fit.held:
        found.append("The intervals are calibrated by cross-validation.")
    if (weights := fit.runs.weights) is not None:
        found.append("The runs are weighted, so errors are given for a run of weight 1.")
        if fit.runs.at_hand and (idle := len(weights) - fit.count):
            found.append(f"{counted(idle, 'run')} of weight 0 had no part in the fit.")
    return found
