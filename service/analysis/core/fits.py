"""The fits to a lot's own failures. Each is made when it is first asked for, and only once."""

from __future__ import annotations

from functools import cached_property
from typing import cast

from estimators import (
    Assumptions,
    Average,
    Candidate,
    Conditional,
    Sample,
    Unavailable,
    compare_families,
    weigh,
    weigh_modes,
)
from estimators.inference.competing_modes import CompetingModes, OneMode
from estimators.inference.mode_models import assumed_of, competing_modes, weigh_one_mode
from estimators.model.assumptions import AUTO
from service.record.facts.lot import LotFacts

_LIKELY = 0.5


class Fits:
    """Asking for a fit that the failures do not allow raises Unavailable, with the reason."""

    def __init__(self, facts: LotFacts) -> None:
        self.facts, self._assumptions = facts, facts.assumptions
        self._by_family: dict[str, OneMode | CompetingModes] = {}

    @property
    def _sample(self) -> Sample:
        return self.facts.lives

    @cached_property
    def modes(self) -> CompetingModes | None:
        """A fit for each failure mode, if several have one. The verdict rests on these."""
        return competing_modes(self._sample, self._assumptions, self.facts.plan.excluded_modes)

    @cached_property
    def all_as_one(self) -> OneMode:
        """One fit to all the failures. Under auto it allows for a weak fraction."""
        return weigh(self._sample, self._assumptions)

    @cached_property
    def auto(self) -> Average | None:
        """`all_as_one` as the average of the families, if the lot's life model is auto."""
        return cast(Average, self.all_as_one) if self._assumptions.distribution == AUTO else None

    @cached_property
    def model(self) -> OneMode | CompetingModes:
        """The fit behind the lot's life figures and forecasts."""
        return self.modes if self.modes and not self._levels_off() else self.all_as_one

    def _levels_off(self) -> bool:
        """Whether only some units seem able to fail, and no new mode has appeared lately."""
        if not self.auto or self.auto.weak_probability < _LIKELY:
            return False
        early = self._sample.as_of(self._sample.clock / 2).failures_by_mode()
        return early.keys() == self._sample.failures_by_mode().keys()

    @cached_property
    def exist(self) -> bool:
        try:
            return bool(self.model)
        except Unavailable:
            return False

    @property
    def by_mode(self) -> bool:
        """Whether life figures and forecasts come from the fits by mode."""
        return self.exist and self.model is self.modes

    @property
    def judged_by_mode(self) -> bool:
        return self.exist and self.modes is not None

    @property
    def pooled(self) -> OneMode:
        """The fit whose μ and σ are reported: of all the failures, whatever their modes."""
        return (
            self.all_as_one.without_weak_fraction if self.model is self.modes else self.all_as_one
        )

    def pooled_in(self, family: str) -> Conditional:
        """All the failures in one family, with nothing assumed of σ."""
        if family in self._assumptions.families and not self._assumptions.sigma:
            return self.pooled.in_family(family)
        return Conditional(self._sample, family)

    def in_family(self, family: str) -> OneMode | CompetingModes:
        """The fit in one family as `pooled_in` gives it, but by mode if there are several."""
        if not (self.exist and self.modes):
            return self.pooled_in(family)
        if family not in self._by_family:
            self._by_family[family] = (
                weigh_modes(self._sample, Assumptions(family))
                if self._assumptions.sigma
                else self.modes.in_family(family)
            )
        return self._by_family[family]

    @cached_property
    def candidates(self) -> dict[str, Candidate]:
        """Every family that has a fit, the best first."""
        sample = self.facts.aged
        is_at_hand = self.exist and not self._assumptions.sigma
        known = self.pooled_in(self._assumptions.families[0]).fit if is_at_hand else None
        return compare_families(sample, self.facts.plan.last_failure, known=known)

    def of_mode(self, mode: str) -> Fits:
        """The fits to one mode's failures, with the others as removals."""
        own = self._sample.keeping(self._sample.counts_of({mode}))
        if own.failed == self._sample.failed:
            return self
        assumed = assumed_of(mode, self._assumptions, self.facts.plan.excluded_modes)
        part = self.modes.parts.get(mode) if self.exist and self.modes else None
        at_hand = part if part and part.sample.failed == own.failed else None
        return _FitsOfAMode(
            self.facts.varied(sample=own, assumed=assumed, study=None, paths=None), at_hand
        )

    def without_mode(self, mode: str) -> Fits:
        """The fits of the lot as it would be with this mode designed out."""
        sample = self._sample.without_modes({mode})
        rest = Fits(self.facts.varied(sample=sample, study=None, paths=None))
        if self.by_mode and self.modes and mode in self.modes.parts:
            rest.model = rest.modes = self.modes.without(mode)
        return rest


class _FitsOfAMode(Fits):
    """A mode's fit has no weak fraction, and takes its bounds from scenarios, which is quicker."""

    def __init__(self, facts: LotFacts, at_hand: OneMode | None) -> None:
        super().__init__(facts)
        self._at_hand = at_hand

    @cached_property
    def all_as_one(self) -> OneMode:
        if self._sample.failed < 2:
            raise Unavailable("a mode seen once has no fit of its own")
        return self._at_hand or weigh_one_mode(self._sample, self._assumptions)

    @cached_property
    def modes(self) -> CompetingModes:
        return CompetingModes(self._sample, self._assumptions, {None: self.all_as_one})

    def _levels_off(self) -> bool:
        return False
