"""The question that the flags of `explore` ask."""

from .._base.checks import as_fraction
from .._base.errors import InputError
from .._base.names import listing, position_of
from .._evaluate import Program
from .._questions.goals import Optimum, Probability
from .._study.study import Study
from .._study.values import to_number, to_word
from .model import limits_of
from .parser import Options, spelt


def goal_of(options: Options, study: Study) -> Probability | Optimum | None:
    """All of it is checked here, as the loop would first look at it after hours of runs."""
    limits, level = limits_of(options), study.settings.level
    asked = [spelt(name) for name in ("minimize", "maximize") if getattr(options, name)]
    if len(asked) + bool(limits) > 1:
        other = asked[1] if asked[1:] else "--above" if options.above else "--below"
        raise InputError(f"{asked[0]} and {other} are two goals; give one at a time")
    if options.over and not asked:
        raise InputError("--over needs --minimize or --maximize")
    over = tuple(dict.fromkeys(options.over or ()))
    for name in over:
        position_of(name, study.inputs.names, "input")
    if options.of and not 0 < len(over) < len(study.inputs):
        raise InputError(
            "--of is taken over the inputs that --over leaves random, and there is none"
        )
    if limits:
        above, below = (
            to_number(text, spelt(name)) if (text := getattr(options, name)) else None
            for name in ("above", "below")
        )
        return Probability(above, below, level=level)
    if not asked:
        return None
    return Optimum(
        maximize=bool(options.maximize), over=over or None, of=_of(options.of), level=level
    )


def _of(text: str | None) -> float | str:
    if text is None or to_word(text) == "mean":
        return "mean"
    try:
        return as_fraction(to_number(text, "--of"), "--of")
    except InputError:
        raise InputError(
            f"--of must be mean or a quantile such as 0.95, not {text!r:.60}"
        ) from None


def responses_of(study: Study, program: Program, has_goal: bool) -> list[str]:
    """The outputs to fit. As in a table, --response may give a position from 1."""
    names = program.outputs
    known = {str(k): name for k, name in enumerate(names, 1)} | {name: name for name in names}
    asked = [known.get(word, word) for word in study.settings.response or names]
    chosen = [names[position_of(name, names, "output")] for name in dict.fromkeys(asked)]
    if has_goal and len(chosen) > 1:
        raise InputError(
            f"a goal is about one output; choose among {listing(chosen)} with --response"
        )
    return chosen


def in_words(goal: Probability | Optimum | None, responses: list[str]) -> str:
    if goal is None:
        return f"a good fit of {listing(responses)} everywhere"
    if isinstance(goal, Probability):
        ends = (("over", goal.above), ("under", goal.below))
        event = " and ".join(f"{side} {end:.15g}" for side, end in ends if end is not None)
        return f"the probability that {responses[0]} is {event}"
    what = "" if goal.of == "mean" else f"{goal.of} quantile of "
    over = f", by choice of {listing(goal.over)}" if goal.over else ""
    return f"the {'greatest' if goal.maximize else 'least'} {what}{responses[0]}{over}"
