import io
import json
import zipfile
from datetime import datetime

import openpyxl
import pytest

from service.errors import Refusal
from service.sources.files import sheets
from service.sources.files.hints import Hints
from service.sources.files.table import read_content
from tests.harness import ROOT, lotwatch, started

CLEAN = "time,status,count\n10.5,failed,1\n2000,suspended,2\n3000,failed,3\n3000,suspended,4\n"
EXPECTED = [("F", 10.5), *[("S", 2000)] * 2, *[("F", 3000)] * 3, *[("S", 3000)] * 4]


def reading(content, **hints):
    return read_content(content if isinstance(content, bytes) else content.encode(), Hints(**hints))


def units(content, **hints):
    """One entry a unit, so that layouts with and without counts compare."""
    (table,) = reading(content, **hints).tables.values()
    records = sorted(table.records, key=lambda r: (r.time, r.state))
    return [
        (r.state[0].upper(), r.time, *([] if r.last_ok is None else [r.last_ok]))
        for r in records
        for _ in range(r.units)
    ]


def workbook(**named_rows):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in named_rows.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


ROWS = [
    ["Time (h)", "State", "Qty"],
    [10.5, "F", 1],
    ["2,000.0", "S", 2],
    [3000, "F", 3],
    [3000, "S", 4],
]
TWINS = {
    "clean": CLEAN,
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "unmarked utf-16": CLEAN.encode("utf-16-le"),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").replace("000", ".000"),
    "thousands": CLEAN.replace("3000", '"3,000"').replace("2000", "2\u00a0000"),
    "old mac": CLEAN.replace("\n", "\r"),
    "case and spaces": CLEAN.upper().replace(",", " , ").replace("\n", "\r\n\r\n"),
    "title": ("sep=,\nPrüfstand 4, Time to failure\nUnits:,10\n\n" + CLEAN + ",,\n").encode(
        "cp1252"
    ),
    "units row": CLEAN.replace("count\n", "count\nh,-,-\n"),
    "spaces": CLEAN.replace(",", "   "),
    "unsorted, extra": "No,count,Note,status,time\n1,4,,S,3000\n2,3,x,F,3000\n3,2,,S,2000\n4,,y,F,10.5",
    "weibull++": "Number in State\tState F or S\tState End Time\tSubset ID\n1\tF\t10.5\ta\n2\tS\t2000\ta\n3\tF\t3000\tb\n4\tS\t3000\ta",
    "minitab censor": "TTF,Censor,Freq\n10.5,F,1\n2000,C,2\n3000,F,3\n3000,C,4",
    "minitab intervals": "Start,End,Frequency\n10.5,10.5,1\n2000,*,2\n3000,3000,3\n3000,*,4\n5,9,0",
    "failed flag": "Cycles,Failed,Quantity\n10.5,1,1\n2000,0,2\n3000,1,3\n3000,0,4",
    "censored flag": "Hours,Censored,N\n10.5,no,1\n2000,yes,2\n3000,no,3\n3000,yes,1\n3000,yes,3",
    "legend": "time,Status (0 = failed),count\n10.5,0,1\n2000,1,2\n3000,0,3\n3000,1,4",
    "unknown status header": "age_h,Befund,count\n10.5,failed,1\n2000,survived,2\n3000,failed,3\n3000,running,4",
    "ragged": "Failures,Suspensions\n10.5,2000\n3000,2000\n3000,3000\n3000,3000\n,3000\n,3000",
    "with a date": "Date,Hours,State,Count\n2027-01-01,10.5,F,1\n2027-03-01,2000,S,2\n2027-05-01,3000,F,3\n2027-05-01,3000,S,4",
    "xlsx": workbook(
        Notes=[["Nothing here"]], Data=[["Relay test"], [], *([None, *row] for row in ROWS)]
    ),
}


@pytest.mark.parametrize("content", TWINS.values(), ids=TWINS)
def test_a_file_reads_as_its_clean_twin(content):
    assert units(content) == EXPECTED


@pytest.mark.parametrize(
    "content",
    [
        "12.5\n7\n",
        "Hours\n12,5\n7",
        "12.5,\n7,\n",
        "Lives of relays\n12.5\n\n7",
        "7,F\n12.5,F",
        "Serial,TTF\na,12.5\nb,7",
        "Failure times\n7\n12.5",
    ],
)
def test_a_bare_list_is_all_failures(content):
    assert units(content) == [("F", 7), ("F", 12.5)]


def test_minitabs_open_start_is_left_censoring():
    assert units("Start,End\n*,10\n10,20\n20,*") == [("F", 10, 0), ("F", 20, 10), ("S", 20)]


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        (
            "Start,End,Status\n2027-01-30 08:00,2027-02-01T20:00,F\n2027-01-31 00:00,2027-02-03,S",
            {},
        ),
        (
            "Started;Failed at;State\n30.01.2027 08:00;01.02.2027 20:00;F\n31.01.2027;03.02.2027;S",
            {},
        ),
        ("Start,Failure time,State\n1/30/27 8:00 AM,2/1/27 8:00 PM,F\n1/31/27,2/3/27,S", {}),
        (
            "Timestamp,State\n03/02/2027 12:00,F\n04/02/2027,S",
            {"start_date": "2027-02-01", "date_order": "dmy"},
        ),
        (
            workbook(
                A=[
                    ["Start", "End", "State"],
                    *(
                        [datetime.fromisoformat(d) for d in ("2027-02-01", end)] + [s]
                        for end, s in (("2027-02-03 12:00", "F"), ("2027-02-04", "S"))
                    ),
                ]
            ),
            {},
        ),
    ],
    ids=range(5),
)
def test_dates_become_ages(content, hints):
    assert units(content, **hints) == [("F", 60), ("S", 72)]


@pytest.mark.parametrize(
    ("content", "flag", "hints", "expected"),
    [
        ("time,status\n5,1\n6,0", "--failed-value", {"failed_value": "0"}, [("S", 5), ("F", 6)]),
        ("time,censor\n5,1\n6,1", "--failed-value", {"failed_value": "1"}, [("F", 5), ("F", 6)]),
        ('time\n"1,234"', "--decimal", {"decimal": "point"}, [("F", 1234)]),
        ("time;status\n1.234;F", "--decimal", {"decimal": "comma"}, [("F", 1234)]),
        ("100,1\n200,0", "--decimal", {"decimal": "comma"}, [("F", 100.1), ("F", 200)]),
        (
            "100,1\n200,0",
            "--time-column",
            {"time_column": "1", "status_column": "2", "failed_value": "1"},
            [("F", 100), ("S", 200)],
        ),
        ("start,end\n01/02/2027,02/02/2027", "--date-order", {"date_order": "mdy"}, [("F", 744)]),
        ("Hours,Cycles\n5,900", "--time-column", {"time_column": "cycles"}, [("F", 900)]),
        ("Dauer,Ofen\n5,900", "--time-column", {"time_column": "Dauer"}, [("F", 5)]),
        (
            "time,Code\n5,A\n6,B\n7,A",
            "--status-column",
            {"status_column": "Code", "failed_value": "A"},
            [("F", 5), ("S", 6), ("F", 7)],
        ),
        ("time,status,cuont\n5,F,2", "--count-column", {"count_column": "3"}, [("F", 5)] * 2),
        (workbook(A=[["Hours"], [1]], B=[["Hours"], [2]]), "--sheet", {"sheet": "B"}, [("F", 2)]),
    ],
    ids=range(12),
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(content, flag, hints, expected):
    with pytest.raises(Refusal, match=flag):
        reading(content)
    assert units(content, **hints) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,status\n", "no rows"),
        ("5,failed\ntime,status\n6,failed", "row 1 looks like data"),
        ("time,status\n5,failed\n\nnan,failed", "row 4, column 'time' is 'nan'"),
        ("time,status\n-5,failed", "row 2, column 'time' is '-5'"),
        ("12O\n130", "row 1, column 1 is '12O'"),
        ("n/a\n130", "row 1, column 1"),
        ("start,end,status\n46400,46410,F", "readings of a meter"),
        ("time,status\n5,F\n6,maybe", "row 3, column 'status' is 'maybe'"),
        ("time,status\n5,F\n6,", "row 3, column 'status' is empty"),
        ("time,status,count\n5,failed,1.5", "whole number"),
        ("time,status,last_ok\n5,failed,6", "after the row's time"),
        ("time;status\n1,5;F\n2.5;F", "row 2.*row 3"),
        ("status,time\nfailed,1,234", "3 cells under 2 headers"),
        ('time,status,note\n5,F,"oops\n6,F,x\n7,F,y', "not closed"),
        ("time,failures,at risk\n100,3,2", "more units have failed"),
        ("start,end\n2027-02-01,2027-01-01", "before the start"),
        ("start,end\n13/01/2027,01/14/2027", "row 2, column 'end'"),
        (b"PK\x03\x04", "is no xlsx, xls or ods"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
    ],
)
def test_a_bad_file_is_refused_by_row_and_column(content, message):
    with pytest.raises(Refusal, match=message):
        reading(content)


def test_the_account_names_columns_used_and_rows_passed_over():
    found = reading("Relay test\nTime (min),State,Oven\n5,F,a\n# paused\n6,S,a")
    assert found.time_unit == "minutes"
    for part in (
        "time from column 'Time (min)'",
        "rows 1, 4 passed over",
        "not used: column 'Oven'",
    ):
        assert part in found.account


def test_a_workbook_that_unpacks_too_far_is_refused_unread():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(sheets.LARGEST_UNPACKED + 1))
    with pytest.raises(Refusal, match="unpacks to over"):
        reading(out.getvalue())


def test_several_lots_are_assessed_apart(tmp_path):
    path = tmp_path / "lots.csv"
    path.write_text("Batch,Hours\nA,5\nB,70\nA,9\nB,90\nB,110\n")
    both = json.loads(lotwatch("analyze", path, "--json").stdout)
    assert [(lot["lot"], lot["fit"]["mu"]) for lot in both] == [
        ("A", pytest.approx(7)),
        ("B", pytest.approx(90)),
    ]
    assert json.loads(lotwatch("analyze", path, "--json", "--lot", "B").stdout) == both[1]


def test_history_uses_only_what_was_known_then(tmp_path):
    table, flags = (
        ROOT / "examples" / "ifluid_34kv.csv",
        ["--distribution", "weibull", "--units", 19],
    )
    rows = json.loads(lotwatch("analyze", table, *flags, "--history", "--json").stdout)["history"]
    (tmp_path / "then.csv").write_text("\n".join(table.read_text().splitlines()[:11]))
    then = json.loads(lotwatch("analyze", tmp_path / "then.csv", *flags, "--json").stdout)
    assert (rows[9]["end"]["upper"], rows[9]["end"]["actual"]) == (
        then["completion"]["upper"],
        72.89,
    )
    assert [
        row["failures"] for row in rows if row["next_failure"] and not row["next_failure"]["inside"]
    ] == [14]
    shown = lotwatch("analyze", table, *flags, "--history", "--requirement-life", 5).stdout
    assert "could have stopped by 1.31 hours, after 4 failures, with the verdict fail" in " ".join(
        shown.split()
    )


def test_an_upload_previews_then_applies_once_and_never_mixes(service):
    def upload(content=TWINS["xlsx"], **params):
        return service.http.post("/api/v1/files", content=content, params={"lot": "A"} | params)

    assert upload(preview=True).json()["lots"] == {"A": "4 failures and 6 suspensions"}
    assert service.items("lots") == []
    assert [upload().status_code for _ in range(2)] == [200, 200]
    assert (service.lot()["failures"], service.lot()["running"]) == (4, 4)
    assert "not in this file" in upload(CLEAN.replace("10.5", "11")).json()["detail"]
    service.send(started(lot="B"))
    assert "already started" in upload(lot="B").json()["detail"]
