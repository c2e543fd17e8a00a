"""The checks, as they are stored and served."""

from __future__ import annotations

from typing import Literal

from pydantic import Field

from service.section import Section


class Censoring(Section):
    state: Literal["ok", "warning"]
    explanation: str
    findings: list[Literal["few_failures", "heavy_censoring", "extrapolation", "negative_lives"]]


class SizeCheck(Section):
    """Johnson's test of the unit count, against the reference distribution."""

    state: Literal["ok", "more_units", "fewer_units"]
    explanation: str
    estimate: float | None = Field(description="Null for a series whose lots differ in size.")
    p_more: float
    p_fewer: float
    failures: int = Field(description="Those used: up to the first removal or inspection.")


class LotSize(SizeCheck):
    reference_fraction: float = Field(description="The reference's cdf at the last failure used.")


class SeriesSize(SizeCheck):
    lots: int


class Statistic(Section):
    statistic: float
    p_value: float = Field(description="The upper tail, for one look.")


class WearOut(Statistic):
    """Kim & Kim's √(210r)·K, beside two others. The state rests on the most powerful."""

    state: Literal["wear_out", "infant_mortality", "no_evidence"]
    explanation: str
    hollander_proschan: Statistic
    total_time: Statistic


class FamilyFit(Section):
    mu: float
    sigma: float
    loglik: float
    aic: float
    shortfall: float = Field(description="Log-likelihood below the best family's.")
    contradicted: bool
    life: float | None = Field(description="At the requirement's fraction, else B10.")


class ModelFit(Section):
    state: Literal["ok", "too_early", "contradicted", "verdict_depends_on_model"]
    explanation: str
    families: dict[str, FamilyFit] = Field(description="Those that have a fit, best first.")
    chosen: str | None = Field(None, description="The lot's family; under auto, the better one.")
    mode: str | None = Field(None, description="With several modes, the one that this is of.")


class GoodnessOfFit(Section):
    """The best family against a life with a break in it."""

    state: Literal["ok", "knee", "plateau", "two_populations"]
    explanation: str
    gain: float = Field(description="The break's, in log-likelihood.")
    allowed: float


class ShapeFit(Section):
    state: Literal["ok", "contradicted"]
    explanation: str
    estimate: float = Field(description="The shape or σ by the data alone.")
    shortfall: float = Field(description="In log-likelihood, of the nearest value that was given.")
    allowed: float


class Silence(Section):
    state: Literal["ok", "overdue", "rig_silent"]
    explanation: str
    p_value: float | None = Field(
        description="The chance of so long a wait since the last failure."
    )
    overdue: bool
    overdue_at: float | None = Field(description="The clock at which the next failure is overdue.")


class Checks(Section):
    censoring: Censoring | None
    sample_size: LotSize | None
    series_size: SeriesSize | None
    wear_out: WearOut | None
    model_fit: ModelFit | None
    goodness_of_fit: GoodnessOfFit | None = None
    shape: ShapeFit | None = None
    silence: Silence | None
