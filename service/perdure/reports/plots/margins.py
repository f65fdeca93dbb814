"""Several lives side by side, against the requirement."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from perdure.reports.plots.chart import BLUE, GREY, INK, ORANGE, RED, Chart, Rule, Series, bars
from perdure.reports.plots.scales import LogAxis, NameAxis, Values
from perdure.reports.wording import Wording, capital, case_name, confidence
from perdure_schemas.result import JudgedLife

_MOST_ROWS = 12
_LOOKS = {
    "pass": (BLUE, "o"),
    "inconclusive": (ORANGE, "s"),
    "fail": (RED, "X"),
    "none": (BLUE, "o"),
}


def add_requirement(
    chart: Chart,
    places: Values,
    lives: Sequence[JudgedLife],
    words: Wording,
    sideways: bool = False,
) -> None:
    """One line, or a mark for each life where hours of use make the requirements differ."""
    required = [each.required_life for each in lives]
    if len(set(required)) > 1:
        x, y = (required, places) if sideways else (places, required)
        chart.series.append(Series(x, y, INK, "Required, in operation", "D", hollow=True))
    elif required[0]:
        label = f"Required {words.judged_life}: {words.life(required[0])}"
        chart.rules.append(Rule(required[0], label, upright=sideways))


def life_bars(
    place: float | None, judged: JudgedLife, colour: str, sideways: bool = False
) -> Iterator[Series]:
    """Where one bound is missing the bar runs off the plot, or it would pass for a tight one."""
    life = judged.life
    known = [part for part in (life.lower, life.value, life.upper) if part]
    if not known or judged.bounds in ("none", "point_value"):
        return
    yield bars([place], [known], colour, sideways)
    for bound, span in (
        (life.lower, [known[0] / 1e30, known[0]]),
        (life.upper, [known[-1], known[-1] * 1e30]),
    ):
        if not bound:
            bar = bars([place], [span], GREY, sideways)
            yield replace(bar, label="No bound on this side", marker="", line="--")


def margins(words: Wording) -> Iterator[Chart]:
    assessment = words.result.assessment
    if assessment is None or len(assessment.lives) < 2:
        return
    lives, name = assessment.lives[:_MOST_ROWS], capital(words.judged_life)
    caption = (
        f"Each bar joins the one-sided {confidence(assessment.confidence)} bounds, where there "
        "are any. The worst case is at the top."
    )
    if len(lives) < len(assessment.lives):
        caption += f" Shown are the worst {len(lives)} of {len(assessment.lives)}."
    shortest = min((each.life.value for each in lives if each.life.value), default=0)
    x = LogAxis.of_time(name, shortest, words.time_unit)
    y = NameAxis.of([case_name(each.name) for each in lives])
    chart = Chart("lives", f"{name}, case by case", caption, x, y)
    for row, each in enumerate(lives):
        (colour, marker), life = _LOOKS[each.verdict], each.life
        label = "" if each.verdict == "none" else capital(each.verdict)
        chart.series += life_bars(row, each, colour, sideways=True)
        if life.value:
            chart.series.append(Series([life.value], [row], colour, label, marker, bold=True))
        elif life.lower:
            chart.series.append(Series([life.lower], [row], colour, "Lower bound only", ">"))
    add_requirement(chart, range(len(lives)), lives, words, sideways=True)
    yield chart
