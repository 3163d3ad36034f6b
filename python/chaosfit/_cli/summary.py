"""A run's report as text: each output's summary, with the tables that the settings add."""

from collections.abc import Iterator, Sequence

from .._api.chaos import ChaosFit
from .._base.names import listing
from .._base.text import (
    MOST_OUTPUTS,
    Table,
    counted,
    near_one,
    number,
    paragraph,
    printable,
    resolving,
)
from .._presentation import curves
from .._presentation.summary import summaries
from .._questions.subject import subject_of
from .console import Console
from .findings import Findings
from .model import Model, with_terms
from .parser import version
from .source import Source

_MOST_STEPS = 40


def summary(fit: Model, source: Source, found: Sequence[Findings], console: Console) -> str:
    """The report without its warnings, which have a place of their own."""
    settings = source.settings
    level, digits = settings.level, settings.sigfigs
    blocks = ["\n".join(lines)] if (lines := list(_heading(fit, source))) else []
    if len(found) > MOST_OUTPUTS:
        blocks.append(summaries(subject_of(fit), level, digits)[0]._replace(cautions=[]).text())
        blocks += [repr(each.chance) for each in found if each.chance]
        return console.reworded("\n\n".join(blocks))
    for findings in found:
        own = summaries(subject := subject_of(findings.fit), level, digits)[0]
        if fit.coordinates is None:
            tables = _of_output(own.tables, findings, source)
        else:
            tables = [
                *curves.further(subject, findings.verification, findings.chance, digits),
                *own.tables,
            ]
        tables = [table._replace(footer=console.reworded(table.footer)) for table in tables]
        notes = [console.reworded(note) for note in own.notes]
        blocks.append(own._replace(tables=tables, cautions=[], notes=notes).text())
    return "\n\n\n".join(blocks)


def _of_output(usual: list[Table], findings: Findings, source: Source) -> list[Table]:
    digits = source.settings.sigfigs
    ranges = list(_ranges(findings, source.settings.level, digits))
    tables = [usual[0], *ranges, *usual[1:]]
    tables[len(ranges) + 1 + bool(ranges) : 0] = _verification(findings, digits)
    tables[:0] = findings.chance._tables() if findings.chance else []
    return [*tables, *(_statistics(findings, source, digits) if source.settings.stats else ())]


def with_warnings(text: str, warnings: Sequence[str]) -> str:
    """The report as it is kept in a file."""
    lines = [paragraph(warning, "  - ") for warning in warnings]
    return "\n".join([text, *(["", "", "Warnings", *lines] if lines else []), ""])


def _heading(fit: Model, source: Source) -> Iterator[str]:
    if source.settings.case:
        yield printable(source.settings.case)
    if source.settings.version:
        yield version()
    if source.inputs is None and (inputs := subject_of(fit).inputs):
        rows = [
            (name, law.describe()) for name, law in zip(fit.input_names, inputs._laws, strict=True)
        ]
        yield Table("Inputs, as inferred from the runs", (), rows, labels=2).text()
    elif source.inputs is None:
        yield paragraph(f"Inputs: {listing(fit.input_names, 50)}.")
    if ignored := source.runs.ignored:
        rest = f" and {len(ignored) - 12:,} more" if len(ignored) > 12 else ""
        yield paragraph(f"Not used: {', '.join(ignored[:12])}{rest}.")


def _ranges(findings: Findings, level: float, digits: int) -> Iterator[Table]:
    if findings.box is None:
        return
    rows = []
    for label, box in (("from the fit", findings.box), ("with model error", findings.wide_box)):
        if box:
            low, high = box.interval
            shown = resolving(max(abs(low), abs(high)), high - low, digits)
            error = number(max(box.sampling_error), 2)
            rows.append((label, number(low, shown), number(high, shown), error))
    over = ", for any values of the epistemic inputs" if findings.box.epistemic else ""
    title = f"Range that holds {100 * level:g}% of the output{over}"
    yield Table(title, ("", "low", "high", "sampling error"), rows)


def _verification(findings: Findings, digits: int) -> Iterator[Table]:
    if checked := findings.verification:
        rows = [
            ("Q²", near_one(checked.q2, digits)),
            ("mean error", number(checked.mean_error, digits)),
            ("root mean square error", number(checked.rmse, digits)),
        ]
        yield Table(f"Verification on {counted(len(checked.residuals), 'other run')}", (), rows)


def _statistics(findings: Findings, source: Source, digits: int) -> Iterator[Table]:
    fit, rows = findings.fit, []
    if findings.cross_validation and not subject_of(fit).description.searched:
        rows.append(("Q² (cross-validated)", near_one(findings.cross_validation.q2, digits)))
    figures = {f"{subject_of(fit).description.left_out} mean square error": fit.loo.mse}
    if isinstance(fit, ChaosFit) and not subject_of(fit).is_exact:
        figures |= {
            "corrected leave-one-out error": fit.loo.corrected,
            "signal to noise": fit.signal_to_noise,
            "F": fit.f_statistic,
            "AIC": fit.aic,
            "BIC": fit.bic,
        }
    if findings.shape:
        figures |= dict(zip(("skewness", "excess kurtosis"), findings.shape, strict=True))
    rows += [(label, number(value, digits)) for label, value in figures.items()]
    yield Table("More statistics", (), rows)
    if spread := findings.jackknife:
        pairs = {"mean": spread.mean, "variance": spread.variance, "mean error": spread.mean_error}
        cells = [(label, *(number(each, digits) for each in pair)) for label, pair in pairs.items()]
        yield Table("Jackknife: the fits that each omit a run", ("", "average", "variance"), cells)
    if tests := findings.diagnostics:
        lines = listing(source.runs.lines[tests.influential].tolist()) or "none"
        yield tests._tables()[0]._replace(footer=f"Lines of influential runs: {lines}.")
    if (regression := with_terms(fit)) and regression.selection:
        steps = regression.selection._tables()[0]
        hidden = len(steps.rows) - _MOST_STEPS
        footer = f"Not shown: {counted(hidden, 'step')}." if hidden > 0 else ""
        yield steps._replace(rows=steps.rows[:_MOST_STEPS], footer=footer)
