"""Every plot that applies to a fit."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from ..._base.errors import InputError
from ..._base.results import Validation
from ..._files import safe_names
from ..._questions.subject import Answering, Subject, subject_of
from ..._questions.verdict import is_dependent
from . import agreement, curves, residuals
from .chart import Chart
from .data import leading_inputs
from .design import design
from .directions import directions
from .distribution import distribution
from .effects import main_effects, pair_effect
from .selection import selection
from .sensitivity import effects, sobol
from .slices import slice_along

Plan = dict[str, Callable[[], Chart]]
"""How to make each chart, by its slug."""

_MOST_SLICES = 12


def plan(
    fitted: Answering | Subject,
    level: float,
    standardized: bool,
    checked: Validation | None,
    box: Any,
    most_inputs: int | None = None,
) -> Plan:
    """The most telling come first. The `most_inputs` leading inputs get plots of their own."""
    fit = subject_of(fitted)
    if fit.runs.coordinates is not None:
        return {
            "mean": partial(curves.mean, fit, level),
            "sobol": partial(curves.indices, fit),
            "error": partial(curves.error, fit, checked),
            "runs": partial(curves.extremes, fit),
        }
    found: Plan = {}
    if checked is not None:
        found["predicted"] = partial(agreement.predicted, fit, checked)
    elif fit.description.searched:
        found["cross-validation"] = partial(agreement.judged, fit)
    else:
        found["loo"] = partial(agreement.loo, fit)
    if is_dependent(fit):
        found["shapley"] = partial(effects, fit)
    else:
        found["sobol"] = partial(sobol, fit, level)
    found["distribution"] = partial(distribution, fit, level, box)
    found.setdefault("sobol", partial(sobol, fit, level))
    found["main-effects"] = partial(main_effects, fit, None, level)
    found["pair-effect"] = partial(pair_effect, fit)
    found["directions"] = partial(directions, fit)
    slugs, leading = safe_names(fit.runs.input_names), leading_inputs(fit)[:most_inputs]
    for k in leading[:_MOST_SLICES]:
        found[f"slice-{slugs[k]}"] = partial(slice_along, fit, k, None, level)
    noisy = fit.has_freedom and not fit.is_exact and fit.model.regression is not None
    found["residuals"] = partial(residuals.residuals, fit, None, standardized and noisy)
    if noisy:
        found["normal"] = partial(residuals.normal, fit, level)
    found["leverage"] = partial(residuals.leverage, fit)
    for k in leading if noisy else ():
        found[f"residuals-{slugs[k]}"] = partial(residuals.residuals, fit, k, standardized)
    if fit.description.searched:
        found.setdefault("cross-validation", partial(agreement.judged, fit))
    if not fit.description.is_fair:
        found.setdefault("loo", partial(agreement.loo, fit))
    if fit.model.regression:  # Another model may pass through its runs, which shows nothing.
        found.setdefault("predicted", partial(agreement.predicted, fit))
    return found | {"selection": partial(selection, fit), "design": partial(design, fit)}


def charts(planned: Plan) -> Iterator[tuple[str, Chart]]:
    """Those that apply: each of the others refuses with an `InputError`."""
    for slug, make in planned.items():
        try:
            chart = make()
        except InputError:
            continue
        yield slug, chart
