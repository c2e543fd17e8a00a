"""`import lotwatch`, and results as workbooks."""

import io
import json
from types import SimpleNamespace

import openpyxl
import pytest

import lotwatch
from estimators import Sample, fit
from tests.harness import ROOT, failure, failures, started, typical_lives
from tests.harness import lotwatch as command
from tests.servers import Worker
from tests.studies import ovens

FLUID = ROOT / "examples" / "ifluid_34kv.csv"


def test_a_path_gives_what_the_command_does():
    result = lotwatch.analyze(FLUID, "weibull", requirement_life=0.1, shape=(0.5, 1))
    flags = ["--distribution", "weibull", "--requirement-life", "0.1", "--shape", "0.5:1", "--json"]
    assert result.model_dump(mode="json") == json.loads(command("analyze", FLUID, *flags).stdout)
    plain = lotwatch.analyze(str(FLUID), "weibull")
    rows = {row["figure"]: row for row in plain.rows()}
    assert rows["Weibull shape β"]["estimate"] == pytest.approx(0.770821, rel=1e-5)  # survreg's
    assert rows["Weibull scale η"]["lower"] < plain.fit.scale < rows["Weibull scale η"]["upper"]
    assert "Shape β" in repr(plain)
    assert plain.plots()["probability"].layout.title.text == "Probability plot"


def test_a_frame_is_known_by_what_it_can_do():
    text = "unit,hours\n<b>,100\nb,250\nc,400"
    as_polars = SimpleNamespace(write_csv=lambda: text)
    as_pandas = SimpleNamespace(to_csv=lambda index: text, index=SimpleNamespace(names=[None]))
    for frame in (as_polars, as_pandas):
        result = lotwatch.analyze(frame, lot="<i>", units=10)
        assert (result.failures, result.forecasts()[0]["rank"]) == (3, 4)
        assert "&lt;i&gt;" in result._repr_html_()


def test_a_study_comes_from_a_table_too(service, tmp_path):
    service.send(*ovens(2500))
    (path := tmp_path / "s.csv").write_bytes(service.http.get("/api/v1/studies/S/data.csv").content)
    given = {"stress": {"temperature": "arrhenius"}, "use": {"temperature": 55}}
    result = lotwatch.analyze(path, "weibull", **given)
    assert result.use.b10.estimate == pytest.approx(
        service.get("studies/S")["use"]["b10"]["estimate"]
    )
    assert {"stress-1", "probability"} <= result.plots().keys()
    with pytest.raises(ValueError, match=r"several lots.*lot="):
        lotwatch.analyze(path)


@pytest.mark.parametrize(
    ("table", "given", "error", "reason"),
    [
        (FLUID, {"unit": 5}, TypeError, "no setting 'unit'"),
        (FLUID, {"units": 5}, ValueError, "lists 19 units"),
        ("absent.csv", {}, ValueError, "cannot read"),
        ([1, 2], {}, TypeError, "not list"),
    ],
)
def test_a_fault_is_named(table, given, error, reason):
    with pytest.raises(error, match=reason):
        lotwatch.analyze(table, **given)


def test_a_weibull_fit_prints_its_shape_and_scale():
    found = fit(Sample([100, 250, 400]), "weibull")
    assert f"β {found.shape:.6g}, scale η {found.scale:.6g}" in str(found)


def test_a_running_service_is_read_the_same_way(tmp_path):
    with Worker(tmp_path) as worker:
        worker.send(started(lot="a/b"), *failures(typical_lives(20)[:6], lot="a/b"), *ovens(2500))
        service = lotwatch.Service(worker.url)
        assert service.lots()["a/b"].rows() == service.lot("a/b").rows() != []
        assert "failures" in service.lot("a/b").plots()
        assert "stress-1" in service.study("S").plots()
        with pytest.raises(KeyError, match="no lot named"):
            service.lot("B")
    with pytest.raises(ConnectionError):
        service.lots()


def sheets(content):
    book = openpyxl.load_workbook(io.BytesIO(content))
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    return {sheet.title: list(sheet.values) for sheet in book}


def test_a_workbook_has_numbers_as_numbers_and_text_as_text(service):
    service.wait(hours=900)
    service.send(
        started(product="=1+1", notes="a\u0007b", at="2027-01-01T00:00:00Z"),
        *failures(typical_lives(20)[:6].round(), dated=True),
        failure("=cmd()", 700, mode="@x", at="2027-01-30T04:00:00Z"),
    )
    lot, book = service.lot(), sheets(service.http.get("/api/v1/lots/A/results.xlsx").content)
    assert list(book) == ["Summary", "Estimates", "Forecasts", "Data", "Log"]
    assert dict(book["Summary"])["Product"] == "=1+1"
    assert book["Estimates"][1][2:5] == pytest.approx(tuple(lot["life"]["b10"].values()), rel=1e-14)
    assert f"{book['Forecasts'][2][-3].isoformat()}Z" == lot["completion"]["eta"]
    assert (700, "failed", 1, None, "=cmd()", "@x") in book["Data"]
    assert len(book["Log"]) == 9
    (header, row) = sheets(service.http.get("/api/v1/lots.xlsx").content)["Lots"]
    assert dict(zip(header, row, strict=True))["Failures"] == 7


def test_a_study_and_a_table_have_workbooks(service, tmp_path):
    service.send(*ovens(2500, left_out={"S-85": "too cool"}))
    book = sheets(service.http.get("/api/v1/studies/S/results.xlsx").content)
    assert {row[0] for row in book["Data"] if row[-1] == "too cool"} == {"S-85"}
    assert book["Estimates"][1][:2] == ("use", "B10 life")
    assert command("analyze", FLUID, "--xlsx", tmp_path / "out.xlsx").exit_code == 0
    assert len(sheets((tmp_path / "out.xlsx").read_bytes())["Data"]) == 20
    assert "would overwrite" in command("analyze", FLUID, "--xlsx", FLUID).output
