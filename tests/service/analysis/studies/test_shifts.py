"""When a rise of a study's forecast end is news."""

from dataclasses import replace

import pytest

from service.analysis.alerts.of_study import _situation
from service.analysis.alerts.shift import OF_A_LOT, follow
from service.analysis.core.analysis import StudyAnalysis
from service.analysis.studies.offline import view_of_events
from service.analysis.studies.schedule import Schedule
from service.events.parsing import validate
from tests.studies import ovens


@pytest.fixture(scope="module")
def course():
    view = view_of_events(map(validate, ovens(2000)))
    return _situation(view.study, Schedule(StudyAnalysis(view.facts))).course


def alerts(course, *forecasts):
    """For each median and its interval's upper end over it, in turn, whether it alerts."""
    baseline, found = None, []
    for median, reach in forecasts:
        ends = {"median": median, "lower": median / 1.7, "upper": reach and median * reach}
        now = replace(course, completion=course.completion.model_copy(update=ends))
        baseline, shift = follow(baseline, now)
        found.append(shift is not None)
    return found


def test_a_rise_well_inside_the_interval_is_news_only_of_a_lot(course):
    forecasts = (5000, 2), (7500, 2)
    assert alerts(course, *forecasts) == [False, False]
    assert alerts(replace(course, rise_rule=OF_A_LOT), *forecasts) == [False, True]


def test_small_rises_add_up_to_one_alert(course):
    assert alerts(course, (5000, 2), (7500, 2), (9500, 2), (9600, 2)) == [False, False, True, False]


def test_the_margin_narrows_with_the_interval(course):
    assert alerts(course, (5000, 2), (5000, 1.2), (7500, 1.2)) == [False, False, True]


def test_a_forecast_with_no_upper_end_still_alerts_on_a_large_rise(course):
    assert alerts(course, (5000, None), (10_000, None), (30_000, None)) == [False, False, True]
