"""Regenerate the measured tables in docs/accuracy.md: `python -m benchmarks [TABLE ...]`."""

import os
import re
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the cases already run one a core

from benchmarks import coverage, false_alarms, precision, shift_alerts, verdicts

PAGE = Path(__file__).parent.parent / "docs" / "accuracy.md"
TABLES = {
    "coverage": coverage.count_censored,
    "coverage-other": coverage.otherwise_censored,
    "shift-alerts": shift_alerts.alert_rates,
    "error-rates": verdicts.error_rates,
    "time-saved": verdicts.time_saved,
    "outlook": precision.outlook_accuracy,
    "false-alarms": false_alarms.false_alarm_rates,
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(TABLES):
        sys.exit(f"no table named {', '.join(sorted(unknown))}; use {', '.join(TABLES)}")
    for name in names or TABLES:
        table = TABLES[name]()
        print(f"{name}\n\n{table}\n", flush=True)
        place = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
        before, after = place.split(PAGE.read_text(encoding="utf-8"), maxsplit=1)
        PAGE.write_text(f"{before}{table}\n{after}", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
