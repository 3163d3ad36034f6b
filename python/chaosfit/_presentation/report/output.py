"""The part of the page that is about one output."""

import math
from itertools import islice
from typing import Any

from ..._base.errors import InputError
from ..._base.results import Validation
from ..._base.text import Table, capitalized, counted, near_one, number, percent, resolving
from ..._questions.diagnostics import diagnose
from ..._questions.pbox import probability_box
from ..._questions.rare.probability import Chance
from ..._questions.shapley import shapley
from ..._questions.sobol import Sobol
from ..._questions.subject import Subject
from ..._questions.verdict import cautions, contradiction, is_dependent, verdict
from ..plots import gallery
from ..plots.chart import label, level_text
from ..plots.distribution import box_of, interval_text
from ..summary import summarize
from . import markup
from .pictures import pictures

_DIGITS = 4
_INPUTS_DRAWN = 3
LEADING_PLOTS = 3
"""They fill one row, between the key figures and the tables."""
_MOST_FORMULA_TERMS = 30
_FIRST_TABLES = ("Probability", "Statistics", "Quality", "Residuals")


class Output:
    """What is said of a fit with one output. `checked` has its errors on verification runs."""

    def __init__(
        self,
        fit: Subject,
        level: float,
        checked: Validation | None,
        box: Any,
        chance: Chance | None,
    ) -> None:
        self.fit, self.level, self.checked, self.chance = fit, level, checked, chance
        self.name, self.summary = fit.name, summarize(fit, level)
        self.verdict = verdict(fit)
        self.cautions = [str(each) for each in cautions(fit, checked)]
        belied = contradiction(fit, checked) and self.verdict.tone != "poor"
        self.tone = "fair" if belied else self.verdict.tone
        self.box = None if box is None else box_of(fit, box)
        if box is None and fit.inputs:
            try:
                self.box = probability_box(fit, level)
            except InputError as error:
                self.cautions.append(f"The output's distribution is not shown: {error}.")

    def html(self, plots: int | None) -> str:
        """With at most so many plots, or with all."""
        head, rest = self.verdict.headline, capitalized(self.verdict.reason)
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

    def _key_figures(self) -> list[tuple[str, str]]:
        fit, found = self.fit, []
        if self.chance:
            event, value, bounds = self.chance._tables()[0].rows[0]
            found.append((f"probability of {event} ({bounds})", value))
        if statistics := fit.statistics:
            mean, std = statistics.mean[0], statistics.std[0]
            found.append(("mean", number(mean, resolving(mean, std, _DIGITS))))
            found.append(("standard deviation", number(std, _DIGITS)))
        else:
            found.append(("residual standard error", number(fit.quality.sigma[0], _DIGITS)))
            found.append(("R²", near_one(fit.quality.r2[0], _DIGITS)))
        if self.box is not None:
            kind = "probability box" if self.box.epistemic else "of the output"
            found.append((f"{level_text(self.box.level)} {kind}", interval_text(self.box, 4)))
        if statistics and statistics.std[0]:
            totals = shapley(fit).effects if is_dependent(fit) else Sobol(fit).total
            leader = label(fit.runs.input_names[totals.argmax()])
            found.append(("leading input", f"{leader}, {percent(totals.max())}"))
        return [*found, ("Q² on left-out runs", near_one(1.0 - self.verdict.share, _DIGITS))]

    def _tables(self) -> list[Table]:
        fit, shown = (
            self.fit,
            [*(self.chance._tables() if self.chance else ()), *self.summary.tables],
        )
        if fit.model.regression and fit.runs.at_hand and fit.has_freedom and not fit.is_exact:
            tests = diagnose(fit)._tables()[0]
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
            planned.pop("loo", None)  # It would flatter the search.
        if self.box is None:
            del planned["distribution"]
        return pictures(chart for _, chart in islice(gallery.charts(planned), most))

    def _formula(self) -> str:
        regression = self.fit.model.regression
        if not regression or len(regression.columns) > _MOST_FORMULA_TERMS:
            return ""
        try:
            text = f"{self.name} = {regression.formulas()[0]}"
        except InputError:
            return ""
        return markup.block(
            "formula", [markup.element("h3", "Formula"), markup.element("code", text)]
        )
