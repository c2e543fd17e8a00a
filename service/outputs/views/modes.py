"""A lot's failure modes in words: a row for each."""

from __future__ import annotations

from service.analysis.results.decision import Life
from service.analysis.results.lot import Assessment, FitSummary
from service.wording import between, rounded


def mode_table(lot: Assessment) -> tuple[list[str], list[list[str]]]:
    """The table's header and rows. Lives have their interval in brackets."""
    unit = lot.time_unit
    header = ["Mode", "Failures", "Fit", f"Its B10 ({unit})", f"The lot's B10 without it ({unit})"]
    rows = [
        [
            name + " (left out of the verdict)" * mode.excluded,
            f"{mode.failures:,}",
            _fit(mode.fit) or f"None: {lot.unavailable.get(f'modes.{name}.fit', 'no fit')}",
            _life(mode.life.b10 if mode.life else None),
            _life(mode.life_without.b10 if mode.life_without else None),
        ]
        for name, mode in lot.modes.items()
    ]
    if lot.failures_without_mode:
        rows.append(["No mode yet", f"{lot.failures_without_mode:,}", "", "", ""])
    return header, rows


def _fit(fit: FitSummary | None) -> str:
    if fit is None:
        return ""
    if fit.shape and fit.scale:
        return f"{fit.distribution} β {rounded(fit.shape)}, η {rounded(fit.scale, 4)}"
    return f"{fit.distribution} μ {rounded(fit.mu, 4)}, σ {rounded(fit.sigma)}"


def _life(life: Life | None) -> str:
    if life is None or life.estimate is None:
        return "–"
    estimate, interval = between(life.estimate, life.lower, life.upper)
    return f"{estimate} ({interval})" if interval else estimate
