"""python -m benchmarks.chaos [--jobs N] [--faults N] [--seed N]"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.chaos.run import run_chaos


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.chaos")
    parser.add_argument("--jobs", type=int, default=5000)
    parser.add_argument("--faults", type=int, default=104)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep data and logs")
    options = parser.parse_args()
    with TemporaryDirectory(prefix="perdure-chaos-") as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(exist_ok=not options.keep)
        figures = run_chaos(folder, options.jobs, options.faults, options.seed)
    print("| figure | measured | |\n|---|---|---|")
    for name, value, holds in figures:
        print(f"| {name} | {value} | {'' if holds else 'MISSED'} |")
    return 0 if all(figure.holds for figure in figures) else 1


if __name__ == "__main__":
    sys.exit(main())
