"""A linear model's formulas, with a term for each level where they name a category."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from ..._base.errors import InputError
from ..._base.levels import Categories, bracketed
from ..._formula import open_categories, quoted

_MOST_TERMS = 20_000


def with_contrasts(
    basis: Iterable[Any],
    names: Sequence[str],
    categories: Categories,
    intercept: bool,
    by_label: bool,
) -> list[Any]:
    """The first level has no term, as the constant stands for it. Where there is no constant, the
    first category that is a term by itself has one for every level."""
    basis, found = list(basis), list[Any]()
    has_constant = intercept or any(str(item).strip() == "1" for item in basis)
    for item in basis:
        if not isinstance(item, str) or not (places := open_categories(item, names, categories)):
            found.append(item)
            continue
        is_whole = not has_constant and item.strip() == quoted(names[places[0][1]])
        has_constant |= is_whole
        choices = {}
        for _, column in places:
            levels = categories[column]
            order = levels.sorted if by_label else range(len(levels))
            choices[column] = [bracketed(levels.texts[k]) for k in order[not is_whole :]]
        if len(found) + math.prod(map(len, choices.values())) > _MOST_TERMS:
            raise InputError(
                f"the levels in {item!r:.60} take the basis above the limit of {_MOST_TERMS:,} "
                "terms; lower the degree, or merge levels"
            )
        for chosen in itertools.product(*choices.values()):
            text, suffixes = item, dict(zip(choices, chosen, strict=True))
            for end, column in reversed(places):
                text = text[:end] + suffixes[column] + text[end:]
            found.append(text)
    return found
