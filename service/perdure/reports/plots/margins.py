"""Several lives side by side, against the requirement."""

from collections.abc import Iterator

from perdure.reports.plots.chart import BLUE, INK, ORANGE, RED, Chart, Rule, Series, bars
from perdure.reports.plots.scales import LogAxis, NameAxis
from perdure.reports.wording import Wording, capital, case_name, confidence

_MOST_ROWS = 20
_LOOKS = {
    "pass": (BLUE, "o"),
    "inconclusive": (ORANGE, "s"),
    "fail": (RED, "X"),
    "none": (BLUE, "o"),
}


def requirement(words: Wording, upright: bool = False) -> Rule:
    """The summary's requirement; nothing is drawn if there is none."""
    required = words.result.summary.required_life
    label = f"Required {words.judged_life}: {words.life(required)}"
    return Rule(required or None, label, upright)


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
    x = LogAxis(f"{name} ({words.time_unit})", time_unit=words.time_unit)
    y = NameAxis.of([case_name(each.name) for each in lives])
    chart = Chart("lives", f"{name}, case by case", caption, x, y)
    for row, each in enumerate(lives):
        (colour, marker), life = _LOOKS[each.verdict], each.life
        label = "" if each.verdict == "none" else capital(each.verdict)
        chart.series += [
            bars([row], [(life.lower, life.value, life.upper)], colour, sideways=True),
            Series([life.value], [row], colour, label if life.value else "", marker, bold=True),
        ]
        if life.value is None and life.lower:
            chart.series.append(Series([life.lower], [row], INK, "Lower bound only", ">"))
    required = [each.required_life for each in lives]
    if len(set(required)) > 1:
        chart.series.append(Series(required, range(len(lives)), INK, "Required", "D", hollow=True))
    else:
        chart.rules.append(requirement(words, upright=True))
    yield chart
