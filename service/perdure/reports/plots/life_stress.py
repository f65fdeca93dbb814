"""Life against temperature, or against a further stress."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from perdure.reports.plots.chart import (
    BLUE,
    INK,
    RED,
    Band,
    Chart,
    Series,
    bars,
    looks,
)
from perdure.reports.plots.life import Paper, probability_paper
from perdure.reports.plots.margins import requirement
from perdure.reports.plots.scales import ArrheniusAxis, Axis, LogAxis
from perdure.reports.wording import Wording, capital, confidence
from perdure_schemas.accelerated_life import AcceleratedLifeAnalysis, LifeLevel
from perdure_schemas.arrhenius import ArrheniusAnalysis, Level, StressValue
from perdure_schemas.demonstration import PlanAnalysis
from perdure_schemas.estimates import Estimate, Extrapolation
from perdure_schemas.life_prediction import LifePredictionAnalysis
from perdure_schemas.result import JudgedLife
from perdure_schemas.units import from_kelvin
from perdure_workers.numerics.distributions import FAMILIES


class Oven(NamedTuple):
    """A test level on a life-stress plot."""

    temperature: float | None
    stresses: Sequence[StressValue]
    life: Estimate
    modelled: float | None
    remark: str = ""
    """Why its marker is hollow."""
    in_fit: bool = True


def ovens_of(levels: Sequence[Level]) -> list[Oven]:
    return [
        Oven(
            level.temperature,
            level.stresses,
            level.median_life,
            level.model_median_life,
            "Left out of the fit" if level.excluded else "",
            not level.excluded,
        )
        for level in levels
    ]


def _life_axis(words: Wording, name: str = "Life") -> LogAxis:
    return LogAxis(f"{name} ({words.time_unit})", time_unit=words.time_unit)


def _add_ovens(chart: Chart, ovens: Sequence[Oven], by_stress: bool = False) -> None:
    """A colour for each set of the stresses that are not on the axis."""
    sets: dict[str, list[tuple[float | None, Oven]]] = {}
    for oven in ovens:
        name = ", ".join(f"{s.name} {s.value:g}" for s in oven.stresses[int(by_stress) :])
        x = oven.stresses[0].value if by_stress else oven.temperature
        sets.setdefault(name, []).append((x, oven))
    drawn = looks(len(sets))
    for (name, members), look in zip(sets.items(), drawn, strict=True):
        colour = look.colour if name else INK
        label = (name or "Median in the test") if look.named else ""
        measured = [(x, oven) for x, oven in members if oven.life.value]
        for remark in dict.fromkeys(oven.remark for _, oven in measured):
            xs, lives = zip(
                *((x, o.life.value) for x, o in measured if o.remark == remark), strict=True
            )
            chart.series.append(
                Series(xs, lives, colour, remark or label, look.marker, hollow=bool(remark))
            )
        spans = [(oven.life.lower, oven.life.upper) for _, oven in measured]
        chart.series.append(bars([x for x, _ in measured], spans, colour))
        if name or by_stress:
            xs, lives = zip(*((x, oven.modelled) for x, oven in members), strict=True)
            chart.series.append(Series(xs, lives, colour, label if name else "Model", line=":"))
    chart.key_for_the_rest(drawn, "sets of stresses")


def _tested_range(model: Extrapolation, ovens: Sequence[Oven], unit: str) -> list[float]:
    tested = [oven.temperature for oven in ovens if oven.in_fit and oven.temperature is not None]
    if not tested and (stored := model.life_model):
        ends = (stored.coolest_test_kelvin, stored.hottest_test_kelvin)
        tested = [from_kelvin(kelvin, unit) for kelvin in ends if kelvin]
    return [min(tested), max(tested)] if tested else []


def _add_line(chart: Chart, model: Extrapolation, tested: list[float], words: Wording) -> None:
    line = [point for point in model.line if point.median_life.value]
    if not line:
        return
    degrees = np.array([point.temperature for point in line])
    median, lower, upper = zip(*(dict(point.median_life).values() for point in line), strict=True)
    # The line is cut exactly at the ovens; it is straight, or nearly, between its points.
    grid = np.union1d(degrees, np.clip(tested, degrees[0], degrees[-1]))
    lives = 10 ** np.interp(-chart.x.place(grid), -chart.x.place(degrees), chart.y.place(median))
    coolest, hottest = tested or (-np.inf, np.inf)
    inside = (grid >= coolest - 1e-6) & (grid <= hottest + 1e-6)
    colour = INK if model.life_model and model.life_model.stresses else BLUE
    label = "Model's median" + (" at the stresses of use" if colour == INK else "")
    if inside.sum() > 1:
        chart.series.append(Series(grid[inside], lives[inside], colour, label, line="-"))
    for outside in (grid <= coolest + 1e-6, grid >= hottest - 1e-6):
        if (outside & ~inside).any():
            chart.series.append(
                Series(grid[outside], lives[outside], colour, "Extrapolated", line="--")
            )
    if any(lower) and any(upper):
        chart.bands.append(
            Band(degrees, lower, upper, colour, f"{capital(words.interval)} of the median")
        )


def _add_uses(
    chart: Chart, model: Extrapolation, lives: Sequence[JudgedLife], words: Wording
) -> None:
    """The lives that the verdict reads, with the bounds that it reads."""
    degrees = {f"at {each.condition}": each.temperature for each in model.predictions}
    found = [
        (degrees[max(names, key=len)], each.life)
        for each in lives
        if (names := [name for name in degrees if each.name.endswith(name)])
    ]
    if not found or words.result.assessment is None:
        return
    label = f"{capital(words.judged_life)} in use"
    if len(found) == 1 and (value := found[0][1].value):
        label += f": {words.life(value)}"
    places = [place for place, _ in found]
    chart.series += [
        Series(places, [life.value for _, life in found], RED, label, "D", bold=True),
        bars(places, [(life.lower, life.value, life.upper) for _, life in found], RED),
    ]
    if any(life.lower for _, life in found):
        level = confidence(words.result.assessment.confidence)
        chart.caption += f" The bar in use joins the one-sided {level} bounds."
    chart.rules.append(requirement(words))


def life_stress_chart(
    model: Extrapolation,
    ovens: Sequence[Oven],
    words: Wording,
    lives: Sequence[JudgedLife] | None = None,
    subject: str = "",
) -> Chart:
    unit, assessment = words.result.temperature_unit, words.result.assessment
    if ovens and ovens[0].stresses and len({oven.temperature for oven in ovens}) == 1:
        name = ovens[0].stresses[0].name
        power = model.life_model and model.life_model.relations.get(name) == "power"
        caption = "Each level's own median life, against that of the fitted model."
        x = LogAxis(name) if power else Axis(name)
        chart = Chart("life_stress", f"{subject}Life against {name}", caption, x, _life_axis(words))
        _add_ovens(chart, ovens, by_stress=True)
        return chart
    tested = _tested_range(model, ovens, unit)
    caption = "Hot is on the left, and cool on the right."
    if tested and model.line:
        caption = "The line is solid between the test temperatures, and dashed beyond them."
    x = ArrheniusAxis.of(unit)
    chart = Chart("arrhenius", f"{subject}Arrhenius plot", caption, x, _life_axis(words))
    _add_ovens(chart, ovens)
    _add_line(chart, model, tested, words)
    everything = assessment.lives if assessment else []
    _add_uses(chart, model, everything if lives is None else lives, words)
    return chart


def paper_by_level(
    model: Extrapolation,
    levels: Sequence[LifeLevel],
    distribution: str,
    sigma: float | None,
    words: Wording,
    subject: str = "",
) -> Chart:
    papers = [
        Paper(
            lv.name + " (left out)" * lv.excluded, lv.points, lv.model_scale, sigma, (), lv.excluded
        )
        for lv in reversed(levels)
    ]
    median = float(FAMILIES[distribution].quantile(0.5))
    for use in model.predictions:
        scale = sigma and use.median_life.value and use.median_life.value * np.exp(-sigma * median)
        papers.append(Paper(f"In use: {use.condition}", (), scale, sigma, use.percentiles))
    return probability_paper(papers[::-1], distribution, words, subject)


def arrhenius_charts(analysis: ArrheniusAnalysis, words: Wording) -> Iterator[Chart]:
    yield life_stress_chart(analysis, ovens_of(analysis.levels), words)


def accelerated_charts(analysis: AcceleratedLifeAnalysis, words: Wording) -> Iterator[Chart]:
    fit = analysis.fit
    yield life_stress_chart(analysis, ovens_of(analysis.levels), words)
    yield paper_by_level(analysis, analysis.levels, fit.distribution, fit.sigma.value, words)


def prediction_charts(analysis: LifePredictionAnalysis, words: Wording) -> Iterator[Chart]:
    yield life_stress_chart(analysis, [], words)
    if (model := analysis.life_model) and not model.median_only:
        chart = paper_by_level(analysis, [], model.distribution, model.sigma or 1.0, words)
        chart.caption = "The share of parts failed by each age, as the model has it."
        yield chart


def plan_charts(analysis: PlanAnalysis, words: Wording) -> Iterator[Chart]:
    plans = sorted(analysis.plans, key=lambda plan: plan.temperature or 0)
    if len(plans) < 2:
        return
    x, y = ArrheniusAxis.of(words.result.temperature_unit), _life_axis(words, "Test time")
    degrees = [plan.temperature for plan in plans]
    series = [
        Series(degrees, [plan.duration for plan in plans], BLUE, "Time on test", "o", "-"),
        Series(
            degrees,
            [plan.equivalent_duration for plan in plans],
            INK,
            "One required life",
            line="--",
        ),
    ]
    caption = "A hotter oven shortens the test, but only while the part ages by one mechanism."
    yield Chart("test_time", "Test time in each oven", caption, x, y, series)
