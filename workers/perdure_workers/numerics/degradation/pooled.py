"""One likelihood over all readings, with time scaled by η at each condition.

With e = γ·ln(t/η), the mean of the response (the reading or its log) is a ± exp(e), or
a·(1 + exp(e))^±1 for the sigmoid. The solver's parameters are a, γ, and the coefficients of e on
an orthonormal basis of the design: in these the model is nearly linear. A full parameter vector
is (a, γ, coefficients, ln sigma, rho), and a and γ keep their places even where they are fixed.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special
from scipy.optimize import leastsq

from perdure_workers.numerics.arrays import Flags, Floats, Indices, NoFitError, totals
from perdure_workers.numerics.degradation.points import Points

MAX_CORRELATION = 1 - 1e-6
# Noise-free readings still need a finite likelihood; the response is of order 1.
_LEAST_SIGMA = 1e-9


class Shape(NamedTuple):
    logarithmic: bool
    """Whether the errors are normal on the log of the reading."""
    exponent: float | None
    sigmoid: bool = False

    def response(self, reading: Any) -> Any:
        return np.log(reading) if self.logarithmic else reading


SHAPES = {
    "exponential": Shape(True, 1.0),
    "root_time": Shape(True, 0.5),
    "stretched_exponential": Shape(True, None),
    "sigmoid": Shape(False, None, sigmoid=True),
    "linear": Shape(False, 1.0),
    "power": Shape(False, None),
}


@dataclass(frozen=True)
class Cells:
    """What the likelihood needs of the readings: each cell's size, mean and inner scatter."""

    level: Indices
    time: Floats
    count: Floats
    mean: Floats
    within: Floats
    log_jacobian: float
    """Carries the likelihood from the response to the scale of the readings."""

    @classmethod
    def of(cls, readings: Points, shape: Shape, unit: float) -> Self:
        """The response is the reading in `unit`s, or the log of that."""
        cell, example = readings.cell_labels
        response = shape.response(readings.value / unit)
        count = np.bincount(cell).astype(np.float64)
        mean = np.bincount(cell, response) / count
        within = totals(cell, (response - mean[cell]) ** 2)
        jacobian = -len(cell) * np.log(unit) - (response.sum() if shape.logarithmic else 0.0)
        return cls(readings.path[example], readings.time[example], count, mean, within, jacobian)

    @cached_property
    def size(self) -> float:
        return float(self.count.sum())

    def weights(self, rho: Any) -> Any:
        """Sigma squared over the variance of each cell's mean."""
        return self.count / (1 + (self.count - 1) * rho)


@dataclass(frozen=True)
class Model:
    """A curve over some cells. `design` and `offset` have a row for each level."""

    shape: Shape
    sign: float
    cells: Cells
    design: Floats
    offset: Floats
    initial: float | None
    """The unaged response, where it is given."""
    batch_effect: bool

    @cached_property
    def _frame(self) -> tuple[Floats, Floats, Floats]:
        """The columns whose sum, weighted by (γ, coefficients), is e; and the way back to η."""
        cells, aged = self.cells, self.cells.time > 0
        rows = self.design[cells.level[aged]]
        basis, triangle = np.linalg.qr(rows / np.sqrt(len(rows)))
        basis = basis * np.sqrt(len(rows))
        log_time = np.log(cells.time[aged]) - self.offset[cells.level[aged]]
        centre = log_time @ basis / len(rows)
        columns = np.zeros((len(aged), 1 + len(centre)))
        columns[aged] = np.column_stack([log_time - basis @ centre, basis])
        return columns, centre, np.linalg.inv(triangle)

    @cached_property
    def free(self) -> Flags:
        """Which of (a, γ, coefficients) are fitted."""
        terms = [True] * self.design.shape[1]
        return np.array([self.initial is None, self.shape.exponent is None, *terms])

    @property
    def spare_cells(self) -> int:
        return len(self.cells.mean) - int(self.free.sum())

    @property
    def spare(self) -> int:
        """The degrees of freedom behind the error of a cell's mean."""
        within = 0 if self.batch_effect else int(self.cells.size) - len(self.cells.mean)
        return self.spare_cells + within

    def path(self, a: Any, exponent: Any) -> Any:
        """The mean response where e is `exponent`."""
        growth = np.exp(np.minimum(exponent, 100.0))
        return a * (1 + growth) ** self.sign if self.shape.sigmoid else a + self.sign * growth

    def exponent_at(self, a: Any, response: Any) -> Any:
        """The e at which the mean is `response`: -inf if it starts there, inf if it never is."""
        if not self.shape.sigmoid:
            return np.log(np.maximum(self.sign * (response - a), 0.0))
        ratio = np.maximum(response, 0.0) / a
        return np.log(np.maximum(ratio**self.sign - 1, 0.0))

    def log_scale(self, parameters: Floats) -> Floats:
        """The coefficients of ln η on the design. `parameters` may have leading axes."""
        _, centre, back = self._frame
        own = parameters[..., 2 : 2 + len(centre)] / parameters[..., 1:2]
        return (centre - own) @ back.T

    def exponents(self, curve: Floats) -> Floats:
        return np.where(self.cells.time > 0, self._frame[0] @ curve[1:], -np.inf)

    def residuals(self, curve: Floats) -> Floats:
        """`curve` is (a, γ, coefficients)."""
        return np.asarray(self.cells.mean - self.path(curve[0], self.exponents(curve)))

    def slopes(self, curve: Floats) -> tuple[Floats, Floats]:
        """The derivatives of each cell's mean in a and in e."""
        a, exponent = curve[0], np.minimum(self.exponents(curve), 100.0)
        if not self.shape.sigmoid:
            return np.ones(len(exponent)), self.sign * np.exp(exponent)
        share = self.path(1.0, exponent)
        return share, self.sign * a * share * special.expit(exponent)

    def jacobian(self, curve: Floats) -> Floats:
        """Of the cells' means, in the free parameters."""
        in_a, in_exponent = self.slopes(curve)
        return np.column_stack([in_a, in_exponent[:, None] * self._frame[0]])[:, self.free]

    def _scatter(self, squares: Floats, rho: Any) -> tuple[Any, Any]:
        """The weighted sum of squares, and the log determinant of the correlation matrix."""
        cells, column = self.cells, np.asarray(rho)[..., None]
        total = cells.weights(column) @ squares + cells.within.sum() / (1 - rho)
        inner = (cells.size - len(squares)) * np.log1p(-rho)
        return total, inner + np.log1p((cells.count - 1) * column).sum(axis=-1)

    def log_likelihood(self, parameters: Floats) -> float:
        log_sigma, rho = parameters[-2:]
        total, determinant = self._scatter(self.residuals(parameters[:-2]) ** 2, rho)
        spread = self.cells.size * (np.log(2 * np.pi) + 2 * log_sigma) + determinant
        return float(self.cells.log_jacobian - (spread + total * np.exp(-2 * log_sigma)) / 2)

    def score(self, parameters: Floats) -> Floats:
        """The gradient in the free parameters of the curve, ln sigma and rho."""
        cells, curve, (log_sigma, rho) = self.cells, parameters[:-2], parameters[-2:]
        residuals, weights = self.residuals(curve), cells.weights(rho)
        precision, within = np.exp(-2 * log_sigma), cells.within.sum() / (1 - rho)
        shrink, squares = weights * (1 - 1 / cells.count), weights * residuals**2
        in_rho = (cells.size - len(weights) - precision * within) / (1 - rho)
        in_rho += shrink @ (precision * squares - 1)
        in_sigma = precision * (squares.sum() + within) - cells.size
        in_curve = precision * (weights * residuals) @ self.jacobian(curve)
        return np.array([*in_curve, in_sigma, in_rho / 2])

    def _best_correlation(self, squares: Floats) -> float:
        """By ever finer grids in -ln(1 - rho), since the likelihood may have two peaks."""
        low, high = 0.0, -np.log1p(-MAX_CORRELATION)
        for _ in range(5):
            grid = np.linspace(low, high, 33)
            total, determinant = self._scatter(squares, -np.expm1(-grid))
            floor = self.cells.size * _LEAST_SIGMA**2
            best = int((self.cells.size * np.log(total + floor) + determinant).argmin())
            low, high = grid[max(best - 1, 0)], grid[min(best + 1, 32)]
        return float(-np.expm1(-grid[best]))

    def descend(self, start: Floats, rho: float) -> tuple[Floats, float]:
        """The weighted least-squares curve nearest to `start`, and its squared error."""
        root, curve = np.sqrt(self.cells.weights(rho)), start.copy()

        def at(free: Floats) -> Floats:
            curve[self.free] = free
            return curve

        found = leastsq(
            lambda free: root * self.residuals(at(free)),
            start[self.free],
            Dfun=lambda free: -root[:, None] * self.jacobian(at(free)),
            full_output=True,
            ftol=1e-12,
            xtol=1e-11,
            maxfev=200,
        )
        error = np.sum((root * self.residuals(at(found[0]))) ** 2)
        return curve, float(np.fmin(error, np.inf))

    def starts(self) -> list[Floats]:
        """Curves from a regression of e, as each cell's mean implies it."""
        cells, columns = self.cells, self._frame[0]
        aged, reach = cells.time > 0, max(np.ptp(cells.mean), 1e-6)
        outside = self.sign * ((self.sign * cells.mean).min() - 0.05 * reach)
        measured = cells.mean[~aged][0] if not aged.all() else outside
        starts: list[Floats] = []
        guesses = [(measured, self.shape.exponent or 1.0), (outside, self.shape.exponent or 0.5)]
        for guess, gamma in guesses:
            a = guess if self.initial is None else self.initial
            a = max(a, 1e-3) if self.shape.sigmoid and self.initial is None else a
            change = np.maximum(self.sign * (cells.mean[aged] - a), 0.02 * reach)
            implied = np.clip(self.exponent_at(a, a + self.sign * change), -30, 8)
            target = np.nan_to_num(implied) - gamma * columns[aged, 0]
            weight = np.sqrt(change) if starts else change
            own = np.linalg.lstsq(weight[:, None] * columns[aged, 1:], weight * target)[0]
            starts.append(np.array([a, gamma, *own]))
        return starts

    def least_squares(self, rho: float) -> tuple[Floats, float]:
        return min((self.descend(start, rho) for start in self.starts()), key=lambda end: end[1])

    def maximise(self) -> Floats:
        """The full parameter vector at the maximum of the likelihood."""
        if self.spare_cells < 0 or self.spare < 1:
            raise NoFitError(
                f"it needs {self.free.sum() + 1} pulls or more over all ovens, counting unaged "
                f"readings as one, and there are {len(self.cells.mean)}"
            )
        rho = 0.0
        curve, _ = self.least_squares(rho)
        for _ in range(30 if self.batch_effect else 0):
            rho, before = self._best_correlation(self.residuals(curve) ** 2), rho
            if abs(rho - before) < 1e-5 * (1 - rho):
                break
            curve, _ = self.descend(curve, rho)
        total, _ = self._scatter(self.residuals(curve) ** 2, rho)
        sigma = max(np.sqrt(total / self.cells.size), _LEAST_SIGMA)
        parameters = np.array([*curve, np.log(sigma), rho])
        if not self._is_fixed(parameters):
            raise NoFitError("the readings have not yet changed enough, in enough ovens, to fix it")
        return parameters

    def curve_covariance(self, parameters: Floats) -> Floats:
        """Of the free parameters of the curve, from the expected information."""
        root = np.sqrt(self.cells.weights(parameters[-1])) / np.exp(parameters[-2])
        _, values, vectors = np.linalg.svd(
            root[:, None] * self.jacobian(parameters[:-2]), full_matrices=False
        )
        values = np.where(values > 1e-8 * values[0], values, 0.0)
        return np.asarray((vectors.T / values**2) @ vectors)

    def _is_fixed(self, parameters: Floats) -> bool:
        """A fit that runs off to a limit of the curve has no maximum, only a huge error."""
        if not (np.isfinite(parameters).all() and 0.02 < parameters[1] < 50):
            return False
        variances = np.diag(self.curve_covariance(parameters))[-self.design.shape[1] :]
        return bool((variances < 10**2).all() and (parameters[0] > 0 or not self.shape.sigmoid))

    def with_free_scales(self) -> Self:
        """The same curve with an η of its own at each level."""
        present = np.unique(self.cells.level[self.cells.time > 0])
        return replace(self, design=np.eye(len(self.design))[:, present])

    def carried_to(self, other: "Model", curve: Floats) -> Floats:
        """The same curve in the parameters of a wider model over the same cells."""
        rest = self._frame[0] @ curve[1:] - curve[1] * other._frame[0][:, 0]
        own = np.linalg.lstsq(other._frame[0][:, 1:], rest)[0]
        return np.array([*curve[:2], *own])
