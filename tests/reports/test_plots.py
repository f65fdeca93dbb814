"""What the plots show, and the files that they make."""

import math
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

from perdure.reports import Report
from perdure.reports.document import plain
from perdure.reports.plots import charts_of
from perdure.reports.plots.scales import ArrheniusAxis, LogAxis, ProbabilityAxis
from tests.reports.helpers import JOBS, NAMES, result_of

PLOTS = {
    "kaplan_meier": "survival lives",
    "life_distribution": "probability",
    "arrhenius": "arrhenius",
    "accelerated_life": "arrhenius probability",
    "life_prediction": "arrhenius probability",
    "test_plan": "test_time",
    "degradation": "degradation arrhenius",
    "fleet_forecast": "forecast parts agreement lives",
    "superposition": "degradation master_curve arrhenius",
    "pseudo_failure": "degradation arrhenius probability",
    "one_oven": "degradation",
    "unaged": "degradation",
    "two_properties": "degradation arrhenius degradation_2 arrhenius_2 lives",
    "further_stress": "arrhenius life_stress",
    "many_groups": "survival lives",
    "no_failures": "probability",
    "no_bounds": "arrhenius lives",
    "names": "probability lives",
}


def texts_of(svg):
    return [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def series(chart, label):
    return [each for each in chart.series if each.label.startswith(label)]


@pytest.mark.parametrize("name", JOBS)
def test_each_result_gets_its_plots(name, tmp_path):
    report = Report(result_of(name))
    paths = report.save_plots(tmp_path / "new")
    assert [path.name for path in paths] == [f"{plot}.svg" for plot in PLOTS[name].split()]
    for path, plot in zip(paths, report.plots.values(), strict=True):
        assert plot.title[:20] in " ".join(texts_of(path.read_bytes()))


def test_the_arrhenius_line_is_dashed_from_the_coolest_oven_to_use():
    chart = charts_of(result_of("arrhenius"))["arrhenius"]
    (solid,), (dashed,) = series(chart, "Model's median"), series(chart, "Extrapolated")
    assert (min(solid.x), max(solid.x), solid.line) == (70, 120, "-")
    assert (min(dashed.x), max(dashed.x), dashed.line) == (20, 70, "--")
    assert dashed.y[0] == pytest.approx(result_of("arrhenius").summary.life)
    assert [rule.value for rule in chart.rules] == [87_600]
    assert len(chart.bands) == 1


def test_crossings_lie_where_the_simulated_curves_meet_the_threshold():
    chart = charts_of(result_of("degradation"))["degradation"]
    crossings = [each for each in chart.series if each.marker == "D"]
    expected = [-math.log(0.75) * scale for scale in (4000, 1000, 250)]
    assert [each.x[0] for each in crossings] == pytest.approx(expected, rel=0.05)
    assert [each.y[0] for each in crossings] == pytest.approx([75] * 3, rel=0.01)


def test_shifted_readings_lie_on_the_master_curve():
    chart = charts_of(result_of("superposition"))["master_curve"]
    (coolest,), (hottest,) = series(chart, "70 °C"), series(chart, "110 °C")
    assert hottest.x == pytest.approx(coolest.x, rel=0.1)


def test_each_property_marks_its_own_life_in_use():
    charts = charts_of(result_of("two_properties"))
    for name in ("arrhenius", "arrhenius_2"):
        assert [list(each.x) for each in series(charts[name], "Median life in use")] == [[40]]


def test_survival_falls_at_each_failure_and_not_before():
    group = result_of("kaplan_meier").analysis.groups[0]
    (steps,) = series(charts_of(result_of("kaplan_meier"))["survival"], "A")
    first = group.curve[0]
    assert list(steps.x[:3]) == [0, first.time, first.time]
    assert list(steps.y[:3]) == [100, 100, 100 * first.survival.value]


def test_a_missing_bound_does_not_look_like_a_tight_one():
    assert series(charts_of(result_of("kaplan_meier"))["lives"], "No bound on this side")


def test_calendar_requirements_are_marked_for_each_use():
    chart = charts_of(result_of("no_bounds"))["arrhenius"]
    (required,) = series(chart, "Required")
    assert dict(zip(required.x, required.y, strict=True)) == pytest.approx({68: 365, 120: 1095})


def test_axes_place_values_as_their_papers_do():
    assert ArrheniusAxis.of("F").place([212]) == pytest.approx([1000 / 373.15])
    assert ProbabilityAxis("").place([1 - math.exp(-1)]) == pytest.approx([0], abs=1e-12)
    assert (math.log10(365), "1 year") in LogAxis("", time_unit="d").far_side(1, 4)[1]
    assert LogAxis("", time_unit="cycles").far_side(1, 4)[1] == []


@given(st.floats(-100, 100), st.floats(0.01, 100))
def test_a_log_axis_has_ticks_that_say_where_they_stand(low, decades):
    ticks = LogAxis("").ticks(low, low + decades)
    assert 2 <= len(ticks) <= 9
    for place, text in ticks:
        power = text[2:].translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
        value = float(text.replace(",", "")) if text.isascii() else 10.0 ** int(power)
        assert math.log10(value) == pytest.approx(place, abs=1e-6)


def test_names_stay_text_in_a_legend_without_a_complaint(caplog):
    plot = Report(result_of("names")).plots["probability"]
    assert {plain(name) for name in NAMES} <= set(texts_of(plot._repr_svg_()))
    assert plot.png().startswith(b"\x89PNG")
    assert not caplog.records


def test_threads_and_the_hosts_settings_change_nothing():
    plot = Report(result_of("test_plan")).plots["test_time"]
    alone = plot.svg()
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black", "font.size": 30}):
        before = matplotlib.rcParams.copy()
        with ThreadPoolExecutor(3) as pool:
            assert set(pool.map(lambda _: plot.svg(), range(3))) == {alone}
        assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_other_formats_are_refused(tmp_path):
    report = Report(result_of("test_plan"))
    with pytest.raises(ValueError, match="'svg' or 'png'"):
        report.save_plots(tmp_path, "jpg")
    with pytest.raises(ValueError, match=r"\.svg or \.png"):
        report.plots["test_time"].save(tmp_path / "plot.pdf")
    assert not list(tmp_path.iterdir())
