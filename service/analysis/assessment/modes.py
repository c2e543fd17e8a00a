"""Each failure mode by itself, and the lot without it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol, TypeVar

from estimators import Unavailable
from estimators.inference.competing_modes import CompetingModes
from estimators.inference.mode_models import (
    MOST_MODES,
    assumed_of,
    shares_out_the_unnamed,
    weigh_one_mode,
)
from service.analysis.assessment import life
from service.analysis.core.analysis import Context, Model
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
    def __init__(self, context: Context) -> None:
        self._context, self._totals = context, context.sample.failures_by_mode()
        self.unnamed = context.sample.failed - sum(self._totals.values()) if self._totals else None
        self.alone = {mode: self._of_one(mode) for mode in list(self._totals)[:MOST_MODES]}
        """Each of the most frequent modes, with the other failures as removals."""

    def _of_one(self, mode: str) -> Context:
        whole, sample = self._context, self._context.sample
        if self._totals[mode] == sample.failed:
            return self._about(whole, lambda: whole.fitted)
        assumed = assumed_of(mode, whole.assumptions, whole.plan.excluded_modes)
        own, combined = sample.keeping(sample.counts_of({mode})), whole.model_if_any
        parts = combined.parts if isinstance(combined, CompetingModes) else {}

        def model() -> Model:
            if own.failed < 2:
                raise Unavailable("a mode seen once has no fit of its own")
            is_at_hand = mode in parts and parts[mode].sample.failed == own.failed
            part = parts[mode] if is_at_hand else weigh_one_mode(own, assumed)
            return CompetingModes(own, assumed, {mode: part})

        return self._about(replace(whole, sample=own, given=assumed), model)

    @staticmethod
    def _about(context: Context, model: Callable[[], Model]) -> Context:
        """With reasons and notes of its own. Its fit is in the family of its life figures."""
        plan = context.plan.model_copy(update={"distribution": context.assumptions.distribution})
        return replace(context, plan=plan, weigh=lambda *_: model(), notes=[], unavailable={})

    def modes(self) -> dict[str, Mode]:
        self._say_how_they_count()
        return {mode: self._mode(mode) for mode in list(self._totals)[:MOST_LISTED]}

    def _mode(self, mode: str) -> Mode:
        whole = self._context
        found = Mode(
            failures=self._totals[mode],
            excluded=mode in whole.plan.excluded_modes,
            fit=None,
            life=None,
            life_without=whole.attempt(f"modes.{mode}.life_without", self._without, mode),
        )
        if alone := self.alone.get(mode):
            found.fit = alone.attempt("fit", life.fit_summary, alone)
            found.life = alone.attempt("life", life.lives, alone)
        rare = dict.fromkeys(("fit", "life"), f"only the {MOST_MODES} most frequent are fitted")
        self._file(f"modes.{mode}", alone.unavailable if alone else rare)
        return found

    def _without(self, mode: str) -> LivesWithout:
        whole, model = self._context, self._context.model
        if self._totals[mode] == whole.sample.failed:
            raise Unavailable("no other mode has been seen")
        if isinstance(model, CompetingModes) and mode in model.parts:
            rest = self._about(whole, lambda: model.without(mode))
        elif mode in self.alone:
            sample = whole.sample.without_modes({mode})
            rest = replace(whole, sample=sample, notes=[], unavailable={})
        else:
            raise Unavailable(f"it is given only for the {MOST_MODES} most frequent modes")
        found = LivesWithout(
            b10=life.life_at(rest, "b10", 0.1), median=life.life_at(rest, "median", 0.5)
        )
        self._file(f"modes.{mode}.life_without", rest.unavailable)
        return found

    def _file(self, under: str, reasons: dict[str, str]) -> None:
        self._context.unavailable |= {f"{under}.{path}": why for path, why in reasons.items()}

    def _say_how_they_count(self) -> None:
        whole, model = self._context, self._context.model_if_any
        if not isinstance(model, CompetingModes):
            if whole.judged_by_mode:
                whole.notes.append(
                    "Life figures and forecasts take all the modes as one, to allow for the weak "
                    "fraction. A mode's own fit, and the verdict, take every unit as able to fail."
                )
            elif len(self._totals) > 1 and model:
                whole.notes.append("No mode has a fit of its own yet, so all are fitted as one.")
            elif self._totals and model and not whole.ending:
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

    def check(self, run: Callable[[Context], C | None]) -> C | None:
        """Of the lot; with several modes, of the most frequent that is not in order."""
        if not self._context.by_mode:
            return run(self._context)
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
