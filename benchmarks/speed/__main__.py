"""Time Perdure beside its peers, on the same data, in one run."""

import argparse
import sys
import warnings
from importlib import import_module

from threadpoolctl import threadpool_limits

# Each of these modules has a function `rows`.
PARTS = ("peers", "service", "scaling")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    modules = [
        import_module(f"{__package__}.{part}") for part in parser.parse_args().parts or PARTS
    ]
    # The peers warn freely, and printing would count against them.
    warnings.simplefilter("ignore")
    print("| work | Perdure | beside | outcome | target |\n|---|---|---|---|---|")
    met = True
    with threadpool_limits(1):
        for row in (row for module in modules for row in module.rows()):
            print(f"| {' | '.join(row[:-1])}{'' if row.met else ', **missed**'} |", flush=True)
            met &= row.met
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
