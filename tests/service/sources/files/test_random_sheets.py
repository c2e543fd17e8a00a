"""However a lot is written, it is read rightly or with a named doubt: never as another lot."""

import random
from collections import Counter

from service.sources.files.advice import Unclear, merged
from service.sources.files.hints import ReadingSettings
from service.sources.files.source import Source
from service.sources.files.table import Reader
from tests.service.sources.files.random_sheets import random_sheet, sheet_of_no_lives

SEEDS = range(100)
FORMS = [
    {"separator": ";", "encoding": "cp1252", "case": str.upper},
    {"separator": "\t", "encoding": "utf-16", "case": str.lower},
    {"separator": "|", "encoding": "utf-8-sig", "case": str.title},
]


def outcome(content, settings):
    """The units that were read, if any; and what was asked or doubted."""
    try:
        reading = Reader(Source.of(content, None), ReadingSettings(**settings)).read()
    except Unclear as question:
        return None, [question]
    units = Counter()
    for lot, table in reading.tables.items():
        for r in table.records:
            units[r.state == "failed", round(r.time, 3), r.last_ok, *filter(None, [lot])] += r.units
    return +units, [doubt for table in reading.tables.values() for doubt in table.doubts]


def advice_leads_to_the_truth(sheet, settings, steps=4):
    units, questions = outcome(sheet.as_bytes(), settings)
    if not questions or not steps:
        return units == sheet.truth
    wanted = {"units": sheet.truth.total()}
    return any(
        advice_leads_to_the_truth(
            sheet,
            merged(settings, fix.settings | fix.wanted | (wanted if "units" in fix.wanted else {})),
            steps - 1,
        )
        for fix in questions[0].fixes
    )


def test_no_layout_gives_another_number_in_any_separator_encoding_or_letter_case():
    usual = []
    for seed in SEEDS:
        sheet = random_sheet(random.Random(seed))
        units, questions = outcome(sheet.as_bytes(), sheet.plan)
        assert units == sheet.truth or questions, seed
        assert all("column" in each.finding or "row" in each.finding for each in questions), seed
        other, asked = outcome(sheet.as_bytes(**FORMS[seed % 3]), sheet.plan)
        assert (other, len(asked)) == (units, len(questions)), seed
        if sheet.is_usual:
            usual.append(not questions)
            assert not questions or advice_leads_to_the_truth(sheet, sheet.plan), seed
    assert sum(usual) > 0.9 * len(usual)


def test_measurements_and_repairs_are_known_by_their_shape():
    for seed in SEEDS:
        _, questions = outcome(sheet_of_no_lives(random.Random(seed)).as_bytes(), {})
        assert any("measurements" in each.finding for each in questions), seed
