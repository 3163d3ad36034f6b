"""The recipe of a fit that finds its own terms."""

from typing import Any, NamedTuple

from .._arrays import as_number
from .._inputs import Inputs
from .._progress import Report
from .._terms import as_interaction
from .bases import chaos_columns
from .recipe import GivenTerms, Solution
from .rules import as_rule
from .runs import Runs


class Search(NamedTuple):
    """The bounds of an automatic search."""

    inputs: Inputs
    q: float
    max_interaction: int | None
    method: str
    seed: int

    def solve(self, runs: Runs, report: Report | None = None) -> Solution:
        runs = runs.in_memory("a fit with no degree")
        columns = chaos_columns(self.inputs, 3, self.q, self.max_interaction, None)
        return GivenTerms(columns, as_rule("lars", columns), self.method).solve(runs, report)


def new_search(inputs: Inputs, q: Any, max_interaction: Any, method: str, seed: int) -> Search:
    return Search(inputs, as_number(q, "q"), as_interaction(max_interaction), method, seed)
