"""Time chaosfit and its peers in one run, check that they agree, and print the ratios."""

import argparse

import chaosfit as cf

from . import limits, machine, ratios
from .timing import Options

_RATIOS = [
    ratios.fits,
    ratios.qr,
    ratios.prediction,
    ratios.threads,
    ratios.jackknife,
    ratios.selection,
    ratios.libraries,
]
_LIMITS = [limits.memory, limits.designs, limits.automatic, limits.questions, limits.exploring]
_QUICK = ["fits", "qr", "prediction"]


def main() -> None:
    names = [group.__name__ for group in _RATIOS + _LIMITS]
    parser = argparse.ArgumentParser(prog="python -m benches.speed", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(names)}")
    parser.add_argument("--quick", action="store_true", help="a few groups, with less patience")
    parser.add_argument(
        "--everything", action="store_true", help="also the cases that take minutes"
    )
    parser.add_argument("--avx2", action="store_true", help="hide AVX-512 (Linux on x86-64)")
    arguments = parser.parse_args()
    if arguments.avx2 and not machine.is_avx2():
        machine.restart_as_avx2()
    chosen = arguments.groups or (_QUICK if arguments.quick else names)
    if unknown := set(chosen) - set(names):
        parser.error(f"there is no group {min(unknown)!r}")
    peak = f"{machine.peak() / 1e9:.0f} Gflop/s"
    print(f"chaosfit {cf.__version__} on {cf.get_threads()} threads, whose peak is {peak}")
    headers = (
        "work | chaosfit | peer | its time | ratio | target | share of peak",
        "work | measured | target",
    )
    for header, groups in zip(headers, (_RATIOS, _LIMITS), strict=True):
        if groups := [group for group in groups if group.__name__ in chosen]:
            print(f"\n| {header} |\n{'|---' * (header.count('|') + 1)}|")
        for group in groups:
            group(Options(arguments.quick, arguments.everything))


if __name__ == "__main__":
    main()
