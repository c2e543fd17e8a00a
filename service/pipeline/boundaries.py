"""Verdict boundaries take seconds to calibrate, which must never happen inside a transaction."""

from __future__ import annotations

import logging

from estimators import Boundary, Design, calibrate

log = logging.getLogger("lotwatch")


class NeedsCalibration(Exception):
    """Undo this lot's work, call `prepare` outside the transaction, and try again."""

    def __init__(self, design: Design) -> None:
        self.design = design


class Boundaries:
    def __init__(self) -> None:
        self._ready: dict[Design, Boundary | None] = {}

    def get(self, design: Design) -> Boundary | None:
        """The design's boundary; None if its calibration failed."""
        if design not in self._ready:
            raise NeedsCalibration(design)
        return self._ready[design]

    def prepare(self, design: Design) -> Boundary | None:
        """As `get`, but it calibrates the boundary if need be."""
        if design not in self._ready:
            try:
                self._ready[design] = calibrate(design)
            except Exception:  # the lot's events and its other figures do not depend on it
                log.exception("calibrating %s failed", design)
                self._ready[design] = None
        return self._ready[design]
