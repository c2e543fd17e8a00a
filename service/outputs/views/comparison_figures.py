"""A comparison's figures in words, for its page and the terminal."""

from __future__ import annotations

from service.analysis.comparisons.sentences import life_name
from service.analysis.results.comparison import Comparison, Ratio
from service.outputs.views.answers import in_words
from service.wording import between, capitalised, exact, percent, rounded

TextTable = tuple[list[str], list[list[str]]]
"""The header, and the rows."""


def lot_table(found: Comparison) -> TextTable:
    life = life_name(found.fraction)
    header = ["Lot", "Failed", f"Age ({found.time_unit})", "Model", "Shape β"]
    header += [capitalised(life), f"{percent(found.confidence)} interval"]
    return header, [
        [
            lot.lot,
            f"{lot.failures:,} of {lot.units:,}",
            exact(lot.clock),
            lot.life_model,
            rounded(lot.shape) if lot.shape else "–",
            *(in_words(lot.life, found.time_unit) if lot.life else ("–", "")),
        ]
        for lot in found.lots
    ]


def ratio_table(found: Comparison) -> TextTable:
    header = ["Lots", f"Ratio of {life_name(found.fraction)}"]
    header += [f"{percent(found.confidence)} interval", "With repeated looks", "Better"]
    return header, [
        [
            f"{ratio.lot} ÷ {ratio.against}",
            *_figures(ratio),
            ratio.better or ("held back" if ratio.withheld else "not shown"),
        ]
        for ratio in found.ratios
    ]


def _figures(ratio: Ratio) -> tuple[str, str, str]:
    if ratio.estimate is None:
        return "–", "", ""
    repeated = between(ratio.estimate, ratio.watched_lower, ratio.watched_upper)[1]
    return *between(ratio.estimate, ratio.lower, ratio.upper), repeated


def remarks(found: Comparison) -> list[str]:
    """The sentences of the pairs that the table leaves unexplained, and then the notes."""
    unexplained = [r for r in found.ratios if r.watched_lower is None or r.withheld]
    return [r.sentence for r in unexplained if r.sentence != found.sentence] + found.notes
