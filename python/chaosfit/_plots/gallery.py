"""Every plot that applies to a fit."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from .._arrays import as_flag, as_fraction
from .._errors import InputError
from .._files import safe_names
from .._fit import Fit
from .._fit.automatic import Search
from .._fit.results import Validation
from . import agreement, residuals
from .chart import Chart
from .data import has_freedom, is_exact, leading_inputs
from .design import design
from .distribution import box_of, distribution
from .selection import selection
from .sensitivity import sobol
from .slices import slice_along

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Plan = dict[str, Callable[[], Chart]]
"""How to make each chart, by its slug."""

_MOST_SLICES = 12


def figures(
    fit: Fit,
    *,
    level: float = 0.95,
    standardized: bool = False,
    validation: Any = None,
    box: Any = None,
) -> Iterator[tuple[str, "Figure"]]:
    """Each plot that applies to a fit of one output, with a slug that is safe in a file name.

    `validation` is a pair (X, y) of verification runs, and `box` a probability box to reuse.
    pyplot does not know of these figures, so none needs closing.
    """
    if len(fit.output_names) > 1:
        raise InputError(f"this fit has {len(fit.output_names)} outputs; take one, as in fit[0]")
    own = fit[0]
    checked = None if validation is None else agreement.checked_output(fit, own, validation)
    box = None if box is None else box_of(own, box)
    level, standardized = as_fraction(level, "level"), as_flag(standardized, "standardized")
    planned = plan(own, level, standardized, checked, box)
    return ((slug, chart.figure()) for slug, chart in charts(planned))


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
    noisy = has_freedom(fit) and not is_exact(fit)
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
