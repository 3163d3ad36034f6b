"""Every plot that applies to a fit."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from .._errors import InputError
from .._files import safe_names
from .._fit import Fit
from .._fit.automatic import Search
from .._fit.results import Validation
from . import agreement, residuals
from .chart import Chart
from .data import is_exact, leading_inputs
from .design import design
from .distribution import distribution
from .selection import selection
from .sensitivity import sobol
from .slices import slice_along

Plan = dict[str, Callable[[], Chart]]
"""How to make each chart, by its slug."""

_MOST_SLICES = 12


def plan(
    fit: Fit,
    level: float,
    standardized: bool,
    checked: Validation | None,
    box: Any,
    most_inputs: int | None = None,
) -> Plan:
    """The most telling come first. The `most_inputs` leading inputs get plots of their own."""
    found: Plan = {}
    if checked is not None:
        found["predicted"] = partial(agreement.predicted, fit, checked)
    elif isinstance(fit._recipe, Search):
        found["cross-validation"] = partial(agreement.cross_validated, fit)
    else:
        found["loo"] = partial(agreement.loo, fit)
    found["sobol"] = partial(sobol, fit, level)
    found["distribution"] = partial(distribution, fit, level, box)
    slugs, leading = safe_names(fit.input_names), leading_inputs(fit)[:most_inputs]
    for k in leading[:_MOST_SLICES]:
        found[f"slice-{slugs[k]}"] = partial(slice_along, fit, k, None, level)
    noisy = fit._has_freedom and not is_exact(fit)
    found["residuals"] = partial(residuals.residuals, fit, None, standardized and noisy)
    if noisy:
        found["normal"] = partial(residuals.normal, fit, level)
    found["leverage"] = partial(residuals.leverage, fit)
    for k in leading if noisy else ():
        found[f"residuals-{slugs[k]}"] = partial(residuals.residuals, fit, k, standardized)
    if isinstance(fit._recipe, Search):
        found.setdefault("cross-validation", partial(agreement.cross_validated, fit))
    found.setdefault("loo", partial(agreement.loo, fit))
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
