"""How often intervals hold the truth, and how wide they are.

A width is the mean over the designs, divided by the mean absolute error; a normal error needs 4.9.
"""

import argparse

from ..kriging import ours
from . import new_runs, statistics


def main() -> None:
    parser = argparse.ArgumentParser("python -m benches.accuracy.intervals", description=__doc__)
    add = parser.add_argument
    add("--model", choices=ours.FUNCTIONS, default="emulator", help="ours (default: emulator)")
    add("--held-out", action="store_true", help="add the problems that are kept out of tuning")
    add("--designs", type=int, default=20, help="for each model (default: 20)")
    add("--tables", action="store_true", help="prediction intervals on real runs instead")
    arguments = parser.parse_args()
    if arguments.tables:
        new_runs.contest(arguments.model, arguments.held_out)
    else:
        statistics.contest(arguments.model, arguments.held_out, arguments.designs)


if __name__ == "__main__":
    main()
