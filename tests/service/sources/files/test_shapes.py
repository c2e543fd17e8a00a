"""A guess that adds units or hours needs evidence, and a table of no lives is known by its shape."""
# ruff: noqa: E501

import json
import shlex

import pytest

from service.errors import Refusal
from tests.harness import lotwatch
from tests.service.sources.files.test_kinds import in_short, questions, read


def table(text):
    return text.replace("|", "\n")


# fmt: off
READ = [
    ("Hours,Status,Freq|100,F,1|200,F,1|300,F,2|500,S,25", "F100 F200 F300x2 S500x25"),
    ("Hours,Status,Sample size|345,F,3|505,F,3|670,S,3", "F345 F505 S670"),
    ("Unit,Hours,Status,Qty|U1,100,F,1|U2-U20,500,S,19", "F100 S500x19"),
    ("Unit,Hours,Status|A1-05,100,F|A1-06,180,F|2024-07,500,S", "F100 F180 S500"),
    ("Hours,Result|100,Failed (leak)|200,FAIL: crack|300,Suspended - end of test|250,Removed for analysis|300,No failure found", "F100 F200 S300 R250 S300"),
    ("Hours,Failure Mode|100,Running noise|150,Shaft runout|300,|120,Fan stopped|280,Test ended", "F100[Running noise] F150[Shaft runout] S300 F120[Fan stopped] S280"),
    ("Hours,Type|100,Left|200,Exact|300,Right", "F0-100 F200 S300"),
    ("Hours,Type,Count|100,Left,3|200,Left,2|200,Right,10", "F0-100x3 F0-200x2 S200x10"),
    ("Initial IR,Start V,Hours,Status|21,3,520,F|23,4,745,F|20,3.5,900,S", "F520 F745 S900"),
    ("Line,Grade,Cycle life|A,A,830|B,C,1010|A,B,720|B,A,940", "F830 F1010 F720 F940"),
    ("Target (h),Hours,Result|1000,413,Fail|1000,700,Running", "F413 S700"),
    ("Time to 70% lumen (h),Status|413,F|700,S", "F413 S700"),
    ("Unit,Hours run,Time to failure|a,1200,365|b,900,|c,1200,710", "F365 S900 F710"),
    ("Lot date,Hours|2026-01-04,1710|2026-01-04,1890|2026-01-04,2040|2026-02-09,430|2026-02-09,505|2026-02-09,470", "F1710 F1890 F2040 | F430 F505 F470"),
    ("Temp,Hours|85C,1710|85 °C,1890|125C,430|125C,505", "F1710 F1890 | F430 F505"),
    ("Hours,Sample size,Open failures,Short failures,Total failures|100,50,2,0,2|200,48,1,3,4", "F0-100x2[Open] F100-200x3[Short] F100-200[Open] S200x44"),
    ("Rig,Hours|R1,100|R2,130|R3,170|R1,240|R2,250|R3,310|R1,330", "F100 F130 F170 F240 F250 F310 F330"),
]
# Each with the start of an advice's condition that is true, and the table that it has to give.
ASKED = [
    ("Pin Count,Hours,Status|8,610,F|14,845,F|8,1400,S", "column 'Pin Count' does not matter", "F610 F845 S1400"),
    ("ID,Number of Bearings,Hours,Status|a,1,610,F|b,2,845,F|c,20,1400,S", "column 'Number of Bearings' holds counts", "F610 F845x2 S1400x20"),
    ("Frequency,Cycles,Result|1,41000,F|5,52000,F|10,71000,F|1,90000,S|10,90000,S", "each row is one unit", "F41000 F52000 F71000 S90000 S90000"),
    ("Hours,Units|345,36|505,36|670,36", "that many units", "F345 F505 F670"),
    ("Group,Bearings per group,Hours,Status|g1,4,612,F|g2,4,830,F|g3,4,1000,S", "column 'Bearings per group' holds the size", "F612 R612x3 F830 R830x3 S1000x4"),
    ("Serial,Hours,Status|SN001,100,F|SN002 to SN020,500,S", "it counts them", "F100 S500x19"),
    ("Unit,Hours,Status|1,100,F|2,180,F|3-20,500,S", "it counts them", "F100 F180 S500x18"),
    ('Unit,Hours,Status|U1,100,F|"U3, U4, U5",500,S', "it counts them", "F100 S500x3"),
    ("Unit,Age (days),Cycles completed,Status|a,30,41000,F|b,45,52000,F|c,12,90000,S", "column 'Cycles completed' holds times", "F41000 F52000 S90000"),
    ("Soak time (h),Lastwechsel,Status|24,41000,F|48,52000,F|24,90000,S|48,90000,S", "column 'Lastwechsel' holds times", "F41000 F52000 S90000 S90000"),
    ("Hours,Failure Mode|100,Leak|150,Crack|300,EOT|300,EOT|300,EOT", "'EOT' means running", "F100[Leak] F150[Crack] S300 S300 S300"),
    ("Hours,On test,Open,Short|100,50,2,0|200,48,1,3", "column 'Open' and column 'Short' each count", "F0-100x2[Open] F100-200x3[Short] F100-200[Open] S200x44"),
    ("Unit,Duration,Failed at,Status|a,900,80,Completed|b,900,,Completed|c,900,,Completed", "the times alone", "F80 S900 S900"),
    ("Serial,Hours,Status,Qty|SN1,610,F,20|SN2,740,F,20|SN3,900,S,20", "each row is one unit", "F610 F740 S900"),
    ("Hours,Hours to first leak,Status|612,68,F|744,82,F|900,100,F", "column 'Hours to first leak' holds times", "F68 F82 F100"),
    ("Hours,Hours|100,400|200,500", "they are one sample", "F100 F200 F400 F500"),
]
NO_LIVES = [
    "cycle,Qd,Tavg|1,1.07,31.2|2,1.069,31.5|3,1.066,31.1|4,1.064,31.4|5,1.06,31.3",
    "Hours,Lumen,Status|0,100,OK|1000,99.1,OK|2000,97.9,OK|3000,96.2,OK|4000,95.5,OK",
    "Hours,Wear|24,0.1|48,0.13|96,0.19|168,0.22|500,0.4|1000,0.62",
    "Hours,Lumen (%)|500,99.8|1010,99.1|1490,98.2|2040,97.9|2500,96.3|3170,95.2|3500,94.8",
    "Kesto,A,B|100,9.9,9.8|200,9.7,9.6|300,9.5,9.3|400,9.2,9.1",
    "Specimen,0,100,200,300|a,1,1.1,1.3,1.6|b,1,1.2,1.3,1.7",
    "Channel,Hours,Vf|1,101,3.1|2,99,3.12|1,207,3.17|2,203,3.2|1,298,3.26|2,311,3.3",
    "Truck,Miles|T1,4100|T2,5200|T1,9000|T3,9900|T2,14100|T3,15000|T1,18800",
    "Machine,Hours,Event|Lathe,380,Failure|Lathe,1600,Censored|Mill,690,Failure|Mill,1500,Censored",
]
# Each with words of the question that it has to draw.
TO_MEND = [
    ("Hours,Status|90,Failed (6 pcs)|900,S", {}, "may count units"),
    ("Hours,Status|90,failed x6|900,S", {}, "may count units"),
    ("Hours,Status,Remarks|90,F,qty 6|900,S,", {}, "may count units"),
    ("Hours,Open,Short|80,x,|110,,x|900,,|900,,", {"status_column": "2", "empty_status": "suspended"}, "row 3 is read as a survivor"),
    ("Hours,Status,Teardown|80,F,|110,S,cracked|900,S,", {}, "row 3 is read as a survivor"),
    ("Cumulative hours,Fault|120,belt|410,sensor|520,belt|1100,motor", {}, "one machine's repairs"),
    ("Unit,Hours,Status|U07,600,F|U01-U24,1000,S", {"count_column": "1"}, "is also among"),
]
# fmt: on


@pytest.mark.parametrize(("content", "settings", "words"), TO_MEND, ids=range(len(TO_MEND)))
def test_failures_and_units_that_only_an_edit_can_show_are_not_lost(content, settings, words):
    assert words in questions(table(content), **settings)[0].finding


@pytest.mark.parametrize(("content", "expected"), READ, ids=range(len(READ)))
def test_a_plain_sheet_is_read_with_no_question(content, expected):
    assert (in_short(read(table(content))), questions(table(content))) == (expected, [])


@pytest.mark.parametrize(("content", "truth", "expected"), ASKED, ids=range(len(ASKED)))
def test_the_advice_that_is_true_gives_the_right_table(content, truth, expected):
    question = questions(content := table(content))[0]
    (settings,) = (way.settings for way in question.fixes if way.when.startswith(truth))
    assert (in_short(read(content, **settings)), questions(content, **settings)) == (expected, [])


@pytest.mark.parametrize("content", NO_LIVES, ids=range(len(NO_LIVES)))
def test_measurements_and_repairs_are_named_as_such(content):
    assert "measurements" in questions(table(content))[0].finding


@pytest.mark.parametrize(
    "words",
    [
        ["Failed", "Burst", "Active", "Active"],
        ["Leak", "Burst", "Burst", "Leak"],
        ["FAIL", "FAIL", "STOP", "STOP"],
        ["Burst", "Running", "Failed", "Running"],
        ["1", "0", "1", "0"],
        ["Fail", "Removed - burst", "Failed to start", "OK"],
    ],
    ids=" ".join,
)
def test_every_advice_on_status_words_gives_the_table_that_it_describes(words, tmp_path):
    rows = (f"{100 * age},{word}" for age, word in zip((1, 3, 4, 4), words, strict=True))
    (path := tmp_path / "lot.csv").write_text("\n".join(["Hours,Result", *rows]))
    ways = lotwatch("analyze", path).stderr.partition("; give ")[2].partition("; or ")[0]
    ways = [way.partition(" if ") for way in ways.split(", or ") if "modes" not in way]
    assert len(ways) > 1
    for flags, _, condition in ways:
        lot = json.loads(lotwatch("analyze", path, "--json", *shlex.split(flags)).stdout)
        failed = [
            w
            for w in words
            if w.lower() in ("failed", "fail") or f"{w!r} means failed" in condition
        ]
        units = [word for word in words if f"{word!r} means not a unit" not in condition]
        assert (lot["failures"], lot["units"]) == (len(failed), len(units)), flags


def test_naming_one_word_as_failed_makes_no_survivor_of_another_failure():
    content = table("Hours,Result|100,Failed|200,Burst|300,Leak|500,Running")
    with pytest.raises(Refusal, match="'Leak', which may or may not be a failure"):
        read(content, failed_value="Burst")
    reading = read(content, status_word=["burst=failed", "Leak=not-a-unit", "Running=removed"])
    assert in_short(reading) == "F100 F200 R500"
    assert "'Failed', 'Burst' as failed" in reading.account
    assert "row 4 passed over as not a unit" in reading.account
    with pytest.raises(Refusal, match="--status-word is 'Burst=maybe'"):
        read(content, status_word=["Burst=maybe"])


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Strength (MPa)", "MPa"),
        ("Cycles run,Failed at", "cycles"),
        ("Life at 85 °C (days)", "days"),
        ("Kesto", None),
    ],
)
def test_the_lot_counts_what_the_header_says(header, unit):
    rows = ["900,400", "800,"] if "," in header else ["400", "800"]
    settings = {} if "," in header else {"time_column": "1"}
    assert read("\n".join([header, *rows]), **settings).time_unit == unit
