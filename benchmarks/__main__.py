"""Measure the figures of docs/accuracy.md: `python -m benchmarks [TABLE ...]`."""

import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cases already run one a core

from benchmarks import (
    coverage,
    degradation,
    false_alarms,
    fisher_bounds,
    known_shape,
    own_clocks,
    precision,
    prospects,
    sheets,
    shift_alerts,
    slips,
    standard_plans,
    step_stress,
    unknown_family,
    verdicts,
    working_hours,
)
from benchmarks.lots import publish

TABLES = {
    "coverage": coverage.count_censored,
    "coverage-other": coverage.otherwise_censored,
    "fisher": fisher_bounds.beside_ours,
    "auto": unknown_family.forecasts,
    "auto-verdicts": unknown_family.verdicts,
    "weak": unknown_family.weak_lots,
    "misfits": unknown_family.misfits,
    "shape": known_shape.forecasts,
    "shape-verdicts": known_shape.verdicts,
    "standard": standard_plans.verdicts,
    "by-the-clock": standard_plans.ended_by_the_clock,
    "paths-public": degradation.public,
    "paths": degradation.coverage,
    "path-verdicts": degradation.verdicts,
    "path-alerts": degradation.alerts,
    "benches": own_clocks.forecasts,
    "bench-verdicts": own_clocks.verdicts,
    "bench-shifts": own_clocks.shift_rates,
    "shift-alerts": shift_alerts.alert_rates,
    "dates": working_hours.table,
    "error-rates": verdicts.error_rates,
    "time-saved": verdicts.time_saved,
    "outlook": precision.outlook_accuracy,
    "prospects": prospects.chances,
    "changed-plans": prospects.changed_plans,
    "hidden-wear-out": prospects.hidden_wear_out,
    "steps": step_stress.table,
    "false-alarms": false_alarms.false_alarm_rates,
    "slips": slips.table,
    "sheets": sheets.table,
    "real": unknown_family.real_tests,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(TABLES):
        sys.exit(f"no table named {', '.join(sorted(unknown))}; use {', '.join(TABLES)}")
    for name in names or TABLES:
        publish("accuracy.md", name, TABLES[name]())


if __name__ == "__main__":
    main(sys.argv[1:])
