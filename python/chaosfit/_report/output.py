"""The part of the page that is about one output."""

import math
from itertools import islice
from typing import Any

from .._errors import InputError
from .._fit import ChaosFit, Fit
from .._fit.results import Validation
from .._fit.sobol import Sobol
from .._fit.summary import summarize
from .._fit.verdict import error_on_new_runs
from .._plots import gallery
from .._plots.chart import label, level_text
from .._plots.data import is_exact
from .._plots.distribution import box_of, interval_text
from .._text import Table, counted, near_one, number, percent, resolving
from . import markup
from .pictures import picture

_DIGITS = 4
_INPUTS_DRAWN = 3
LEADING_PLOTS = 3
"""They fill one row, between the key figures and the tables."""
_MOST_FORMULA_TERMS = 30
_FIRST_TABLES = ("Statistics", "Quality", "Residuals")
# Verification belies the verdict above this unexplained share, and this multiple of the verdict's.
_UNEXPLAINED, _WORSE = 0.01, 4.0


class Output:
    """What is said of a fit with one output. `checked` has its errors on verification runs."""

    def __init__(self, fit: Fit, level: float, checked: Validation | None, box: Any) -> None:
        self.fit, self.level, self.checked = fit, level, checked
        self.name, self.summary = fit.output_names[0], summarize(fit, level)
        self.share = error_on_new_runs(fit).share
        """1 − Q², as the verdict has it."""
        self.cautions = [*self._contradiction(), *self.summary.cautions]
        self.tone = markup.tone(self.summary.verdict)
        if self._contradiction() and self.tone != "poor":
            self.tone = "fair"
        self.box = None if box is None else box_of(fit, box)
        if box is None and isinstance(fit, ChaosFit):
            try:
                self.box = fit.pbox(level)
            except InputError as error:
                self.cautions.append(f"The output's distribution is not shown: {error}.")

    def html(self, plots: int | None) -> str:
        """With at most so many plots, or with all."""
        head, rest = markup.headline(self.summary.verdict)
        pictures = self._pictures(plots)
        parts = [
            markup.banner(self.tone, head, [rest, self._verification()]),
            markup.bullets("warnings", "Warnings", self.cautions),
            markup.tiles(self._key_figures()),
            markup.block("plots", pictures[:LEADING_PLOTS]),
            markup.block("tables", map(self._table, self._tables())),
            markup.block("plots", pictures[LEADING_PLOTS:]),
            self._formula(),
            markup.bullets("notes", "Notes", self.summary.notes),
        ]
        return "\n".join(filter(None, parts))

    def _verification(self) -> str:
        if self.checked is None:
            return ""
        score = "" if math.isnan(self.checked.q2) else f"Q² is {near_one(self.checked.q2)} and "
        return (
            f"On {counted(len(self.checked.residuals), 'verification run')}, {score}the "
            f"root-mean-square error is {number(self.checked.rmse, 3)}."
        )

    def _contradiction(self) -> list[str]:
        share = math.nan if self.checked is None else 1.0 - self.checked.q2
        if not share > _UNEXPLAINED or share <= _WORSE * self.share:
            return []
        return [
            f"The verification runs are predicted worse than the fit's own runs suggest: their Q² "
            f"is {near_one(1.0 - share)}. Check that they follow the same laws, and add runs there."
        ]

    def _key_figures(self) -> list[tuple[str, str]]:
        fit, found = self.fit, []
        if isinstance(fit, ChaosFit):
            found += [
                ("mean", number(fit.mean, resolving(fit.mean, fit.std, _DIGITS))),
                ("standard deviation", number(fit.std, _DIGITS)),
            ]
            if self.box is not None:
                kind = "probability box" if self.box.epistemic else "of the output"
                found.append((f"{level_text(self.box.level)} {kind}", interval_text(self.box, 4)))
            if fit.std:
                totals = Sobol(fit).total
                leader = label(fit.input_names[totals.argmax()])
                found.append(("leading input", f"{leader}, {percent(totals.max())}"))
        else:
            sigma = float(fit._quality("sigma")[0])
            found += [("residual standard error", number(sigma, _DIGITS))]
            found += [("R²", near_one(fit.r2, _DIGITS))]
        return [*found, ("Q² on left-out runs", near_one(1.0 - self.share, _DIGITS))]

    def _tables(self) -> list[Table]:
        fit, shown = self.fit, list(self.summary.tables)
        if not fit._runs.lazy and fit._has_freedom and not is_exact(fit):
            tests = fit.diagnostics()._tables()[0]
            reading = "A small p speaks against what intervals assume."
            shown.append(tests._replace(footer=f"{reading} {tests.footer}"))
        # With the long ones last, the two columns come out about even.
        return sorted(shown, key=lambda each: len(each.rows) * (each.title not in _FIRST_TABLES))

    @staticmethod
    def _table(source: Table) -> str:
        return markup.table(source, wide=len(source.header) > 4)

    def _pictures(self, most: int | None) -> list[str]:
        planned = gallery.plan(self.fit, self.level, True, self.checked, self.box, _INPUTS_DRAWN)
        if "cross-validation" in planned:
            del planned["loo"]  # It would flatter the search.
        if self.box is None:
            del planned["distribution"]
        return [picture(chart) for _, chart in islice(gallery.charts(planned), most)]

    def _formula(self) -> str:
        if len(self.fit._columns) > _MOST_FORMULA_TERMS:
            return ""
        try:
            text = f"{self.name} = {self.fit.formula()}"
        except InputError:
            return ""
        return markup.block(
            "formula", [markup.element("h3", "Formula"), markup.element("code", text)]
        )
