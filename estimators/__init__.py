"""Life-test statistics as pure functions: no I/O, no clock, no global random state.

Each package says which others it may import, and any may import `errors`.
"""

from estimators import released_paths  # noqa: F401
from estimators.accelerated.checks import StudyChecks
from estimators.accelerated.fitting import StudyFit, fit_study
from estimators.accelerated.forecasts import forecast_cell
from estimators.accelerated.pooling import pooled_at
from estimators.accelerated.relations import Cell, Relations, Step
from estimators.accelerated.study import Study
from estimators.accelerated.verdicts import StudyRuling
from estimators.checks import lot_size, lot_size_tests
from estimators.checks.absolute_fit import Misfit, absolute_fit
from estimators.checks.ageing import AgeingTest, ageing_quantile, ageing_test
from estimators.checks.family_comparison import Candidate, compare_families
from estimators.checks.given_shape import check_shape, learned_sigma
from estimators.decisions.boundary import Boundary, Design, Requirement, calibrate, design_for
from estimators.decisions.comparison import Contender, Pair, compare_lots
from estimators.decisions.demonstrated_reliability import Demonstrated, demonstrated
from estimators.decisions.known_shape import shortest_lives
from estimators.decisions.outlook import Outlook, Stop
from estimators.decisions.own_clocks import OwnClocksRuling
from estimators.decisions.pass_or_fail import BogeyTest
from estimators.decisions.planning import (
    expected_duration,
    expected_precision,
    verdict_chances,
    zero_failure_test,
)
from estimators.decisions.rulings import verdict
from estimators.decisions.sequential import SequentialTest, fixed_test, sequential_test
from estimators.decisions.verdicts import Looks, Verdict
from estimators.degradation.path_fit import PathFit
from estimators.degradation.path_life import PathLife
from estimators.degradation.path_study import PathStudy
from estimators.degradation.paths import FailureLimit, UnitPath
from estimators.errors import Unavailable
from estimators.fitting.asymptotic_variance import asymptotic_covariance, unit_covariance
from estimators.fitting.conventional import LargeSampleBounds, rank_regression
from estimators.fitting.linear_unbiased import LinearFit, blue, gupta, linear_weights
from estimators.fitting.maximum_likelihood import Fit, fit
from estimators.fitting.order_statistics import normal_order_moments
from estimators.fitting.plotting_positions import plotting_positions
from estimators.fitting.truncated_normal import TruncatedFit, fit_truncated_normal
from estimators.forecasting.bench import Future, failures_on_bench
from estimators.forecasting.failure_counts import FailureCount, failures_within
from estimators.forecasting.failure_times import (
    FailureLaw,
    FailureLaws,
    Forecast,
    chance_of_quiet,
    forecast,
)
from estimators.forecasting.walsh import Extrapolation, walsh_failure, walsh_quantile
from estimators.inference.average import Average, weigh
from estimators.inference.competing_modes import CompetingModes, scenarios_of
from estimators.inference.conditional import Conditional, Estimate
from estimators.inference.failure_rate import FailureRate, failure_rate
from estimators.inference.mode_models import weigh_modes
from estimators.inference.reliability import reliability
from estimators.model.assumptions import Assumptions
from estimators.model.bench import Bench
from estimators.model.life_model import LifeModel
from estimators.model.sample import Sample

__all__ = [
    "AgeingTest",
    "Assumptions",
    "Average",
    "Bench",
    "BogeyTest",
    "Boundary",
    "Candidate",
    "Cell",
    "CompetingModes",
    "Conditional",
    "Contender",
    "Demonstrated",
    "Design",
    "Estimate",
    "Extrapolation",
    "FailureCount",
    "FailureLaw",
    "FailureLaws",
    "FailureLimit",
    "FailureRate",
    "Fit",
    "Forecast",
    "Future",
    "LargeSampleBounds",
    "LifeModel",
    "LinearFit",
    "Looks",
    "Misfit",
    "Outlook",
    "OwnClocksRuling",
    "Pair",
    "PathFit",
    "PathLife",
    "PathStudy",
    "Relations",
    "Requirement",
    "Sample",
    "SequentialTest",
    "Step",
    "Stop",
    "Study",
    "StudyChecks",
    "StudyFit",
    "StudyRuling",
    "TruncatedFit",
    "Unavailable",
    "UnitPath",
    "Verdict",
    "absolute_fit",
    "ageing_quantile",
    "ageing_test",
    "asymptotic_covariance",
    "blue",
    "calibrate",
    "chance_of_quiet",
    "check_shape",
    "compare_families",
    "compare_lots",
    "demonstrated",
    "design_for",
    "expected_duration",
    "expected_precision",
    "failure_rate",
    "failures_on_bench",
    "failures_within",
    "fit",
    "fit_study",
    "fit_truncated_normal",
    "fixed_test",
    "forecast",
    "forecast_cell",
    "gupta",
    "learned_sigma",
    "linear_weights",
    "lot_size",
    "lot_size_tests",
    "normal_order_moments",
    "plotting_positions",
    "pooled_at",
    "rank_regression",
    "reliability",
    "scenarios_of",
    "sequential_test",
    "shortest_lives",
    "unit_covariance",
    "verdict",
    "verdict_chances",
    "walsh_failure",
    "walsh_quantile",
    "weigh",
    "weigh_modes",
    "zero_failure_test",
]
