"""F tests: for a trend with time, and for what a fitted curve leaves unexplained."""

from typing import NamedTuple

import numpy as np
from scipy import special

from perdure_workers.numerics.arrays import Floats
from perdure_workers.numerics.degradation.points import Points


class FTest(NamedTuple):
    """A model against a wider one, by their squared errors."""

    narrow: float
    wide: float
    added: int
    spare: int
    """The residual degrees of freedom of the wider model."""

    @property
    def p_value(self) -> float:
        """1 where nothing can be tested."""
        if self.added < 1 or self.spare < 1 or not self.narrow > self.wide:
            return 1.0
        return float(special.betainc(self.spare / 2, self.added / 2, self.wide / self.narrow))


def _squared_error(columns: Floats, target: Floats) -> tuple[float, int]:
    norms = np.linalg.norm(columns, axis=0)
    columns = columns[:, norms > 0] / norms[norms > 0]
    solution, _, rank, _ = np.linalg.lstsq(columns, target, rcond=1e-7)
    return float(np.sum((target - columns @ solution) ** 2)), int(rank)


def added_terms(residuals: Floats, jacobian: Floats, terms: Floats) -> FTest:
    """Whether further terms explain a fit's residuals, by one Gauss-Newton regression."""
    narrow, rank = _squared_error(jacobian, residuals)
    wide, wide_rank = _squared_error(np.hstack([jacobian, terms]), residuals)
    return FTest(narrow, wide, wide_rank - rank, len(residuals) - wide_rank)


class Trend(NamedTuple):
    change: float
    """From unaged to the last reading of a typical path."""
    margin: float
    """The half-width of its 95 % interval; infinite with too few points."""
    p_value: float


def trend(cells: Points, unaged: float | None) -> Trend:
    """The drift of aged cells over each path's test time, from the unaged value if there is one."""
    if not len(cells.time):
        return Trend(0.0, np.inf, 1.0)
    share = cells.time / cells.last_time[cells.path]
    x, y = share, cells.value
    if unaged is not None:
        x, y = np.append(x, 0.0), np.append(y, unaged)
    else:
        x, y = cells.centred(x), cells.centred(y)
    dx, dy = x - x.mean(), y - y.mean()
    spare = len(x) - 1 - (1 if unaged is not None else np.count_nonzero(cells.sizes))
    if not dx @ dx > 0:
        return Trend(0.0, np.inf, 1.0)
    change = float(dx @ dy / (dx @ dx))
    # Rounding is no trend, however exactly it repeats.
    noise = len(y) * (1e-12 * np.abs(cells.value).max()) ** 2
    total, error = dy @ dy + noise, np.sum((dy - change * dx) ** 2) + noise
    if spare < 1:
        return Trend(change, np.inf, 1.0)
    margin = special.stdtrit(spare, 0.975) * np.sqrt(error / spare / (dx @ dx))
    # Only the hottest oven may have moved yet, which a slope for each path shows better.
    own_x, own_y = cells.centred(share), cells.centred(cells.value)
    paths, sloped = np.count_nonzero(cells.sizes), cells.sizes > 1
    explained = np.sum((cells.total(own_x * own_y) ** 2 / cells.total(own_x**2))[sloped])
    within, slopes = own_y @ own_y + noise, int(sloped.sum())
    each = FTest(within, max(within - explained, noise), slopes, int(len(share) - paths - slopes))
    return Trend(
        change, float(margin), min(FTest(total, error, 1, int(spare)).p_value, each.p_value)
    )
