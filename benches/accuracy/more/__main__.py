"""The gains from curves, gradients and cheap runs. A gain is a ratio of test errors."""

import argparse
import warnings

from ..kriging import ours
from . import cheap, costs, curves, gradients

PARTS = {"curves": curves, "gradients": gradients, "cheap": cheap, "costs": costs}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benches.accuracy.more", description=__doc__)
    add = parser.add_argument
    add("part", choices=PARTS)
    add("--model", choices=ours.FUNCTIONS, default="emulator", help="ours (default: emulator)")
    add("--held-out", action="store_true", help="add the problems that are kept out of tuning")
    arguments = parser.parse_args()
    with warnings.catch_warnings(action="ignore"):
        PARTS[arguments.part].contest(arguments.model, arguments.held_out)


if __name__ == "__main__":
    main()
