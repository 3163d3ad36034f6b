"""The contest's results as Markdown tables, beside the targets."""

from statistics import geometric_mean, median

from .problem import Group, Problem
from .score import Score, score

# What each group holds, and its target for the geometric mean of the gains.
GROUPS: dict[Group, tuple[str, float]] = {
    "table": ("tables, main output", 2.0),
    "other": ("tables, other outputs", 2.0),
    "old": ("formulas of the chaos suite", 3.0),
    "new": ("formulas that are not polynomial", 3.0),
}
LEAST_GAIN = 0.8
MOST_OVER_CHAOS = 1.25
# So that one exact fit cannot carry a group.
CAP = 10.0


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*titles: str) -> None:
    print()
    row(*titles)
    print("|---" * len(titles) + "|")


def contest(entrant: str, problems: list[Problem]) -> None:
    """A row for each problem as it ends, then one for each group."""
    scores: dict[Group, list[Score]] = {}
    for group, (title, _) in GROUPS.items():
        if own := [problem for problem in problems if problem.group == group]:
            head(title, "kriging", entrant, "gain", "seconds", "inside 95%")
            scores[group] = [_shown(score(entrant, problem)) for problem in own]
    head("group", "problems", "mean gain", "target", "least gain", "target", "median inside 95%")
    for group, found in scores.items():
        title, target = GROUPS[group]
        _summarize(title, target, found)
        if held_out := [one for one in found if one.problem.held_out]:
            _summarize(f"{title}: held out", target, held_out)
    _against_chaos(scores.get("old", []))


def _shown(one: Score) -> Score:
    name = one.problem.name + " (held out)" * one.problem.held_out
    errors = f"{one.kriging:.1e}", f"{one.error:.1e}"
    row(name, *errors, _factor(one.gain), f"{one.seconds:.2f}", f"{one.coverage:.0%}")
    return one


def _summarize(title: str, target: float, scores: list[Score]) -> None:
    worst = min(scores, key=lambda one: one.gain)
    # A fit that is not finite gains 0, which has no logarithm.
    mean = geometric_mean(min(one.gain, CAP) for one in scores) if worst.gain else 0.0
    row(
        title,
        len(scores),
        f"{mean:.2f}",
        _verdict(target, mean >= target),
        f"{_factor(worst.gain)} ({worst.problem.name})",
        _verdict(LEAST_GAIN, worst.gain >= LEAST_GAIN),
        f"{median(one.coverage for one in scores):.0%}",
    )


def _against_chaos(scores: list[Score]) -> None:
    """The emulator should give up little where a polynomial does well."""
    ratios = {one.problem.name: one.over_chaos for one in scores if one.over_chaos is not None}
    if not ratios:
        return
    most = max(ratios.values())
    target = _verdict(MOST_OVER_CHAOS, most <= MOST_OVER_CHAOS)
    print(f"\nerror over the automatic chaos fit's: at most {_factor(most)}; target {target}")
    for name, ratio in ratios.items():
        if ratio > MOST_OVER_CHAOS:
            print(f"  {name}: {_factor(ratio)}")


def _factor(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio < 1e3 else ">1000"


def _verdict(target: float, met: bool) -> str:
    return f"{target:g}, {'met' if met else 'MISSED'}"
