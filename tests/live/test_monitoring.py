import json
import re
import subprocess
from string import Template

import httpx
import yaml

from tests.harness import ROOT, eventually, started
from tests.live.scenario import events_of
from tests.servers import Process, Worker, free_port, program
from tests.studies import oven_lives, ovens

FOLDER = ROOT / "deploy" / "prometheus"


def test_the_rules_pass_promtool():
    result = subprocess.run(
        [program("promtool"), "test", "rules", "rules_test.yml"],
        cwd=FOLDER,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr


def get(server, path, **params):
    answer = httpx.get(f"http://127.0.0.1:{server.port}{path}", params=params, trust_env=False)
    return answer.json() if answer.is_success else None


def monitor(folder, name, config, *flags):
    port = free_port()
    command = [program(name), f"--config.file={config}", f"--web.listen-address=127.0.0.1:{port}"]
    return Process(folder, [*command, *flags], port)


def local_config(folder, alertmanager, workers):
    """The shipped configuration, with this test's addresses and a quicker pace."""
    config = yaml.safe_load((FOLDER / "prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(FOLDER / name) for name in config["rule_files"]]
    for section, servers in (
        (config["alerting"]["alertmanagers"], [alertmanager]),
        (config["scrape_configs"], workers),
    ):
        section[0]["static_configs"] = [{"targets": [f"127.0.0.1:{s.port}" for s in servers]}]
    (folder / "token").write_text("a-read-token")
    config["scrape_configs"][0]["authorization"]["credentials_file"] = str(folder / "token")
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    return folder / "prometheus.yml"


def test_a_shift_reaches_alertmanager_once_and_every_panel_has_data(tmp_path, postgres):
    flags = ["--database", postgres.new_database(), "--notify", f"json://127.0.0.1:{free_port()}/"]
    tokens = {"LOTWATCH_READ_TOKEN": "a-read-token", "LOTWATCH_WRITE_TOKEN": "a-write-token"}
    storage = [f"--storage.path={tmp_path / 'alerts'}", "--cluster.listen-address="]
    with (
        Worker(tmp_path, *flags, **tokens) as first,
        Worker(tmp_path, *flags, **tokens) as second,
        monitor(
            tmp_path, "prometheus-alertmanager", FOLDER / "alertmanager.yml", *storage
        ) as alerts,
        monitor(
            tmp_path,
            "prometheus",
            local_config(tmp_path, alerts, [first, second]),
            f"--storage.tsdb.path={tmp_path / 'series'}",
            "--rules.alert.resend-delay=1s",
        ) as prometheus,
    ):
        first.http.headers["Authorization"] = "Bearer a-write-token"
        first.send(
            *events_of("A")[:26],
            started(22, lot="B", distribution="exponential", requirement={"life": 5}),
            *ovens(2000, oven_lives(seed=2, units=5), dated=True, requirement={"life": 5}),
        )

        def query(expression):
            answer = get(prometheus, "/api/v1/query", query=expression)
            return answer and answer["data"]["result"]

        def shifts():
            received = get(alerts, "/api/v2/alerts") or []
            labels = [a["labels"] for a in received if a["labels"].get("lot") in ("A", "B")]
            return [one["lot"] for one in labels if "Shifted" in one["alertname"]]

        eventually(lambda: query('count(lotwatch_lot_failures{lot="A"} == 25) == 2'))
        assert eventually(shifts) == ["A"]

        dashboards = ROOT.glob("deploy/grafana/dashboards/*.json")
        panels = [p for path in dashboards for p in json.loads(path.read_bytes())["panels"]]
        asked = [target["expr"] for panel in panels for target in panel["targets"]]
        assert not [expr for expr in asked if re.search(r"\[\d+\w+\]", expr)]  # a fixed window
        values = {"lot": "A|B", "study": "S", "__rate_interval": "1m"}
        targets = [Template(expr).substitute(values) for expr in asked]
        assert len(targets) > 40
        stats = [t for p in panels if p["type"] == "stat" for t in p["targets"]]
        assert {target["instant"] for target in stats} == {True}
        for expression in targets:
            eventually(lambda expression=expression: query(expression))

        lint = subprocess.run(
            [program("promtool"), "check", "metrics"],
            input=first.http.get("/metrics").text,
            capture_output=True,
            text=True,
        )
        assert lint.returncode == 0, lint.stdout + lint.stderr
