"""The fit that the flags and settings describe."""

import re
import shlex
from typing import Any, TypeAlias

from .._api.chaos import ChaosFit, fit_chaos
from .._api.emulator import Emulator, fit_emulator
from .._api.fit import Fit
from .._api.linear import LinearFit, fit_linear
from .._base.checks import as_choice
from .._base.errors import InputError
from .._base.names import Named, listing
from .._base.text import counted
from .._files import Runs
from .._polynomial.rules import Backward, Forward, Select, Stepwise
from .._questions.rare.probability import Limits, as_limits
from .._questions.subject import subject_of
from .._study import Settings
from .._study.values import to_number
from .console import Console
from .parser import Options, spelt
from .skipped import telling_columns
from .source import Source

Model: TypeAlias = ChaosFit | LinearFit | Emulator
KINDS = {"chaos": ChaosFit, "linear": LinearFit, "emulator": Emulator}


def fitted(source: Source, options: Options, console: Console) -> Model:
    """The fit of the source's runs; with one output, its results have no axis of outputs."""
    runs, settings = source.runs, source.settings
    console.lines = runs.lines.tolist()
    console.step(f"fitting {listing(runs.outputs)} to {counted(len(runs.X), 'run')}")
    (X, y), (coordinates, gradients, cheap) = _named(runs, runs), source.extras
    shared: dict[str, Any] = {"coordinates": coordinates, "gradients": gradients}
    fit: Model
    if (kind := chosen_kind(options)) == "emulator":
        fit = fit_emulator(
            X, y, source.inputs, cheap=cheap and _named(cheap, runs), seed=settings.seed, **shared
        )
    elif kind == "linear":
        basis, intercept = _basis(options, settings), not options.no_intercept
        fit = fit_linear(X, y, basis=basis, intercept=intercept, select=_rule(settings))
    else:
        fit = fit_chaos(
            X,
            y,
            source.inputs,
            degree=source.degree,
            select=_rule(settings),
            variables=settings.variables,
            seed=settings.seed,
            **shared,
        )
    for name, clause in telling_columns(subject_of(fit), runs):
        cure = f"take it in with --categorical {shlex.quote(name)}"
        if source.study:
            cure = "add it to the inputs, with 'distribution: categorical'"
        console.warn(f"column {name!r} holds text and is not used, but it {clause}; {cure}")
    if options.calibrate and isinstance(fit, Fit):
        fit = fit.calibrated()
    return fit[0] if len(runs.outputs) == 1 else fit


def _named(runs: Runs, like: Runs) -> tuple[Named, Named]:
    return Named(runs.X, like.inputs, like.categories), Named(runs.y, like.outputs)


def chosen_kind(options: Options) -> str:
    implied = [spelt(name) for name in ("basis", "no_intercept") if getattr(options, name)]
    usual = "linear" if implied else "emulator" if options.cheap_matrix_file else "chaos"
    kind = as_choice((options.model or usual).lower(), "--model", KINDS)
    if options.cheap_matrix_file and kind != "emulator":
        raise InputError(f"--cheap-matrix-file is for --model emulator, not for --model {kind}")
    for name in ("coordinates", "gradients") * (kind == "linear"):
        if getattr(options, name):
            raise InputError(f"{spelt(name)} is for a chaos fit or an emulator, not a linear model")
    if implied and kind != "linear":
        other = "a chaos fit" if kind == "chaos" else "an emulator"
        raise InputError(f"{implied[0]} is for --model linear, not for {other}")
    for name in ("order", "select", "backward_elimination", "variables") * (kind == "emulator"):
        if getattr(options, name) not in (None, False, "auto"):
            raise InputError(f"an emulator finds its own form, so leave out {spelt(name)}")
    return kind


def kind_of(fit: Model) -> str:
    return next(kind for kind, own in KINDS.items() if type(fit) is own)


def with_terms(fit: Model) -> Fit | None:
    """The fit, if it has coefficients to report; a curve's would be too many."""
    return fit if isinstance(fit, Fit) and fit.coordinates is None else None


def with_laws(fit: Model) -> ChaosFit | Emulator | None:
    """The fit, if its output has statistics."""
    return None if isinstance(fit, LinearFit) else fit


def _basis(options: Options, settings: Settings) -> str | int | list[str]:
    if options.order is not None:
        if options.basis:
            raise InputError("--order and --basis both give the terms; keep one")
        if settings.order is None:
            raise InputError("--order auto is for a chaos fit; give a degree, and perhaps --select")
        return settings.order
    terms = [term for text in options.basis or ["linear"] for term in _split(text)]
    if len(terms) == 1 and terms[0].lower() in ("linear", "quadratic"):
        return terms[0].lower()
    return int(terms[0]) if len(terms) == 1 and re.fullmatch("[0-9]{1,9}", terms[0]) else terms


def _split(text: str) -> list[str]:
    """Formulas, cut at the commas that are outside brackets and backticks."""
    terms, depth = [""], 0
    for piece in re.findall(r"(?s)`[^`]*`|.", text):
        depth += (piece == "(") - (piece == ")")
        if piece == "," and not depth:
            terms.append("")
        else:
            terms[-1] += piece
    return [term.strip() for term in terms]


def _rule(settings: Settings) -> Select:
    match settings.select:
        case "stepwise":
            return Stepwise(settings.alpha_in, settings.alpha_out)
        case "forward":
            return Forward(settings.alpha_in)
        case "backward":
            return Backward(settings.alpha_out)
    return settings.select


def limits_of(options: Options) -> Limits | None:
    """Those of --above and --below."""
    given = {name: text for name in ("above", "below") if (text := getattr(options, name))}
    if not given:
        return None
    if chosen_kind(options) == "linear":
        raise InputError("a probability needs the inputs' laws, so it is not for --model linear")
    ends = {name: to_number(text, spelt(name)) for name, text in given.items()}
    return as_limits(ends.get("above"), ends.get("below"))[0]
