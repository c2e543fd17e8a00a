"""The wheel, installed outside the checkout."""

import json
import os
import subprocess
import sys

import pytest

from tests.harness import ROOT
from tests.servers import Worker


def test_serve_demo_and_analyze_work_from_the_wheel(tmp_path):
    site = tmp_path / "site"
    variables = {"PYTHONPATH": str(site)}

    def run(*command):
        environment = os.environ | variables
        return subprocess.check_output(
            command, cwd=tmp_path, env=environment, encoding="utf-8", timeout=300
        )

    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    for package in ("estimators", "service", "migrations", "lotwatch"):
        where = run(sys.executable, "-c", f"import {package}; print({package}.__file__)")
        assert where.startswith(str(site))

    command = [sys.executable, str(site / "bin" / "lotwatch")]
    table = ROOT / "examples" / "ifluid_34kv.csv"
    lot = json.loads(run(*command, "analyze", table, "--distribution", "weibull", "--json"))
    assert lot["fit"]["mu"] == pytest.approx(2.503255)
    shown = " ".join(run(*command, "demo", "--delay", "0").split())
    assert "19 72.89 1.79 1.48 0.789" in shown
    assert "ALERT doubt" not in shown
    for kind in ("test_complete", "completion_shift", "deadline_at_risk", "stop_recommended"):
        assert f"ALERT {kind}" in shown
    with Worker(tmp_path, command=command, **variables) as worker:
        assert "No lot has started" in worker.http.get("/ui/overview").text
        assert worker.http.get("/static/lot.js").is_success
