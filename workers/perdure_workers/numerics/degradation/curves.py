"""Least-squares curves through many paths at once: two-parameter forms, and the polynomial."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from perdure_workers.numerics.arrays import Floats, Indices
from perdure_workers.numerics.degradation.points import Goal, PathFits, Points


class Form(NamedTuple):
    """a + b·x or a·exp(b·x), where x is the time or its logarithm."""

    log_time: bool
    exponential: bool


TWO_PARAMETER = {
    "linear": Form(False, False),
    "exponential": Form(False, True),
    "log_linear": Form(True, False),
    "power": Form(True, True),
}
# Rates over a path whose x spans 1. The squared error can have several minima.
_RATES = np.sinh(np.linspace(-4.5, 4.5, 37))


def _best_rate(points: Points, x: Floats) -> Floats:
    """The b of a·exp(b·x) with the least squared error; a is linear, and so drops out."""
    y = points.value / points.reduce(np.maximum, np.abs(points.value))[points.path]
    explained = []
    for rates in np.array_split(_RATES, min(1 + len(x) // 20_000, len(_RATES))):
        shape = np.exp(np.outer(rates, x))
        explained.append(points.total(shape * y) ** 2 / points.total(shape**2))
    best = np.nan_to_num(np.concatenate(explained)).argmax(axis=0)
    rate = _RATES[best]
    low, high = _RATES[np.maximum(best - 1, 0)], _RATES[np.minimum(best + 1, len(_RATES) - 1)]
    powers = np.array([np.ones(len(x)), x, x**2])
    for _ in range(60):
        shape = np.exp(rate[points.path] * x)
        data, own = points.total(powers * shape * y), points.total(powers * shape**2)
        data, own = data / data[0], own / own[0]
        slope = data[1] - own[1]
        bend = data[2] - data[1] ** 2 - 2 * (own[2] - own[1] ** 2)
        low, high = np.where(slope > 0, rate, low), np.where(slope > 0, high, rate)
        newton = rate - slope / bend
        moved = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2)
        rate, change = moved, np.abs(moved - rate)
        if not (change[points.sizes > 1] > 1e-11).any():
            break
    return np.asarray(rate)


def fit_two_parameter(curve: str, points: Points, goal: Goal) -> PathFits:
    """Each path has at most one point at each time."""
    form = TWO_PARAMETER[curve]
    points = points.take(points.time > 0) if form.log_time else points
    path, y = points.path, points.value
    raw = np.log(points.time) if form.log_time else points.time
    centre = points.total(raw) / points.sizes
    span = points.reduce(np.maximum, raw) - points.reduce(np.minimum, raw)
    x = (raw - centre[path]) / span[path]

    if form.exponential:
        b = _best_rate(points, x)
        weight = np.exp(b[path] * x)
        a = points.total(weight * y) / points.total(weight**2)
        crossing, trend = np.log(goal.threshold / a) / b, a * b
        weight, slope = weight**2, np.exp(b * crossing) * trend
        reach = np.exp(b * crossing)
    else:
        a, b = points.total(y) / points.sizes, points.total(x * y) / points.total(x**2)
        crossing, trend = (goal.threshold - a) / b, b
        weight, slope, reach = np.ones(len(x)), b, np.ones(len(b))

    def predict(paths: Indices, time: Floats) -> Floats:
        at = ((np.log(time) if form.log_time else time) - centre[paths]) / span[paths]
        return a[paths] * np.exp(b[paths] * at) if form.exponential else a[paths] + b[paths] * at

    life = centre + span * crossing
    life = np.exp(life) if form.log_time else life
    moving = goal.sign * trend > 1e-12 * np.abs(a)
    mass = points.total(weight)
    middle = points.total(weight * x) / mass
    spread = points.total(weight * (x - middle[path]) ** 2)
    error = reach * np.sqrt(1 / mass + (crossing - middle) ** 2 / spread) * span / np.abs(slope)
    origin = -centre / span
    return PathFits(
        curve,
        points,
        {"a": a * np.exp(b * origin) if form.exponential else a + b * origin, "b": b / span},
        predict,
        life=np.where(moving & (life > 1e-100) & (life < 1e100), life, np.nan),
        determined=points.sizes > 1,
        log_leverage=error if form.log_time else error / life,
        recrossing=np.zeros(points.path_count, dtype=bool),
    )


def fit_polynomial(points: Points, goal: Goal) -> PathFits:
    """A cubic, or a quadratic through three points. It is never extrapolated."""
    count, last = points.path_count, points.last_time
    coefficients = np.full((count, 4), np.nan)
    life, leverage = np.full((2, count), np.nan)
    recrossing = np.zeros(count, dtype=bool)
    for path in np.flatnonzero(points.sizes >= 3).tolist():
        time, value = points.one(path)
        degree = min(len(time) - 1, 3)
        solver = np.linalg.pinv(polynomial.polyvander(time / last[path], degree))
        own = solver @ (value - goal.threshold)
        coefficients[path] = np.pad(own, (0, 3 - degree))
        roots = polynomial.polyroots(polynomial.polytrim(own, 1e-12 * np.abs(own).max()))
        real = roots.real[np.abs(roots.imag) < 1e-9]
        first = time[0] / last[path]
        inside = np.sort(real[(real > first) & (real <= 1 + 1e-9)])
        if len(inside) and goal.sign * polynomial.polyval(first, own) < 0:
            root = min(inside[0], 1.0)
            slope = polynomial.polyval(root, polynomial.polyder(own))
            life[path], recrossing[path] = root * last[path], len(inside) > 1
            leverage[path] = np.linalg.norm(root ** np.arange(degree + 1) @ solver / slope / root)
    coefficients[:, 0] += goal.threshold

    def predict(paths: Indices, time: Floats) -> Floats:
        powers = polynomial.polyvander(time / last[paths], 3)
        return np.asarray(np.vecdot(powers, coefficients[paths]))

    parameters = {name: coefficients[:, k] / last**k for k, name in enumerate("abcd")}
    return PathFits(
        "polynomial", points, parameters, predict, life, points.sizes >= 3, leverage, recrossing
    )
