"""Each failure mode by itself, and the lot without it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeVar

from estimators import Unavailable
from estimators.inference.mode_models import (
    MOST_MODES,
    shares_out_the_unnamed,
)
from service.analysis.assessment import life
from service.analysis.core.analysis import Analysis
from service.analysis.core.figures import life_at
from service.analysis.results.checks import ModelFit
from service.analysis.results.lot import LivesWithout, Mode
from service.wording import counted

MOST_LISTED = 50


class _Check(Protocol):
    explanation: str

    @property
    def state(self) -> str: ...


C = TypeVar("C", bound=_Check)


class ByMode:
    def __init__(self, lot: Analysis) -> None:
        self._lot, self._totals = lot, lot.sample.failures_by_mode()
        self.unnamed = lot.sample.failed - sum(self._totals.values()) if self._totals else None
        frequent = list(self._totals)[:MOST_MODES]
        self._why_no_fit = f"only the {MOST_MODES} most frequent are fitted"
        try:
            _ = lot.facts.aged
        except Unavailable as reason:
            frequent, self._why_no_fit = [], str(reason)
        self.alone = {mode: Analysis(lot.fits.of_mode(mode)) for mode in frequent}
        """Each of the most frequent modes, with the other failures as removals."""

    def modes(self) -> dict[str, Mode]:
        self._say_how_they_count()
        return {mode: self._mode(mode) for mode in list(self._totals)[:MOST_LISTED]}

    def _mode(self, mode: str) -> Mode:
        whole = self._lot
        found = Mode(
            failures=self._totals[mode],
            excluded=mode in whole.plan.excluded_modes,
            fit=None,
            life=None,
            life_without=whole.attempt(f"modes.{mode}.life_without", self._without, mode),
        )
        if alone := self.alone.get(mode):
            found.fit = alone.attempt(
                "fit", life.fit_summary, alone, alone.facts.assumptions.distribution
            )
            found.life = alone.attempt("life", life.lives, alone)
        rare = dict.fromkeys(("fit", "life"), self._why_no_fit)
        self._file(f"modes.{mode}", alone.unavailable if alone else rare)
        return found

    def _without(self, mode: str) -> LivesWithout:
        whole = self._lot
        _ = whole.facts.aged, whole.fits.model  # if one is missing, that is the reason to give
        if self._totals[mode] == whole.sample.failed:
            raise Unavailable("no other mode has been seen")
        if mode not in self.alone:
            raise Unavailable(f"it is given only for the {MOST_MODES} most frequent modes")
        rest = Analysis(whole.fits.without_mode(mode))
        found = LivesWithout(
            b10=life_at(rest, rest.model, "b10", 0.1),
            median=life_at(rest, rest.model, "median", 0.5),
        )
        self._file(f"modes.{mode}.life_without", rest.unavailable)
        return found

    def _file(self, under: str, reasons: dict[str, str]) -> None:
        self._lot.unavailable |= {f"{under}.{path}": why for path, why in reasons.items()}

    def _say_how_they_count(self) -> None:
        whole = self._lot
        if not whole.fits.exist or whole.plan.replacement or whole.model.paths:
            return
        if not (whole.fits.by_mode and (model := whole.fits.modes)):
            if whole.fits.judged_by_mode:
                whole.notes.append(
                    "Life figures and forecasts take all the modes as one, to allow for the weak "
                    "fraction. A mode's own fit, and the verdict, take every unit as able to fail."
                )
            elif len(self._totals) > 1:
                whole.notes.append("No mode has a fit of its own yet, so all are fitted as one.")
            elif self._totals and not whole.facts.ending:
                whole.notes.append("One mode has been seen. Another would bring failures sooner.")
            return
        whole.notes.append(
            "Life figures, forecasts and verdict combine the modes, taken as independent. A mode "
            "not yet seen cannot be forecast. The lot's μ and σ are those of all failures as one."
        )
        shared = shares_out_the_unnamed(whole.sample, whole.plan.excluded_modes)
        if self.unnamed:
            how = "shared among the modes by their failure rates" if shared else "a mode of its own"
            whole.notes.append(
                f"{counted(self.unnamed, 'failure')} with no mode: in the lot's figures {how}, and "
                "a removal in each mode's own fit."
            )
        if rare := [mode for mode in self._totals if mode not in model.parts]:
            whole.notes.append(
                f"Too rare for a fit, and counted together in the lot's figures: "
                f"{', '.join(rare[:MOST_MODES])}{' and more' * (len(rare) > MOST_MODES)}."
            )

    def check(self, run: Callable[[Analysis], C | None]) -> C | None:
        """Check the lot; with several modes, give the most frequent one that fails the check."""
        if not self._lot.fits.by_mode:
            return run(self._lot)
        found, reason = [], "no mode has enough failures"
        for mode, alone in self.alone.items():
            try:
                if check := run(alone):
                    check.explanation = f"Mode {mode!r}: {check.explanation}"
                    if isinstance(check, ModelFit):
                        check.mode = mode
                    found.append(check)
            except Unavailable as own:
                reason = f"in one mode, {own}"
        if not found:
            raise Unavailable(reason)
        return min(found, key=lambda check: check.state in ("ok", "too_early"))
