"""Life-test statistics as pure functions: no I/O, no clock, no global random state."""

from estimators.binomial import Demonstrated, demonstrated
from estimators.conditional import Conditional, Estimate
from estimators.errors import Unavailable
from estimators.mle import Fit, fit
from estimators.prediction import FailureLaw, Forecast, forecast
from estimators.sample import Sample
from estimators.walsh import Extrapolation, walsh_failure, walsh_quantile

__all__ = [
    "Conditional",
    "Demonstrated",
    "Estimate",
    "Extrapolation",
    "FailureLaw",
    "Fit",
    "Forecast",
    "Sample",
    "Unavailable",
    "demonstrated",
    "fit",
    "forecast",
    "walsh_failure",
    "walsh_quantile",
]
