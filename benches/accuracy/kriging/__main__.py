"""Our test error against that of scikit-learn's kriging, on tables of real runs and on formulas.

An error is the median, over three seeds, of the test MSE over the variance. A gain is kriging's
error over ours, and a group's mean is geometric, with each gain capped at 10. The tables come from
CHAOSFIT_REFERENCE_DATA. Kriging's errors are kept in target/bench-cache.
"""

import argparse

from . import cost, ours, report, suite, tables


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benches.accuracy.kriging", description=__doc__)
    add = parser.add_argument
    add("problems", nargs="*", help="only these, such as piston, piston:70 or rat_heart:y1")
    add("--model", choices=ours.FUNCTIONS, default="emulator", help="ours (default: emulator)")
    groups = "; ".join(f"{group}: {title}" for group, (title, _) in report.GROUPS.items())
    add("--group", action="append", choices=report.GROUPS, help=f"may be repeated ({groups})")
    add("--held-out", action="store_true", help="add the problems that are kept out of tuning")
    add("--timing", action="store_true", help="time both on 200 runs of 18 inputs instead")
    add("--scale", action="store_true", help="fit 5,000 and 50,000 runs instead")
    return parser


def main() -> None:
    parser = _parser()
    arguments = parser.parse_args()
    entrant, groups = arguments.model, arguments.group or list(report.GROUPS)
    if arguments.timing or arguments.scale:
        if arguments.problems or arguments.group or arguments.held_out:
            parser.error("--timing and --scale have their own problems")
        if arguments.scale:
            cost.scale(entrant)
        if arguments.timing:
            cost.timing(entrant)
        return
    if tables.folder() is None and {"table", "other"} & set(groups):
        print(tables.UNSET, flush=True)
    if problems := suite.choose(groups, arguments.problems, arguments.held_out):
        report.contest(entrant, problems)


if __name__ == "__main__":
    main()
