"""The files of a run, but for its summary and JSON."""

import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._base.levels import labelled_rows
from .._base.progress import reporting
from .._files import Runs, csv_bytes, safe_names
from .._formula import quoted
from .._study import Settings
from . import sheets
from .findings import Findings, fits_of
from .folder import PLOTS
from .model import Model, with_laws, with_terms

_DOTS_PER_INCH = 150


class File(NamedTuple):
    """A path from the run's folder, and what goes there."""

    name: str
    data: bytes


def tables(
    fit: Model, found: Sequence[Findings], runs: Runs, held: Runs | None, settings: Settings
) -> Iterator[File]:
    """The CSV files, how any inputs were inferred, and the model's formula."""
    level = settings.level
    asked = level if settings.model_conf_int else None
    fits, parts = [findings.fit for findings in found], fits_of(fit)
    uncertain = list(filter(None, map(with_laws, fits)))
    columns = {
        "coefficients": [sheets.coefficients(own, level) for own in map(with_terms, fits) if own],
        "sobol": [sheets.sobol(own, level) for own in uncertain],
        "fitted": [sheets.fitted(own, runs, k, asked) for own, k in parts],
        "curve": [sheets.curve(own, level) for own in found if fit.coordinates is not None],
    }
    if held:
        columns["verification"] = [sheets.verified(own, held, k, asked) for own, k in parts]
    for name, each in columns.items():
        if each:
            yield File(f"{name}.csv", csv_bytes(*sheets.stacked(found, each)))
    if uncertain and (tried := uncertain[0].inputs.report):
        yield File("inputs.txt", f"{tried}\n".encode(errors="backslashreplace"))
    if settings.generate_samples and settings.user_func:
        rows = labelled_rows(np.hstack([runs.X, runs.y]), runs.categories)
        yield File("generated_runs.csv", csv_bytes([*runs.inputs, *runs.outputs], rows))
    if lines := [f"{quoted(each.name)} = {each.formula}\n" for each in found if each.formula]:
        yield File("formula.txt", "".join(lines).encode(errors="backslashreplace"))


def pictures(
    fit: Model,
    found: Sequence[Findings],
    held: Runs | None,
    settings: Settings,
    warned: Sequence[str],
) -> Iterator[File]:
    """The report and the plots, as far as they were asked for."""
    if settings.report:
        from .._presentation.report import report_html

        page = report_html(
            fit,
            title=settings.case,
            level=settings.level,
            validation=None if held is None else (held.X, held.y),
            boxes=[findings.box for findings in found],
            chances=[findings.chance for findings in found],
            warned=warned,
        )
        yield File("report.html", page.encode(errors="backslashreplace"))
    if settings.plot or settings.plot_stand:
        stems = safe_names(findings.name for findings in found)
        with reporting(None) as report:
            for k, (stem, findings) in enumerate(zip(stems, found, strict=True)):
                for slug, data in _plots(findings, settings):
                    yield File(f"{PLOTS}/{stem}.{slug}.png", data)
                    if report:
                        report("plotting", k, len(found))


def _plots(findings: Findings, settings: Settings) -> Iterator[tuple[str, bytes]]:
    from .._presentation.plots.gallery import Plan, charts, plan

    planned: Plan = {}
    for standardized in [False] * settings.plot + [True] * settings.plot_stand:
        made = plan(findings.fit, settings.level, standardized, findings.verification, findings.box)
        for slug, make in made.items():
            # Only the plots of residuals have two forms; the rest share a slug, and are drawn once.
            prefix = "standardized-" if standardized and slug.startswith("residuals") else ""
            planned[prefix + slug] = make
    for slug, chart in charts(planned):
        buffer = io.BytesIO()
        chart.figure().savefig(buffer, format="png", dpi=_DOTS_PER_INCH)
        yield slug, buffer.getvalue()
