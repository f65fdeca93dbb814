"""Does a pooled fit describe each oven? Each level's own time scale, and tests of misfit."""

from typing import NamedTuple

import numpy as np

from perdure_workers.numerics.arrays import Floats
from perdure_workers.numerics.degradation.points import Points
from perdure_workers.numerics.degradation.pooled import Cells, Model
from perdure_workers.numerics.degradation.pooled_bounds import PooledFit
from perdure_workers.numerics.degradation.significance import FTest, added_terms

# A standard error of ln life beyond this says only that the oven has not changed yet.
_LOOSEST = 1.5


def median_exponent(fit: PooledFit) -> float:
    a = fit.parameters[0]
    return float(fit.model.exponent_at(a, fit.response(fit.goal.at(fit.reading(a)))))


def median_path(fit: PooledFit, life: float, time: Floats) -> Floats:
    """The fitted curve, scaled in time so that it crosses at `life`."""
    exponent = median_exponent(fit) + fit.parameters[1] * np.log(time / life)
    return np.asarray(fit.reading(fit.model.path(fit.parameters[0], exponent)))


class OwnLife(NamedTuple):
    life: float = np.nan
    log_error: float = np.nan


def own_life(fit: PooledFit, time: Floats, value: Floats) -> OwnLife:
    """The median crossing of one level's readings, with the curve's form held as fitted."""
    model, (a, gamma, *_, log_sigma, rho) = fit.model, fit.parameters
    if model.shape.logarithmic and value.min() <= 0:
        return OwnLife()
    readings = Points(np.zeros(len(time), dtype=np.intp), time, value, 1)
    cells, shape = Cells.of(readings, model.shape, fit.unit), model.shape._replace(exponent=gamma)
    alone = Model(shape, model.sign, cells, np.ones((1, 1)), np.zeros(1), a, model.batch_effect)
    curve, _ = alone.descend(alone.starts()[0], rho)
    information = cells.weights(rho) @ alone.slopes(curve)[1] ** 2
    error = np.exp(log_sigma) / np.sqrt(information) / gamma
    life = np.exp(alone.log_scale(curve)[0] + median_exponent(fit) / gamma)
    return OwnLife(float(life), float(error)) if error < _LOOSEST and life > 0 else OwnLife()


def _with_scatter_within(fit: PooledFit, test: FTest) -> FTest:
    """With no batch effect, the scatter within cells is a measure of the same error."""
    if fit.model.batch_effect:
        return test
    cells = fit.model.cells
    within, spare = cells.within.sum(), int(cells.size) - len(cells.mean)
    return FTest(test.narrow + within, test.wide + within, test.added, test.spare + spare)


def line_test(fit: PooledFit) -> tuple[FTest, float] | None:
    """The line against a time scale for each level: the F test and the likelihood ratio."""
    model, curve, rho = fit.model, fit.parameters[:-2], fit.parameters[-1]
    free = model.with_free_scales()
    added = model.spare_cells - free.spare_cells
    if added < 1 or free.spare_cells < 0 or free.spare < 1:
        return None
    narrow = float(model.cells.weights(rho) @ model.residuals(curve) ** 2)
    wide = min(free.descend(model.carried_to(free, curve), rho)[1], narrow)
    within = model.cells.within.sum() / (1 - rho) + 1e-18 * model.cells.size
    ratio = float(model.cells.size * np.log((narrow + within) / (wide + within)))
    return _with_scatter_within(fit, FTest(narrow, wide, added, free.spare_cells)), ratio


def form_test(fit: PooledFit) -> FTest:
    """The curve against one that may bend in further ways."""
    model, curve = fit.model, fit.parameters[:-2]
    aged, root = model.cells.time > 0, np.sqrt(model.cells.weights(fit.parameters[-1]))
    exponent = np.where(aged, model.exponents(curve), 0.0)
    bends = np.vander(exponent - exponent[aged].mean(), 3) * (root * aged)[:, None]
    jacobian = root[:, None] * model.jacobian(curve)
    return _with_scatter_within(fit, added_terms(root * model.residuals(curve), jacobian, bends))
