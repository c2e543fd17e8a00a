"""Files of the kinds that mislead a reader, mostly under headers that it does not know."""
# ruff: noqa: E501

import io
import shlex
from datetime import time, timedelta

import openpyxl
import pytest

from service.errors import Refusal
from service.outputs.views.upload_preview import Preview
from service.sources.files.advice import Unclear
from service.sources.files.hints import Hints, ReadingSettings
from service.sources.files.source import Source
from service.sources.files.studies import StressSettings
from service.sources.files.submission import FileSettings
from service.sources.files.table import Reader
from tests.harness import lotwatch
from tests.service.sources.files.test_table import workbook

# fmt: off
READ = [
    ("Hours,Status,Pcs\n-,,-\n150,F,1\n600,S,7", "F150 S600x7"),
    ("From,To,Number\n0,100,2\n100,200,3\n200,,11", "F0-100x2 F100-200x3 S200x11"),
    ("Years Lower,Years Upper,Censoring Indicator,Count,Plant\n0,1,Left,2,1\n1,2,Interval,1,1\n2, ,Right,60,1\n0,1,Left,1,2\n1, ,Right,70,2", "F0-1x2 F1-2 S2x60 F0-1 S1x70"),
    ("Kilocycles,Failure Mode\n260,Wearout\n17,Surge\n140,Wearout\n320,Suspended", "F260[Wearout] F17[Surge] F140[Wearout] S320"),
    ("HOURS,STATUS,COUNT,DEGREESC\n4000,Censored,20,30\n610,Failed,1,70\n900,Failed,2,70", "S4000x20 | F610 F900x2"),
    ("Hundreds of Hours,Censoring Indicator,Count\n5,Right,30\n12,Left,3\n12,Right,40", "S5x30 F0-12x3 S12x40"),
    ("Frequency_Hz,Cycles,Result\n1,100000,failed\n1,200000,failed\n2,300000,runout\n2,250000,failed", "F100000 F200000 R300000 F250000"),
    ("Quantity (ml),Hours,State\n2,100,F\n3,200,F\n2,300,S", "F100 F200 S300"),
    ("Cycle Count,State\n1200,F\n3400,F\n5000,S", "F1200 F3400 S5000"),
    ("No,Hours,Status\n1,233,F\n2,418,F\n3,502,F\n1,671,F\n2,800,S\n3,800,S", "F233 F418 F502 F671 S800 S800"),
    ("Load (kN),Nf,Remark\n31,41200,\n31,56800,\n31,2000000,run-out", "F41200 F56800 R2e+06"),
    ("Cycles\n315000\n472000\n1000000*\n1000000 (runout)", "F315000 F472000 S1e+06 S1e+06"),
    ("Cycles,Broke?\n315000,Y\n472000,Y\n1000000,N", "F315000 F472000 S1e+06"),
    ("Hours,Mechanism\n380,EM\n545,TDDB\n720,\n866,EM\n1200,", "F380[EM] F545[TDDB] S720 F866[EM] S1200"),
    ("Readpoint (h),DUTs,Fallout\n96,80,0\n250,80,2\n500,78,5\n750,73,7", "F96-250x2 F250-500x5 F500-750x7 S750x66"),
    ("Cycles,Cum. fails,SS\n100,0,45\n250,2,45\n500,5,45\n1000,11,45", "F100-250x2 F250-500x3 F500-1000x6 S1000x34"),
    ("Week,Still working\n0,50\n1,48\n2,45\n3,39\n4,30", "F0-1x2 F1-2x3 F2-3x6 F3-4x9 S4x30"),
    ("From,To,Failed,Removed\n0,100,2,0\n100,200,3,1\n200,300,1,20", "F0-100x2 F100-200x3 R200 F200-300 S300x20"),
    ("Interval,Failures\n0-100,2\n100-200,5\n200-300,3\n>300,20", "F0-100x2 F100-200x5 F200-300x3 S300x20"),
    ("Hours,Pass,Fail\n168,77,0\n500,76,1\n1000,73,3", "F168-500 F500-1000x3 S1000x73"),
    ("Unit,Hours,Status\nm1,420,F\nm2,515,F\nm3,688,S\nTotal,1623,\nMittelwert,541,", "F420 F515 S688"),
    ("Pump,Hours,Status\n1,200,OK\n2,200,OK\n3,200,OK\n1,400,F\n2,400,OK\n3,400,OK\n2,600,F\n3,600,OK", "F200-400 F400-600 S600"),
    ("Unit,Hours,Status\nu1,203,OK\nu2,198,OK\nu1,411,F\nu2,405,OK", "F203-411 S405"),
    ("Unit,Commissioned,Retired\nk1,45010,45190\nk2,45032,45371\nk3,45100,45224", "F4320 F8136 F2976"),
    ("Unit,Put on,Taken off,Status\nk1,2022-01-10,2022-07-29,F\nk2,2022-03-01,2023-01-15,S", "F4800 S7680"),
    ("Old,Old censor,New,New censor\n50,F,101,C\n60,F,11,F\n53,C,48,F\n40,F,*,*", "F50 F60 S53 F40 | S101 F11 F48"),
    ("State F or S,Time to F or S,Subset ID\nF,10,A\nF,20,A\nS,30,A\nF,100,B\nF,200,B\nS,300,B", "F10 F20 S30 | F100 F200 S300"),
    ("State F or S,Time to F or S (hr),Subset ID 1\nF,10,Seal\nF,20,Bearing\nS,30,\nF,100,Seal\nS,300,", "F10[Seal] F20[Bearing] S30 F100[Seal] S300"),
    ("Hours,Status,,Hours,Status\n110,F,,950,F\n165,F,,1380,F\n240,S,,1900,S", "F110 F165 S240 | F950 F1380 S1900"),
    ("From,To,Count\n0,120,2\n\n120,360,5\n360,720,4\n720,,29", "F0-120x2 F120-360x5 F360-720x4 S720x29"),
    ("Hours,Failure Mode\n380,Open\n545,open.\n700,", "F380[Open] F545[Open] S700"),
    ("Hours\n<48\n<48\n120\n300\n>500", "F0-48 F0-48 F120 F300 S500"),
    ("Lower,Upper,Type,Count\n50,50,L,9\n50,150,I,6\n400,,R,18", "F0-50x9 F50-150x6 S400x18"),
    ("Hours,Failure Mode\n380,Open\n545,Short\n1200,End of test\n1200,End of test", "F380[Open] F545[Short] S1200 S1200"),
    ("Hours,Failures,Suspensions\n96,1,0\n250,3,1\n500,2,0\n750,4,30", "F0-96 F96-250x3 R250 F250-500x2 F500-750x4 S750x30"),
    ("Tag,Hours,Failed\na,200,0\nb,200,0\nc,200,0\na,400,1\nb,400,0\nc,400,0", "F200-400 S400 S400"),
    ("Unit,Hours\nm1,420\nm2,515\nSubtotal A,935\nm3,688\nm4,700\nSubtotal B,1388", "F420 F515 F688 F700"),
]
ASKED = [
    ("Cycles,Runout\nabout 315000,\n472000,\n900000,x", "about 315000", "F472000 R900000"),
    ("Age in,Age out,Failed\n10,120,1\n0,150,1\n50,300,0", "late entry", "F120 F150 S300"),
    ("hours,inspected,failed\n5,30,0\n12,43,3\n20,25,2", "inspected", "R5x30 F0-12x3 R12x40 F0-20x2 R20x23"),
    ("Weight,Hours,Result\n12,100,failed\n13,200,failed\n12,300,runout", "Weight", "F100x12 F200x13 R300x12"),
    ("N,Hours,Status\n6,233,F\n5,418,F\n3,502,F\n2,671,F\n1,800,S", "'N'", "F233x6 F418x5 F502x3 F671x2 S800"),
    ("Cycles,DNB\n315000,\n472000,\n1000000,yes\n1000000,yes", "DNB", "F315000 F472000 S1e+06 S1e+06"),
    ("Cycles,Comment\n315000,crack at weld\n472000,\n1000000,test stopped\n900000,still intact", "test stopped", "F315000 F472000 S1e+06 S900000"),
    ("Cycles,Crack location\n315000,weld\n472000,toe\n1000000,\n400000,root\n350000,weld\n700000,", "Crack location", "F315000[weld] F472000[toe] S1e+06 F400000[root] F350000[weld] S700000"),
    ("Hours,Status,Anzahl\n150,F,1\n290,F,2\n460,F,4\n600,S,73", "Anzahl", "F150 F290x2 F460x4 S600x73"),
    ("Hours,Status,Bulbs\n150,F,8\n290,F,12\n460,F,9\n600,S,7", "Bulbs", "F150x8 F290x12 F460x9 S600x7"),
    ("Hours,Status,Sample\n150,F,1\n290,F,2\n460,F,1\n600,S,36", "Sample", "F150 F290x2 F460 S600x36"),
    ("Hours,Result\n168,0/77\n500,1/77\n1000,3/76", "Result", "F168-500 F500-1000x3 S1000x73"),
    ("Hours\n420\n515\n688\n777\n\n600", "row 7", "F420 F515 F688 F777"),
    ("Sample,Hours\nA,420\nB,515\nC,688\nD,777\nTypical,600", "Typical", "F420 F515 F688 F777"),
    ("Unit,Hours\nm1,420\nm2,515\nm3,688\nm4,777\nB10,390\nEta,650\nBeta,4.2", "B10", "F420 F515 F688 F777"),
    ("Unit,Hours\nSpec limit,300\nm1,420\nm2,515\nm3,688\nm4,777", "Spec limit", "F420 F515 F688 F777"),
    ("Unit,Hours,Status\nm1,420,F\nm2,515,F\nm3,688,F\nm4,777,S\nAverage,541,F", "Average", "F420 F515 F688 S777"),
    ("Pump,Hours,Status\nP1,203,OK\nP2,198,OK\nP3,190,OK\nP1,411,F\nP2,405,OK\nP3,399,OK\nP2,620,F\nP3,611,OK", "Pump", "F203-411 F405-620 S611"),
    ("Seen OK,Hours,Status,Qty\n0,250,F,3\n250,500,F,4\n500,1000,F,6\n1000,1000,S,17", "Seen OK", "F0-250x3 F250-500x4 F500-1000x6 S1000x17"),
    ("Vorher,Hours,Status\n110,250,F\n280,500,F\n610,900,F\n,1000,S", "Vorher", "F110-250 F280-500 F610-900 S1000"),
    ("tL,tR\n0,250\n250,500\n500,1000\n1000,", "tL", "F0-250 F250-500 F500-1000 S1000"),
    ("Min Hours,Max Hours,Qty\n0,250,2\n250,500,3\n500,,10", "Min Hours", "F0-250x2 F250-500x3 S500x10"),
    ("Hours,Status,Truncation Time\n1200,F,1000\n1900,F,1000\n300,F,", "Truncation Time", "F1200 F1900 F300"),
    ("Hours,Status,Burn-in\n3100,F,48\n3800,F,48\n4200,S,96\n2700,F,96", "Burn-in", "F3100 F3800 S4200 F2700"),
    ("Vehicle,Odometer in,Odometer out,Status\nv1,21000,26400,F\nv2,3500,11800,F\nv3,52000,58900,S", "Odometer", "F5400 F8300 S6900"),
    ("Serial,Fitted at (km),Replaced at (km)\nv1,21000,26400\nv2,3500,11800\nv3,52000,58900", "Fitted at", "F5400 F8300 F6900"),
    ("Life,Status\n30 h,F\n4 days,F\n140 h,F", "days and hours", "F1.25 F4 F5.83333"),
    ("Life,Einheit,Status\n30,Stunden,F\n4,Tage,F\n140,Stunden,F\n9,Tage,S", "Einheit", "F1.25 F4 F5.83333 S9"),
    ("Hours,Status,Grease\n900,F,x\n1400,F,x\n2100,F,x\n310,F,y\n530,F,y\n715,F,y", "Grease", "F900 F1400 F2100 | F310 F530 F715"),
    ("id,time,status\n1,700,S\n2,90,F\n2,650,S", "unit '2'", "S700 F90 S650"),
    ("Hours,Loss\n250,0.41\n250,0.66\n500,0.97\n500,1.31", "Loss", "F250 F250 F500 F500"),
    ("Sample,T,Standzeit\nr1,124.6,310\nr2,125.2,455\nr3,125.4,620", "Standzeit", "F310 F455 F620"),
    ("Hours,Status,Lamps in group\n150,F,1\n290,F,2\n600,S,73", "Lamps in group", "F150 F290x2 S600x73"),
    ("Hours,Status,Size\n150,F,10\n290,F,20\n400,F,14\n600,S,12", "Size", "F150x10 F290x20 F400x14 S600x12"),
    ("Lower,Upper,Code,Count\n50,50,2,9\n50,150,3,6\n100,100,1,2\n400,400,0,18", "Code", "F50x9 F50-150x6 F100x2 F400x18"),
    ("Hours,Status\n110,F\n165,F\n240,S\n\n\n950,F\n1380,F\n1900,S", "row 7", "F110 F165 S240 | F950 F1380 S1900"),
    ("Hours,Status,,Dauer,Befund\n110,F,,950,F\n165,F,,1380,F\n240,S,,1900,S", "Dauer", "F110 F165 S240"),
    ("Type 4\n900 S\n310\n545", "900 S", "F310 F545"),
    ("Unit,Hours\nm1,420\nm2,515\nm3,688\nTarget,500\nm4,700\nm5,710", "Target", "F420 F515 F688 F700 F710"),
    ("Hours,Status,Build date\n2900,F,2026-01-01\n4100,F,2026-01-01\n5000,S,2026-01-01\n5000,S,2026-01-01\n210,F,2026-03-01\n330,F,2026-03-01\n415,F,2026-03-01\n560,F,2026-03-01", "Build date", "F2900 F4100 S5000 S5000 | F210 F330 F415 F560"),
    ("Hours,Devices,Bad\n100,80,3\n250,77,1", "'Bad'", "F0-100x3 F100-250 S250x76"),
]
HARMLESS = [
    "Unit,Hours,Status,Operator,Comment,Date,Rig\nu1,120,F,Ann,,2027-01-04,R1\nu2,340,F,Bob,cracked seal,2027-01-09,R2\nu3,500,S,Ann,still running,2027-02-01,R1\nu4,410,F,Bob,test stopped for lunch,2027-01-20,R2",
    "Hours,Operator\n120,Ann\n340,Bob\n500,Ann\n410,Bob\n77,Ann",
    "Hours,Comment\n120,cracked\n340,\n500,leak at the seal\n410,OK to scrap\n77,",
    "Hours,Status,Resistance\n120,F,102\n340,F,99\n500,S,101\n410,F,97",
    "Time,Status,Rank,Median rank\n120,F,1,0.1\n340,F,2,0.3\n500,S,,\n410,F,3,0.5",
    "Hours,Status,Colour\n120,F,red\n340,F,blue\n500,S,red\n410,F,blue",
    "Hours,Status,Ticket\n120,F,4411\n340,F,4520\n500,S,4987\n410,F,4101",
    "Hours,Status,Tested by,Shift\n120,F,S,Day\n340,F,F,Night\n500,S,C,Day\n410,F,S,Night",
    "Hours,Initials\n120,RO\n340,SC\n500,OK\n410,RO",
    "Name,Hours\nAlpha,120\nBravo,340\nCharlie,500\nDelta,410\nEcho,90",
    "Hours\n100\n200\n300\n400\n1000",
    "Hours,Status,Pressure (bar)\n120,F,6.1\n340,F,5.9\n500,S,6.0\n410,F,6.2",
    "Hours,Status,Ambient (°C)\n120,F,18\n340,F,29\n500,S,22\n410,F,24",
    "Hours,Status,Repair time (h)\n120,F,2\n340,F,5\n500,S,\n410,F,3",
    "Hours,Status,Failure description\n120,F,seal leak\n340,F,shaft\n500,S,\n410,F,seal leak",
    "Hours,Status,Initial torque\n120,F,10.2\n340,F,10.1\n500,S,9.9",
    "Hours,Status,Entered by,Entry no\n120,F,AB,1\n340,F,CD,2\n500,S,AB,3",
    "Life,Status,Sale date\n42000,F,45010\n46100,F,45011\n48000,S,45010",
    "Test report 2027-014\nCustomer,ACME\nSample size,4\nTemperature,85\n\nHours,Status\n120,F\n340,F\n500,S\n410,F\n\nApproved 2027-03-01 by QA",
    "Hours,Status,Count,Cumulative\n120,F,1,1\n340,F,2,3\n500,S,7,10",
    "Hours,Status,Units\n120,F,1\n340,F,3\n400,F,2\n500,S,9",
    "Time (h),State,Oven,Tray,Dwell (min)\n120,F,1,4,15\n340,F,2,2,15\n400,F,1,3,15\n500,S,2,4,15",
    "Hours,Location\n120,Left\n340,Right\n400,Left",
    "Hours,Status,Score\n120,F,80\n340,F,95\n400,F,72\n500,S,66",
]
# fmt: on


def read(content, **settings):
    content = content if isinstance(content, bytes) else content.encode()
    return Reader(Source.of(content, None), ReadingSettings(**settings)).read()


def in_short(reading):
    """F100-200x3[leak] is three failures by a leak between those ages. A bar parts the lots."""

    def one(r):
        since = "" if r.last_ok is None else f"{r.last_ok:g}-"
        more = f"x{r.units}" * (r.units != 1) + f"[{r.mode}]" * bool(r.mode)
        return f"{r.state[0].upper()}{since}{r.time:g}{more}"

    return " | ".join(" ".join(map(one, table.records)) for table in reading.tables.values())


def questions(content, **settings):
    try:
        return [d for table in read(content, **settings).tables.values() for d in table.doubts]
    except Unclear as question:
        return [question]


@pytest.mark.parametrize(("content", "expected"), READ, ids=range(len(READ)))
def test_what_people_write_is_read_in_any_separator_and_letter_case(content, expected):
    assert (in_short(read(content)), questions(content)) == (expected, [])
    other = content.upper().replace(",", "\t").encode("utf-16")
    assert (in_short(read(other)).lower(), questions(other)) == (expected.lower(), [])


@pytest.mark.parametrize(("content", "named", "expected"), ASKED, ids=range(len(ASKED)))
def test_what_is_left_over_is_named_and_the_first_advice_settles_it(content, named, expected):
    question = questions(content)[0]
    assert named in question.finding
    settings = question.fixes[0].settings
    assert (in_short(read(content, **settings)), questions(content, **settings)) == (expected, [])


@pytest.mark.parametrize("content", HARMLESS, ids=range(len(HARMLESS)))
def test_a_bystander_raises_no_question(content):
    assert questions(content) == []
    assert len(read(content).tables) == 1


@pytest.mark.parametrize("content", [case[0] for case in READ], ids=range(len(READ)))
def test_a_saved_layout_reads_its_file_the_same(content):
    settings = FileSettings(Hints(), {}, StressSettings({}), None, "lot")
    preview = Preview(settings)
    first = preview.read(content.encode()).reading
    assert in_short(read(content, **preview.answer()["layout"])) == in_short(first)


def test_advice_is_flags_that_the_command_takes(tmp_path):
    path = tmp_path / "lot.csv"
    path.write_text("Lastspiele;Bruch\n12000;ja\n34000;ja\n90000;nein\n90000;nein\n")
    advice = lotwatch("analyze", path).stderr.partition("; give ")[2].split(", or ")
    assert len(advice) > 1
    for way in advice:
        assert lotwatch("analyze", path, *shlex.split(way.partition(" if ")[0])).exit_code == 0


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Unit,100 h,200 h,300 h\nu1,OK,OK,F\nu2,OK,F,F", "a column for each of several times"),
        ("Cycles\n120k\n340k", "row 2, column 'Cycles' is '120k'"),
        ("Hours,Failure mode\n300,Noise\n450,Stopped", "may or may not be a failure"),
        ("Life,Scale\n30,kcycles\n4000,cycles", "use one unit"),
        ("Hours,% failed\n100,0\n200,5\n300,12.5", "% failed"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(content, message):
    with pytest.raises(Refusal, match=message):
        read(content)


def test_a_workbooks_durations_and_merged_cells_are_read():
    book = openpyxl.Workbook()
    for row in (
        ["Lot", "Elapsed", "Status"],
        ["A", time(18, 30), "F"],
        [None, timedelta(2.5), None],
    ):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("C2:C3")
    book.save(out := io.BytesIO())
    assert in_short(read(out.getvalue())) == "F18.5 F60"


@pytest.mark.parametrize("ranks", ["0.067 0.162 0.259", "9.1% 18.2% 27.3%", "5 15 25"])
def test_plotting_positions_give_away_the_units_that_are_not_listed(ranks):
    rows = map(",".join, zip(("120", "340", "410"), ranks.split(), strict=True))
    content = "\n".join(["Hours,Median rank", *rows])
    assert questions(content)[0].fixes[0].settings == {"units": 10}
    assert questions("Hours,Median rank\n120,0.206\n340,0.5\n410,0.794") == []


def test_logarithms_are_not_taken_for_lives_in_silence():
    assert "logarithms" in questions("Life (log hours)\n3.1\n3.4\n2.9")[0].finding
    assert questions("Life (log hours)\n310\n340\n290") == []


def test_survivors_under_a_title_of_their_own_are_not_a_lot_of_failures():
    found = questions("Failed units:\n110\n165\nSuspended units:\n240\n300")
    assert "Suspended units" in found[0].finding


def test_a_sheet_that_is_passed_over_and_holds_numbers_is_a_doubt():
    book = workbook(Data=[["Hours"], [5], [7]], More=[["u3", 9], ["u4", 12]])
    (doubt,) = questions(book)
    assert "'More'" in doubt.finding
    assert questions(book, **doubt.fixes[0].settings) == []
