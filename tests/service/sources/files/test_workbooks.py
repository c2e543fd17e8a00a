"""A workbook is read as a spreadsheet program shows it, whichever program saved it."""

import io
import zipfile
from datetime import date, timedelta

import openpyxl
import pytest
import xlsxwriter
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from service.errors import Refusal
from service.sources.files.advice import merged
from service.sources.files.workbooks.shown import as_text
from tests.harness import ROOT
from tests.service.sources.files.test_kinds import in_short, questions, read


def saved(book):
    book.save(out := io.BytesIO())
    return out.getvalue()


def with_rows(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def dressed_workbook():
    """Every kind of formatting that bears on a table."""
    book = with_rows(
        ["Unit", "Hours", "Qty"],
        *(["u1", 612.25, 1], ["u2", 15, 1], ["u3", 20, 1], ["u4", 1510, 2], ["u5", 1510, None]),
    )
    page = book.active
    page.title = "Data"
    page.row_dimensions[3].hidden = True
    page["B4"].font = Font(strike=True)
    page["B2"].number_format = "#,##0"
    page["B5"].number_format = page["B6"].number_format = '0"+"'
    page.merge_cells("C5:C6")
    for name, rows in {
        "Old": [["Hours"], [5], [7]],
        "Spans": [["Elapsed"], [timedelta(hours=18.5)], [timedelta(hours=60)]],
        "Dates": [["Start date", "End date"], [date(2027, 1, 1), date(2027, 1, 3)]],
    }.items():
        other = book.create_sheet(name)
        other.sheet_state = "hidden"
        for row in rows:
            other.append(row)
    return saved(book)


def as_strict(content):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as usual,
        zipfile.ZipFile(out := io.BytesIO(), "w") as new,
    ):
        for name in usual.namelist():
            part = usual.read(name)
            for space in (b"spreadsheetml", b"officeDocument"):
                old = b"schemas.openxmlformats.org/%s/2006/" % space
                part = part.replace(old, b"purl.oclc.org/ooxml/%s/" % space)
            new.writestr(name, part)
    return out.getvalue()


@pytest.mark.parametrize("form", ["openpyxl", "strict", "xlsx", "xls", "ods"])
def test_what_is_hidden_struck_merged_or_formatted_is_seen_in_each_format(form):
    content = as_strict(dressed_workbook()) if form == "strict" else dressed_workbook()
    if form not in ("openpyxl", "strict"):
        content = (ROOT / f"tests/data/workbooks/dressed.{form}").read_bytes()
    assert in_short(read(content)) == "F612.25 F15 F20 S1510 S1510"
    said = " ".join(doubt.finding for doubt in questions(content))
    assert all(s in said for s in ("hidden sheet 'Old'", "row 3 is hidden", "row 4 is struck"))
    settings = {}
    while asked := questions(content, **settings):
        settings = merged(settings, asked[0].fixes[0].settings)
    assert in_short(read(content, **settings)) == "F612.25 S1510 S1510"
    assert in_short(read(content, sheet="Spans")) == "F18.5 F60"
    assert in_short(read(content, sheet="Dates")) == "F48"


def by_xlsxwriter(*results, **options):
    with xlsxwriter.Workbook(out := io.BytesIO(), options) as book:
        page = book.add_worksheet()
        page.write_row(0, 0, ["Hours", "Status", "Count"])
        page.write_row(1, 0, [600, "failed"])
        page.write_formula(1, 2, "=1+2", None, *results)
    return out.getvalue()


def test_a_formula_counts_only_with_a_result():
    unsaved = saved(with_rows(["Hours", "Status", "Count"], [600, "failed", "=1+2"]))
    for content in (unsaved, by_xlsxwriter()):
        with pytest.raises(Refusal, match="'Count' has formulas"):
            read(content)
    assert in_short(read(by_xlsxwriter(3))) == "F600x3"


def test_a_formula_that_does_not_matter_can_be_passed_over():
    rows = [["Hours", "Note"], [600, "=A2/24"], [700, "=A3/24"], [], ["Mean", "=AVERAGE(A2:A3)"]]
    (question,) = questions(content := saved(with_rows(*rows)))
    assert in_short(read(content, **question.fixes[0].settings)) == "F600 F700"


def test_durations_do_not_depend_on_the_epoch():
    book = with_rows(["Elapsed"], [0.75], [2.5], [100])
    book.epoch = CALENDAR_MAC_1904
    for (cell,) in book.active["A2:A4"]:
        cell.number_format = "h:mm:ss"
    assert in_short(read(saved(book))) == "F18 F60 F2400"


def test_a_merged_count_multiplies_no_rows_unasked():
    book = with_rows(["Hours", "Status", "Qty"], [90, "F", 1], [500, "S", 20], [600, "S"])
    book.active.merge_cells("C3:C4")
    (question,) = questions(saved(book))
    assert "merged over 2 rows" in question.finding
    assert in_short(read(saved(book), **question.fixes[0].settings)) == "F90 S500x20 S600x20"


def test_a_hidden_column_that_is_used_is_doubted():
    book = with_rows(["Hours", "Status", "Qty"], [90, "F", 1], [500, "S", 20])
    book.active.column_dimensions["C"].hidden = True
    assert "'Qty' is hidden" in questions(saved(book))[0].finding


@pytest.mark.parametrize(
    ("value", "number_format", "shown"),
    [
        (1510.25, "General", "1510.25"),
        (1510, "0\\+", "1510+"),
        (1510, '">"#,##0', ">1510"),
        (999, '[>=1000]0"+";0', "999"),
        (1000, '[>=1000]0"+";0', "1000+"),
        (1510000, "#,##0,", "1510"),
        (52, '0.0" h"', "52 h"),
        (185, '0"°F"', "185°F"),
        (1, '"Failed";;"Running"', "Failed"),
        (0, '"Failed";;"Running"', "Running"),
        (0, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_);_(@_)', "0"),
        (3, '0" pcs"', "3"),
        (1.5e6, "0.00E+00", "1500000"),
        (1.5, "# ?/?", "1.5"),
        (12, "[$€-407] #,##0.00;[Red]-0", "12"),
        (12, "@", "12"),
    ],
)
def test_a_number_keeps_its_digits_and_shows_its_formats_signs(value, number_format, shown):
    assert as_text(value, number_format) == shown
