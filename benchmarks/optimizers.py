"""The default four-parameter search beside SZGA: how often each finds the optimum, and its time."""

import argparse
import time
from collections.abc import Callable

import numpy as np

from perdure.studies import STUDIES
from perdure_workers.numerics.arrays import Floats
from perdure_workers.numerics.degradation.four_parameter import (
    Problem,
    curve,
    search_gaps,
    search_szga,
)

SEARCHES: dict[str, Callable[[Problem, np.random.Generator], Floats]] = {
    "least_squares": lambda problem, _: search_gaps(problem),
    "szga": search_szga,
    "szga, unpolished": lambda problem, random: search_szga(problem, random, polish=False),
}


def gasket_paths(runs: int) -> list[Problem]:
    """Both curves at 180 and 200 °C in turn, so that each is tried with several seeds."""
    data = {name: np.array(column) for name, column in STUDIES["gasket"].job["data"].items()}
    problems = [
        Problem(np.log(data["time"][rows]), data["value"][rows] / 100, anchored, -1.0)
        for rows in (data["temperature"] == 180, data["temperature"] == 200)
        for anchored in (True, False)
    ]
    return [problems[run % len(problems)] for run in range(runs)]


def simulated_paths(runs: int) -> list[Problem]:
    random, problems = np.random.default_rng(0), []
    for run in range(runs):
        x, anchored = np.sort(random.uniform(2.5, 7, 8)), bool(run % 2)
        truth = random.uniform([3.5, 0.4, 0.3, 0.1], [6, 0.85, 2, 1.5])
        y = curve(x, truth, anchored) + random.normal(0, 0.02, len(x))
        problems.append(Problem(x, y, anchored, -1.0))
    return problems


def compare(name: str, problems: list[Problem]) -> None:
    errors, seconds = np.zeros((2, len(SEARCHES), len(problems)))
    for run, problem in enumerate(problems):
        for row, search in enumerate(SEARCHES.values()):
            start = time.process_time()
            errors[row, run] = problem.error(search(problem, np.random.default_rng(run))[0])
            seconds[row, run] = time.process_time() - start
    excess = errors / errors.min(axis=0)
    for row, search_name in enumerate(SEARCHES):
        print(
            f"| {name} | {search_name} | {np.sum(excess[row] < 1.001)} of {len(problems)} "
            f"| {excess[row].max():.2f} | {seconds[row].sum() / seconds[0].sum():.1f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40, help="fits of each kind of path")
    runs = parser.parse_args().runs
    print(
        "| paths | optimizer | within 0.1 % of the best error | worst error / best | time ratio |"
    )
    print("|---|---|---|---|---|")
    with np.errstate(all="ignore"):
        compare("gasket", gasket_paths(runs))
        compare("simulated", simulated_paths(runs))


if __name__ == "__main__":
    main()
