"""Bounds from the profile likelihood: where its signed root r, or the modified r*, meets z.

Every quantity's level set is a plane in theta, so all bounds of a job are one batch of concave
problems, each inside a bracketed search along its quantity.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from perdure_workers.numerics.arrays import Flags, Floats
from perdure_workers.numerics.estimators import Interval, Question, WaldEstimator
from perdure_workers.numerics.likelihood import Likelihood
from perdure_workers.numerics.modified_root import ModifiedRoot
from perdure_workers.numerics.quantities import Quantity, Survival, TemperatureIndex
from perdure_workers.numerics.solver import Optimum, invert, maximise

_MOST_ROUNDS = 60
_TOLERANCE = 1e-6
# Standard errors from the estimate at which a bound counts as not existing.
_FARTHEST = 1e4
_CELLS_AT_ONCE = 1_000_000


class _Search:
    """Many safeguarded secant searches for the distance at which a rising `miss` is zero."""

    def __init__(self, distance: Floats, target: Floats) -> None:
        self.distance = distance
        self.short, self.far = np.full_like(distance, -np.inf), np.full_like(distance, np.inf)
        self.last_distance, self.last_miss = np.zeros_like(distance), -target

    def advance(self, rows: Flags, miss: Floats) -> None:
        """Move on from `miss`; a NaN there says that the trial went too far to be solved."""
        distance = self.distance[rows]
        short = self.short[rows] = np.where(miss < 0, distance, self.short[rows])
        far = self.far[rows] = np.where(miss < 0, self.far[rows], distance)
        slope = (miss - self.last_miss[rows]) / (distance - self.last_distance[rows])
        stride = 1 + 1.5 * np.abs(distance)
        secant = distance - np.clip(miss / slope, -stride, stride)
        low = np.where(short > -np.inf, short, np.where(distance > 0.1, 0.0, far - 2 * stride))
        middle = np.where(far < np.inf, (low + far) / 2, distance + stride)
        following = np.where((slope > 0) & (secant > short) & (secant < far), secant, middle)
        # r* is 0/0 at the estimate itself.
        self.distance[rows] = np.where(np.abs(following) < 1e-3, 1e-3, following)
        self.last_distance[rows], self.last_miss[rows] = distance, miss


@dataclass(frozen=True, kw_only=True)
class ProfileEstimator(WaldEstimator):
    likelihood: Likelihood
    modified: bool

    @property
    def method(self) -> str:
        return "modified_likelihood" if self.modified else "likelihood"

    @cached_property
    def _peak(self) -> Optimum:
        return maximise(self.likelihood, self.family, self.likelihood.start(self.family))

    @cached_property
    def _modified_root(self) -> ModifiedRoot:
        return ModifiedRoot(self.likelihood, self.family, self._peak)

    def _constrained(self, plane: Floats, start: Floats, metric: Floats) -> tuple[Optimum, Floats]:
        """The maximum on each plane, given as a form in (beta, sigma, 1), and the unit normal."""
        # Times 1/sigma, (beta, sigma, 1) becomes (gamma, 1, tau).
        normal = np.delete(plane, -2, axis=-1) @ self.likelihood.whitening
        excess = np.vecdot(normal, start) + plane[:, -2]
        level = normal.copy()
        level[:, -1] = 0
        if self.family.fixed_sigma is not None:
            normal = level
        along = np.matvec(metric, normal)
        moved = start - along * (excess / np.vecdot(normal, along))[:, None]
        # Where that would take 1/sigma to zero, reach the plane at the present sigma.
        level_move = start - level * (excess / np.vecdot(level, level))[:, None]
        keep = (moved[:, -1] > 0.05 * start[:, -1]) | ~level.any(axis=-1)
        normal = normal / np.linalg.norm(normal, axis=-1, keepdims=True)
        start = np.where(keep[:, None], moved, level_move)
        return maximise(self.likelihood, self.family, start, normal), normal

    def _root(self, optimum: Optimum, normal: Floats, side: Floats) -> Floats:
        root = side * np.sqrt(2 * np.maximum(self._peak.value - optimum.value, 0))
        if self.modified:
            root = self._modified_root(root, optimum, normal)
        return np.where(optimum.converged, root, np.nan)

    def _shifts(self, quantities: list[Quantity], signs: Floats, target: Floats) -> Floats:
        """How far each bound lies from the estimate on the working scale."""
        peak, likelihood = self._peak, self.likelihood
        own = WaldEstimator(self.family, likelihood.parameters(peak.theta), self.covariance)
        forms, centre, error = own.linearise(quantities)
        logarithmic = np.array([quantity.logarithmic for quantity in quantities])
        curved = np.array([quantity.curved for quantity in quantities])
        theta = np.tile(peak.theta, (len(quantities), 1))
        metric = np.tile(invert(peak.information), (len(quantities), 1, 1))
        # A start of a few units on the working scale keeps the first planes near the data.
        search = _Search(np.clip(np.minimum(target, 3 / error), 0.05, None), target)
        shifts = np.where(error == 0, 0.0, np.nan)
        active = error > 0
        for _ in range(_MOST_ROUNDS):
            if not active.any():
                break
            rows = np.flatnonzero(active)
            distance = search.distance[rows]
            shift = signs[rows] * distance * error[rows]
            value = np.where(logarithmic[rows], np.exp(centre[rows] + shift), centre[rows] + shift)
            plane = forms[rows, 0] - value[:, None] * forms[rows, 1]
            optimum, normal = self._constrained(plane, theta[rows], metric[rows])
            miss = self._root(optimum, normal, np.sign(distance)) - target[rows]
            sound = rows[optimum.converged]
            theta[sound] = optimum.theta[optimum.converged]
            metric[sound] = invert(optimum.information[optimum.converged], not likelihood.truncated)
            before = forms.copy()
            for row in sound[curved[sound]]:
                forms[row] = quantities[row].ratio(self.family, likelihood.parameters(theta[row]))
            # A bracket holds for one plane only, so a plane that has turned starts afresh.
            turned = np.abs(forms - before).max(axis=(1, 2)) > 1e-5
            found = (np.abs(miss) < _TOLERANCE) & ~turned[rows]
            endless = (miss < 0) & ((distance > _FARTHEST) | (np.abs(shift) > 700))
            shifts[rows[found]] = shift[found]
            shifts[rows[endless]] = signs[rows[endless]] * np.inf
            search.advance(active, miss)
            search.short[turned], search.far[turned] = -np.inf, np.inf
            active[rows[found | endless]] = False
            active &= search.far - search.short > 1e-9
        # A search that stalled has a bracket; its far end errs on the safe side, if it was solved.
        stalled = np.isnan(shifts) & (np.abs(search.last_miss) < 0.02)
        return np.where(stalled, signs * search.last_distance * error, shifts)

    def estimate(self, questions: Sequence[Question]) -> list[Interval]:
        family, answers = self.family, []
        at_once = max(1, _CELLS_AT_ONCE // (20 * len(self.likelihood.sample)))
        for first in range(0, len(questions), at_once):
            quantities, levels = zip(*questions[first : first + at_once], strict=True)
            signs = np.repeat([-1.0, 1.0], len(quantities))
            shifts = self._shifts([*quantities] * 2, signs, np.tile(special.ndtri(levels), 2))
            for quantity, shift in zip(quantities, shifts.reshape(2, -1).T, strict=True):
                centre = quantity.working(family, self.parameters)
                ends = quantity.natural(family, centre + shift)
                falling = isinstance(quantity, Survival | TemperatureIndex)
                answers.append(Interval.between(quantity.natural(family, centre), ends, falling))
        return answers
