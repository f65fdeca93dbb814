"""Time and memory of a forecast for a large simulated fleet, and for a tenth of it."""

import argparse
import json
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from perdure_schemas.units import BOLTZMANN_EV
from perdure_workers.analyses.runner import preload, run_job

ROWS_PER_PART = 10
MOST_SECONDS, MOST_MEGABYTES, MOST_GROWTH = 7.5, 1000, 13


def lab_model(distribution: str) -> dict:
    generator, temperature = np.random.default_rng(1), np.repeat([80.0, 100.0, 120.0], 15)
    lives = scale(temperature) * generator.weibull(3, len(temperature))
    data = {"temperature": temperature, "time": lives, "failed": [True] * len(lives)}
    result = run_job({"kind": "accelerated_life", "distribution": distribution, "data": data})
    return result.analysis.life_model.model_dump()


def scale(celsius: np.ndarray) -> np.ndarray:
    return 60_000 * np.exp(0.7 / BOLTZMANN_EV * (1 / (celsius + 273.15) - 1 / 323.15))


def simulated_job(parts: int, distribution: str = "weibull") -> dict:
    """Twenty lots, of which one has half the life. No two temperatures are alike."""
    generator = np.random.default_rng(2)
    temperature = generator.normal(45, 5, (parts, 1)) + generator.normal(
        0, 8, (parts, ROWS_PER_PART)
    )
    share = generator.dirichlet(np.ones(ROWS_PER_PART), parts)
    lot, watched = np.arange(parts) % 20, generator.uniform(100, 20_000, parts)
    life = generator.weibull(3, parts) / (share / scale(temperature)).sum(axis=1)
    life *= np.where(lot == 7, 0.3, 1)
    age, serials = np.minimum(life, watched), [f"part-{number}" for number in range(parts)]
    return {
        "kind": "fleet_forecast",
        "horizon": 8760,
        "life_model": lab_model(distribution),
        "requirement": {"life": 2, "time_unit": "y"},
        "data": {
            "serial": serials,
            "time": age.tolist(),
            "failed": (life < watched).tolist(),
            "group": [f"lot {number}" for number in lot],
        },
        "exposure": {
            "serial": [serial for serial in serials for _ in range(ROWS_PER_PART)],
            "temperature": temperature.ravel().tolist(),
            "duration": (share * age[:, None]).ravel().tolist(),
        },
    }


def megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )


def evaluate(text: str) -> tuple[float, float, float, int]:
    """Seconds from JSON to JSON, the process's peak and its growth in MB, and the result's size."""
    preload()
    before, start = megabytes(), time.perf_counter()
    result = run_job(text)
    answer = result.model_dump_json()
    seconds = time.perf_counter() - start
    if result.status != "succeeded":
        raise RuntimeError(result.summary.message)
    return seconds, megabytes(), megabytes() - before, len(answer)


def job_text(parts: int, distribution: str) -> str:
    return json.dumps(simulated_job(parts, distribution))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=100_000)
    parser.add_argument("--distribution", default="weibull")
    options = parser.parse_args()
    print("| parts | exposure rows | seconds | peak MB | MB added by the job | result kB |")
    print("|---|---|---|---|---|---|")
    rows = []
    # A fresh process for each task, so that each peak is its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for parts in (options.parts // 10, options.parts):
            text = pool.submit(job_text, parts, options.distribution).result()
            seconds, peak, added, size = pool.submit(evaluate, text).result()
            rows.append((seconds, peak, added))
            cells = f"{seconds:.2f} | {peak:.0f} | {added:.0f} | {size / 1000:.0f}"
            print(f"| {parts:,} | {parts * ROWS_PER_PART:,} | {cells} |", flush=True)
    small, large = rows
    slower, larger = large[0] / small[0], large[1] / small[1]
    print(
        f"\nTen times the fleet takes {slower:.1f} times the time, {larger:.1f} times the memory."
    )
    met = large[0] < MOST_SECONDS and large[1] < MOST_MEGABYTES and slower < MOST_GROWTH
    print("Every target is met." if met else "MISSED a target.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
