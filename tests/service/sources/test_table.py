import pytest

from service.errors import Refusal
from service.sources.table import read_table

CLEAN = "time,status,count\n10.5,failed,1\n20,suspended,2\n30,failed,3\n30,suspended,4\n"


def read(tmp_path, content):
    path = tmp_path / "lot.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    table = read_table(path)
    rows = [(record.failed, record.time, record.units) for record in table.observations]
    return rows, table.running, table.clock


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace("\n", "\r"),
        CLEAN.upper().replace(",", " , ").replace("\n", "\r\n\r\n"),
        ("Prüfstand 4\n\n" + CLEAN + ",,\n").encode("cp1252"),
        "count,note,status,time\n4,,suspended,30\n3,x,failed,30\n2,,suspended,20\n,,failed,10.5",
    ],
    ids=range(8),
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == ([(True, 10.5, 1), (False, 20, 2), (True, 30, 3)], 4, 30)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,status\n", "no rows"),
        ("hours,state\n5,failed", "`time` and `status`"),
        ("5,failed\ntime,status\n6,failed", "`time` and `status`"),
        ("time,status\n5,failed\nnan,failed", "line 3, `time` is 'nan'"),
        ("time,status\n-5,failed", "line 2, `time` is '-5'"),
        ("time,status\n,failed", "line 2, `time` is empty"),
        ("time,status\n5,1", "write `failed` or `suspended`"),
        ("time,status,count\n5,failed,0", "whole number"),
        ("time,status,last_ok\n5,failed,6", "after the row's time"),
        ('time,status\n"1,234",failed', "thousands or decimals"),
        ("time;status\n1.234;failed", "thousands or decimals"),
        ("status,time\nfailed,1,234", "3 cells under 2 columns"),
        ("time,status,qty\n5,failed,3", "'qty' may be `count`"),
        ("time,status,lastok\n5,failed,3", "may be `last_ok`"),
        ("time,time,status\n5,6,failed", "two columns"),
        (b"PK\x03\x04", "save the table as CSV"),
    ],
)
def test_a_bad_table_is_refused_by_line_and_column(tmp_path, content, message):
    with pytest.raises(Refusal, match=message):
        read(tmp_path, content)
