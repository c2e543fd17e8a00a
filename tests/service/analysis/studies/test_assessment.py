"""What a study says, from events with no database."""

import pytest

from estimators import Study, forecast_cell
from service.analysis.studies.estimates import StudyQuestions, answer
from service.analysis.studies.offline import view_of_events
from service.cli.study_summary import print_study
from service.errors import Refusal
from service.events.parsing import validate
from service.outputs.views.study_downloads import study_report
from service.outputs.views.study_plots import draw_study
from tests.harness import clock, event, failure, failures
from tests.studies import (
    ARRHENIUS,
    TRUE_B10,
    USE,
    cell_started,
    events_of,
    oven_lives,
    ovens,
    ovens_at,
    public,
    study_amended,
    study_started,
)

EASY = {"life": round(TRUE_B10 / 8)}


def view(*events):
    return view_of_events(map(validate, events))


def assessed(*events):
    study = view(*events).study
    assert "internal error" not in str(study.unavailable)
    return study


def test_it_has_the_librarys_figures_and_a_cell_with_no_failure_has_forecasts():
    study, model = assessed(*ovens(1000)), Study(ovens_at(1000), ARRHENIUS, "weibull")
    assert (study.units, study.failures, study.fit.loglik) == (60, 17, model.fit.loglik)
    assert vars(study.use.b10) == vars(model.life(USE, 0.1))
    assert study.slopes["temperature"].lower < 0.6 < study.slopes["temperature"].upper
    cool, _, hot = study.cells
    assert hot.acceleration_factor.upper == model.acceleration(hot.stress, USE).upper
    assert cool.failures == 0
    assert cool.next_failure.median == pytest.approx(forecast_cell(model, 0).median, rel=0.05)
    assert cool.next_failure.median < cool.completion.median <= study.completion.median


def test_the_last_of_several_equal_cells_ends_later_than_any_one_of_them():
    twins = [cell_started(85, 1, lot=f"twin-{n}") for n in range(6)]
    study = assessed(*ovens(6000, oven_lives(ovens=(105, 125))), *twins)
    assert study.completion.median > 1.5 * max(c.completion.median for c in study.cells[:6])


def test_failures_in_the_hottest_cell_alone_give_no_life_at_use():
    study = assessed(*ovens(500, requirement=EASY))
    assert study.failures > 3
    assert (study.fit, study.use, study.completion, study.decision.verdict) == (None,) * 4
    assert "at one stress alone" in study.unavailable["use"]
    assert "reliability at 500 hours is at least 89.12%" in study.notes[0]  # 0.1^(1/20)


def test_a_verdict_says_what_it_saves():
    running = assessed(*ovens(1500, requirement=EASY))
    assert running.decision.verdict == "pass"
    assert running.requirement.saved.time == running.completion.wait.median
    assert "Stopping now saves about" in running.decision.reason
    over = assessed(*ovens(1500, cell_plan={"stop_at_time": 1500}, requirement=EASY))
    assert over.requirement.saved.time == 1500 - over.requirement.verdict.time > 0


def test_mylars_hottest_cell_holds_the_verdict_until_it_is_left_out():
    cells, expected = public("mylar")
    events = events_of(cells, expected, requirement={"life": 500})
    study = assessed(*events)
    assert (study.checks.overstress.state, study.checks.overstress.lots) == ("contradicted", ["4"])
    assert (study.decision.verdict, study.requirement.withheld) == (None, True)
    study = assessed(*events, study_amended(left_out={"4": "another mechanism"}))
    assert study.use.b10.estimate == pytest.approx(expected["without_361_4"]["at_use"]["b10"])
    assert (study.decision.verdict, study.units) == ("pass", 36)
    assert "Caveat: it leaves out 4" in study.decision.reason
    assert "The cell 4 is left out: another mechanism." in study.notes


def test_it_says_when_the_relation_cannot_be_tested():
    study = assessed(*ovens(3000, oven_lives(ovens=(105, 125))))
    assert study.checks.lack_of_fit is None
    assert "takes the relation on trust" in study.notes[0]


def test_a_declared_slope_shows_life_at_use_from_one_cell_with_no_failure():
    plan = {"slopes": {"temperature": 0.7}, "distribution": "exponential"}
    events = [study_started(**plan), cell_started(125, 77), clock(1000, lot="S-125")]
    study, factor = assessed(*events), 77.66  # exp(0.7 eV/k · (1/328.15 − 1/398.15))
    assert study.cells[0].acceleration_factor.estimate == pytest.approx(factor, rel=1e-3)
    assert study.use.mean.lower == pytest.approx(2 * 77 * 1000 * factor / 4.605, rel=1e-3)  # χ²
    assert study.demonstrated.reliability == pytest.approx(0.1 ** (1 / 77))
    assert "rests on the declared activation energy of 0.7 eV" in study.notes[0]


def test_with_a_declared_slope_the_count_can_pass_a_product():
    plan = {"slopes": {"temperature": 0.7}, "requirement": {"life": 50_000}}
    events = [study_started(**plan), cell_started(125, 22, stop_at_failures=2)]
    assert assessed(*events, clock(640, lot="S-125")).decision.verdict is None
    study = assessed(*events, clock(650, lot="S-125"))
    assert study.requirement.verdict.time == pytest.approx(50_000 / 77.66, rel=1e-3)
    assert "passes, since a count of 0 failures" in study.decision.reason
    assert "rests on the declared" in study.decision.reason


@pytest.mark.parametrize(
    ("plan", "study_plan", "reason"),
    [
        ({"stress": {"temp": 150}}, {}, "no temperature is given"),
        ({"stress": {"temperature": -300}}, {}, "not above absolute zero"),
        ({"time_unit": "cycles"}, {"time_unit": "h"}, "its time unit is cycles"),
    ],
)
def test_a_cell_that_cannot_be_used_is_named_and_holds_the_verdict(plan, study_plan, reason):
    events = ovens(1500, requirement=EASY, **study_plan)
    study = assessed(*events, cell_started(150, **plan))
    assert (study.units, study.decision.verdict) == (60, None)
    assert reason in study.doubts[0].message
    assert reason in study.decision.reason
    mended = study_amended(left_out={"S-150": "entered in error"})
    assert assessed(*events, cell_started(150, **plan), mended).decision.verdict == "pass"


def test_cells_in_different_time_units_give_no_fit():
    study = assessed(*ovens(1500), cell_started(150, time_unit="minutes"))
    assert study.fit is None
    assert "S-85 in hours, S-150 in minutes" in study.unavailable["use"]


def test_several_modes_hold_the_verdict_until_the_plan_says_which_to_fit():
    events = [e | {"mode": "wear"} if "unit" in e else e for e in ovens(1500, requirement=EASY)]
    odd = failure("odd", 700, lot="S-85", mode="fixture")
    study = assessed(*events, odd)
    assert (study.doubts[0].kind, study.decision.verdict) == ("mixed_modes", None)
    study = assessed(*events, odd, study_amended(modes=["wear"]))
    removed = assessed(*events, event("removal", lot="S-85", unit="odd", time=700))
    assert (study.use, study.decision.verdict) == (removed.use, "pass")
    assert "that of wear alone" in study.notes[0]
    assert study.completion is None


def test_a_cell_on_own_clocks_counts_at_its_ages_and_its_queue_delays_the_end():
    def with_a_bench(**plan):
        ages = [clock(age, lot="S-115", unit=f"v{age}") for age in (100, 300)]
        return assessed(*events, cell_started(115, 8, clocks="own", **plan), *ages)

    events = ovens(6000, oven_lives(ovens=(105, 125)))
    free, queued = with_a_bench(), with_a_bench(stations=2)
    removed = [event("removal", lot="S-115", id=age, time=age) for age in (100, 300)]
    assert free.fit == queued.fit == assessed(*events, cell_started(115, 2), *removed).fit
    assert queued.completion.wait.median > 2 * free.completion.wait.median


def test_the_end_on_own_clocks_does_not_depend_on_the_order_of_readings():
    events = [*ovens(6000, oven_lives(ovens=(105, 125))), cell_started(115, 8, clocks="own")]
    ages = [clock(age, lot="S-115", unit=unit) for unit, age in (("a", 300), ("b", 9), ("b", 200))]
    study = assessed(*events, *ages)
    assert study.completion == assessed(*events, *reversed(ages)).completion
    assert study.completion.wait.median > 0
    assert "own clocks" in study.unavailable["completion.median"]


def test_a_temperature_that_looks_like_kelvins_is_a_doubt():
    for events in ([study_started(), cell_started(358)], [study_started(use={"temperature": 328})]):
        assert [doubt.kind for doubt in assessed(*events).doubts] == ["like_kelvins"]
    assert assessed(study_started(), cell_started(85), cell_started(260)).doubts == []


def test_life_at_any_stress():
    study = view(*ovens(1500))
    found = answer(study, StudyQuestions(stress={"temperature": 85}, fraction=0.1, age=1000))
    assert found.life.lower == found.b10.lower == study.study.cells[0].b10.lower
    assert 0.9 < found.reliability.lower < found.reliability.upper < 1
    assert answer(study, StudyQuestions()).median == study.study.use.median
    with pytest.raises(Refusal, match="no stress named 'volts'"):
        answer(study, StudyQuestions(stress={"volts": 3}))


@pytest.mark.parametrize(
    "events",
    [
        [study_started()],
        ovens(500),
        ovens(1500, requirement=EASY | {"fraction": 0.01}, distribution="auto"),
        [*ovens(1500, left_out={"S-85": "<b>"}), cell_started(1, stress={})],
        [study_started(slopes={"temperature": 1}), cell_started(85), *failures([3, 9], lot="S-85")],
    ],
    ids=["empty", "no fit", "verdict", "odd cells", "two failures"],
)
def test_every_state_can_be_printed_drawn_and_reported(events, capsys):
    shown = view(*events)
    print_study(shown.study, answer(shown, StudyQuestions(age=10, fraction=0.5)))
    assert "Use is 55 °C" in capsys.readouterr().out
    assert "internal error" not in str(draw_study(shown))
    text = study_report(shown).partition("<main>")[2].partition("</main>")[0]
    assert shown.study.decision.reason.partition(": ")[2][1:25] in text
    assert "left out: <b>" not in text
