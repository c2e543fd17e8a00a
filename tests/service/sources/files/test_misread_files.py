"""One small file for each way in which a reader can go wrong. The fits are R's survreg."""

import json

import pytest

from tests.harness import ROOT, lotwatch

FOLDER = ROOT / "tests" / "data" / "files"
CASES = json.loads((FOLDER / "expected.json").read_text())


@pytest.mark.parametrize("name", CASES)
def test_it_is_read_rightly_or_its_fault_is_named(name):
    case = CASES[name]
    result = lotwatch(
        "analyze", FOLDER / name, "--json", "--distribution", "weibull", *case["flags"]
    )
    if result.exit_code:
        assert case["names"] in result.stderr.partition(f"{name}: ")[2]
        return
    lot = json.loads(result.stdout)
    if isinstance(lot, list):
        assert all(case["names"] in each["lot"] for each in lot)
    elif lot["doubts"]:
        assert case["names"] in lot["doubts"][0]["message"]
    elif "or_mu_below" in case:
        assert lot["fit"]["mu"] < case["or_mu_below"]
    else:
        expected, found = case.get("reads") or case["or_reads"], lot | lot["fit"]
        assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-6)
        assert case.get("time_unit_has", "") in lot["time_unit"]
