"""Every problem of the contest, and a choice among them."""

from collections.abc import Collection

from ..models import BY_NAME
from . import tables
from .held_out import HELD_OUT
from .models import MODELS
from .problem import Group, Problem, model_problems


def problems() -> list[Problem]:
    """All of them, without the tables where those are absent."""
    runs = tables.folder()
    return [
        *(tables.problems(runs) if runs else []),
        *model_problems(tuple(BY_NAME.values()), "old", held_out=False),
        *model_problems(MODELS, "new", held_out=False),
        *model_problems(HELD_OUT, "new", held_out=True),
    ]


def choose(groups: Collection[Group], names: Collection[str], held_out: bool) -> list[Problem]:
    """The problems in `groups`, or only those named, with or without the part after the colon."""
    found = [problem for problem in problems() if problem.group in groups]
    allowed = [problem for problem in found if held_out or not problem.held_out]
    for name in names:
        if not any(_is_named(problem, name) for problem in found):
            known = ", ".join(problem.name for problem in allowed) or "none"
            raise SystemExit(f"no problem is named {name}; the chosen groups have: {known}")
        if not any(_is_named(problem, name) for problem in allowed):
            raise SystemExit(f"{name} is held out, and runs only with --held-out")
    return [p for p in allowed if not names or any(_is_named(p, name) for name in names)]


def _is_named(problem: Problem, name: str) -> bool:
    return name in (problem.name, problem.name.partition(":")[0])
