"""How often a check speaks up at any time in the test of a lot that has nothing wrong."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress

import numpy as np

from benchmarks.lots import TRUTHS, in_parallel, markdown
from estimators import Sample, Unavailable
from service.analysis.assessment.checks import ageing, model_fit, silence, size
from service.analysis.core.analysis import analyse
from service.events.plan import Plan, Reference
from service.record.facts.lot import LotFacts

CHECKS = ("Sample size", "Model", "Overdue", "Any of the three", "Ageing")


def alarms(distribution: str, last: int, units: int, seed: int) -> set[str]:
    """Looks come at each failure, and at the worst moment between: just before the next."""
    truth = TRUTHS[distribution]
    reference = Reference(distribution=distribution, mu=float(truth.mu), sigma=truth.sigma)
    plan = Plan(units=units, distribution=distribution, stop_at_failures=last, reference=reference)
    lives, raised = truth.draw(np.random.default_rng(seed), units), set()
    for failed in range(1, last + 1):
        at_failure = analyse(LotFacts("lot", plan, Sample(lives[:failed], units)))
        looks = [at_failure]
        if size.sample_size(at_failure.facts).state != "ok":
            raised.add("Sample size")
        if (
            distribution == "exponential"
            and failed > 1
            and ageing.wear_out(at_failure.facts).state != "no_evidence"
        ):
            raised.add("Ageing")
        if failed < last:
            looks.append(
                analyse(LotFacts("lot", plan, Sample(lives[:failed], units, lives[failed])))
            )
            if silence.silence(looks[-1]).overdue:
                raised.add("Overdue")
        for look in looks:
            with suppress(Unavailable):
                if model_fit.model_fit(look, None).state == "contradicted":
                    raised.add("Model")
    return raised | ({"Any of the three"} if raised - {"Ageing"} else set())


def _rates(distribution: str, last: int, units: int, lots: int) -> list[str]:
    seeds = range(1000 * units, 1000 * units + lots)
    counts = Counter(check for seed in seeds for check in alarms(distribution, last, units, seed))
    rates = [f"{counts[check] / lots:.1%}" for check in CHECKS]
    return rates if distribution == "exponential" else [*rates[:-1], "–"]


def false_alarm_rates() -> str:
    designs = [(10, 10, 2000), (40, 50, 1000), (150, 200, 300)]
    cases = [(name, *design) for design in designs for name in TRUTHS]
    rows = [
        [f"{last} of {units}", name, f"{lots:,}", *rates]
        for (name, last, units, lots), rates in zip(cases, in_parallel(_rates, cases), strict=True)
    ]
    return markdown(["Design", "Family", "Lots", *CHECKS], rows)
