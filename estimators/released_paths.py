"""Where modules were when they were released. Those import paths keep working."""

import sys
from importlib import import_module

MOVED = {
    "inversion": "numerics.cdf_inversion",
    "quadrature": "numerics.tabulated_cdf",
    "interpolation": "numerics.chebyshev_series",
    "sample": "model.sample",
    "families": "model.families",
    "standard": "model.standard_laws",
    "life_model": "model.life_model",
    "likelihood": "fitting.likelihood",
    "mle": "fitting.maximum_likelihood",
    "profile": "fitting.right_censored_peak",
    "information": "fitting.asymptotic_variance",
    "truncated": "fitting.truncated_normal",
    "linear": "fitting.linear_unbiased",
    "order_moments": "fitting.order_statistics",
    "positions": "fitting.plotting_positions",
    "grid": "inference.grid",
    "conditional": "inference.conditional",
    "survivors": "inference.grid_survivors",
    "prediction": "forecasting.failure_times",
    "hazard_order": "forecasting.hazard_to_failure",
    "walsh": "forecasting.walsh",
    "ageing": "checks.ageing",
    "spacings": "checks.weighted_spacings",
    "lot_size": "checks.lot_size",
    "lot_size_tests": "checks.lot_size_tests",
    "comparison": "checks.family_comparison",
    "repeated": "checks.repeated_looks",
    "stopping": "decisions.verdicts",
    "boundary": "decisions.boundary",
    "evidence": "decisions.simulated_evidence",
    "binomial": "decisions.demonstrated_reliability",
    "outlook": "decisions.outlook",
    "planning": "decisions.planning",
}

for _old, _new in MOVED.items():
    sys.modules[f"estimators.{_old}"] = _module = import_module(f"estimators.{_new}")
    setattr(sys.modules["estimators"], _old, _module)
