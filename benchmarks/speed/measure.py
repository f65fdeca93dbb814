"""Timing, simulated data, and the rows of the benchmark's table."""

import statistics
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

BOLTZMANN_EV = 8.617333262e-5
USE = 1 / (BOLTZMANN_EV * 313.15)


class Row(NamedTuple):
    work: str
    ours: str
    beside: str
    outcome: str
    target: str
    met: bool


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def race(work: str, ours: float, peer: str, theirs: float, target: float | None) -> Row:
    """`target` is how many times as fast as the peer we mean to be."""
    ratio, goal = theirs / ours, f"{target:g}×" if target else ""
    beside = f"{peer}: {duration(theirs)}"
    return Row(work, duration(ours), beside, f"{ratio:.3g}×", goal, ratio >= (target or 0))


def median_seconds(calls: Sequence[Callable[[], Any]], repeats: int) -> list[float]:
    """The calls take turns, so that a busy moment of the machine slows them alike."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(repeats):
        for call, own in zip(calls, times, strict=True):
            start = time.perf_counter()
            call()
            own.append(time.perf_counter() - start)
    return [statistics.median(own) for own in times]


def check_agreement(ours: Any, theirs: Any, peer: str, tolerance: float = 2e-3) -> None:
    if not np.allclose(ours, theirs, rtol=tolerance, atol=0):
        raise SystemExit(f"{peer} answers {theirs}, but Perdure {ours}: the timing is void.")


def oven_data(rows: int, seed: int = 0) -> dict[str, Any]:
    """A simulated Arrhenius-Weibull test at three ovens, stopped when half of the coolest fail."""
    temperature = np.resize([85.0, 105.0, 125.0], rows)
    scale = np.exp(-17 + 0.8 / (BOLTZMANN_EV * (temperature + 273.15)))
    life, stop = scale * np.random.default_rng(seed).weibull(3, rows), 0.885 * scale.max()
    return {"temperature": temperature, "time": np.minimum(life, stop), "failed": life < stop}


def oven_job(data: dict[str, Any], **fields: Any) -> dict[str, Any]:
    return {
        "kind": "accelerated_life",
        "data": {name: column.tolist() for name, column in data.items()},
        "use": [{"temperature": 40}],
        "requirement": {"life": 5, "time_unit": "y"},
    } | fields


def inverse_temperature(data: dict[str, Any]) -> Any:
    return 1 / (BOLTZMANN_EV * (data["temperature"] + 273.15))
