"""One small file for each way in which a reader can go wrong. The fits are R's survreg."""

import json

import pytest

from tests.harness import ROOT, lotwatch

CASES = {
    folder / name: case
    for folder in sorted(ROOT.glob("tests/data/files*"))
    for name, case in json.loads((folder / "expected.json").read_text(encoding="utf-8")).items()
}


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.name)
def test_it_is_read_rightly_or_its_fault_is_named(path):
    case = CASES[path]
    result = lotwatch("analyze", path, "--json", "--distribution", "weibull", *case["flags"])
    if result.exit_code:
        assert case.get("may_refuse") or case["names"] in result.stderr.partition(path.name)[2]
        return
    found = json.loads(result.stdout)
    if isinstance(found, list):
        assert all(case["names"] in each["lot"] for each in found)
    elif doubt := next(iter(found["doubts"]), None):
        assert case["names"] in doubt["message"] + json.dumps(doubt)
    elif "or_mu_below" in case:
        assert found["fit"]["mu"] < case["or_mu_below"]
    else:
        expected = (case.get("reads") or case["or_reads"]) | case.get("study", {})
        found |= found["fit"]
        if "study" in case:
            found["activation_energy"] = found["slopes"]["temperature"]["estimate"]
        assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-6)
        assert case.get("time_unit_has", "") in found["time_unit"]
