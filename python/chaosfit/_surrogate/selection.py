"""The record of a selection."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, overload

from .._base.text import Table, Tabled, counted, number
from .._pickles import pickled

_CRITERIA = {
    "f": "partial F",
    "aic": "AIC",
    "bic": "BIC",
    "loo": "corrected leave-one-out error",
    "evidence": "the runs' probability",
}


@pickled
class Step(NamedTuple):
    """One step of a selection."""

    term: str
    action: str
    """"add", "remove", "parent" (of a chosen term) or "drop" (it is zero, or dependent)."""
    statistic: float
    """The partial F; under AIC or BIC, n·ln(SSE without / SSE with); on a LARS or OMP path, the
    corrected leave-one-out error so far. In an automatic fit, the share of the term's prior
    variance that the runs take away. NaN where there was no test."""
    threshold: float
    """What the statistic was held against; on a path, the least error before this step."""
    kept: bool
    """Whether the term is in the final model. A path goes on past its cut."""


@pickled
@dataclass(frozen=True, repr=False)
class Selection(Tabled, Sequence[Step]):
    """The steps that chose a fit's terms, in order. It prints as a table."""

    rule: str
    """The name of the rule, or "automatic"."""
    criterion: str
    """"f", "aic", "bic", "loo" on a path, or "evidence" in an automatic fit."""
    candidates: int
    steps: tuple[Step, ...]

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Step]: ...
    def __getitem__(self, index: int | slice) -> Step | Sequence[Step]:
        return self.steps[index]

    def __len__(self) -> int:
        return len(self.steps)

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def _tables(self) -> list[Table]:
        rows = [
            (
                str(k),
                s.term,
                s.action,
                number(s.statistic),
                number(s.threshold),
                "yes" if s.kept else "no",
            )
            for k, s in enumerate(self.steps, 1)
        ]
        by = _CRITERIA.get(self.criterion, self.criterion)
        title = f"Selection: {self.rule} among {counted(self.candidates, 'candidate')}, by {by}"
        header = ("step", "term", "action", "statistic", "threshold", "kept")
        return [Table(title, header, rows, 3)]
