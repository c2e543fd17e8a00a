"""Sheets in random layouts: how often one is misread, or draws a needless question."""

from __future__ import annotations

import random
from itertools import count, islice

from benchmarks.lots import markdown
from tests.service.sources.files.random_sheets import Sheet, random_sheet, sheet_of_no_lives
from tests.service.sources.files.test_random_sheets import outcome

SHEETS, _FIRST_SEED = 500, 10_000


def _row(name: str, sheets: list[Sheet]) -> list[str]:
    found = [(*outcome(sheet.as_bytes(), sheet.plan), sheet.truth) for sheet in sheets]
    asked = sum(bool(questions) for _, questions, _ in found)
    wrong = sum(units != truth and not questions for units, questions, truth in found)
    return [name, f"{len(sheets):,}", *(f"{n} ({n / len(sheets):.1%})" for n in (asked, wrong))]


def table() -> str:
    def drawn(is_usual: bool) -> list[Sheet]:
        sheets = (random_sheet(random.Random(seed)) for seed in count(_FIRST_SEED))
        return list(islice((sheet for sheet in sheets if sheet.is_usual == is_usual), SHEETS))

    others = [sheet_of_no_lives(random.Random(_FIRST_SEED + seed)) for seed in range(SHEETS)]
    rows = [
        _row("Lives, under usual headers", drawn(is_usual=True)),
        _row("Lives, with a header that means nothing", drawn(is_usual=False)),
        _row("Measurements or repairs", others),
    ]
    return markdown(["Sheet", "Sheets", "Questioned", "Misread, with no question"], rows)
