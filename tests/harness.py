"""A service under test, and the events to feed it."""

import json
import os
import sys
import time
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families
from typer.testing import CliRunner

from service.cli.main import app
from service.pipeline.ingest import Pipeline
from service.process.settings import Settings
from service.storage.database import Database
from service.web.access import Access
from service.web.app import create_app

ROOT = Path(__file__).parent.parent
START = datetime(2027, 1, 1, tzinfo=UTC)
COMMAND = [str(Path(sys.executable).with_name("lotwatch"))]


class Api:
    """Calls on a service through `self.http`."""

    def post(self, *events):
        return self.http.post("/api/v1/events", json=list(events)).json()

    def send(self, *events):
        receipt = self.post(*events)
        assert receipt["rejected"] == []
        return receipt

    def refusal(self, event):
        (rejection,) = self.post(event)["rejected"]
        return rejection["reason"]

    def get(self, path, **params):
        response = self.http.get(f"/api/v1/{path}", params=params)
        assert response.status_code == 200, response.text
        return response.json()

    def lot(self, name="A"):
        return self.get(f"lots/{quote(name, safe='')}")

    def items(self, path, **params):
        return self.get(path, **params)["items"]

    def doubts(self, name="A"):
        return [doubt["kind"] for doubt in self.lot(name)["doubts"]]

    def verdict(self, name="A"):
        return self.lot(name)["decision"]["verdict"]

    def rehearse(self, *events):
        """What a form would be told before it sends these events."""
        return self.http.post("/ui/rehearsal", json=list(events)).json()

    def upload(self, content, status=200, **params):
        params = {"lot": "A", "update": True} | params
        response = self.http.post("/api/v1/files", content=content, params=params)
        assert response.status_code == status, response.text
        return response.json()

    def alerts(self, kind):
        return [alert for alert in self.items("alerts") if alert["kind"] == kind]

    def metrics(self, **labels):
        families = text_string_to_metric_families(self.http.get("/metrics").text)
        return {
            sample.name: sample.value
            for family in families
            for sample in family.samples
            if sample.labels == labels
        }


class Service(Api):
    """The real application and database, in this process, with a wall clock that tests move."""

    def __init__(self, url, **settings):
        self.url, self.now, self.settings = str(url), START, Settings(**settings)
        self._open()

    def _open(self):
        self._opened = ExitStack()
        self.database = self._opened.enter_context(closing(Database(self.url)))
        self.use(Pipeline(self.database, lambda: self.now))

    def use(self, pipeline):
        self.pipeline = pipeline
        application = create_app(self.pipeline, self.settings, Access(self.settings))
        # Entered, the client keeps one event loop for all its requests.
        self.http = self._opened.enter_context(TestClient(application, base_url="http://localhost"))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._opened.close()

    def restart(self):
        self._opened.close()
        self._open()

    def wait(self, **length):
        self.now += timedelta(**length)


def at(hours):
    return (START + timedelta(hours=float(hours))).isoformat()


def event(kind, **fields):
    return {"type": kind, "lot": "A"} | fields


def started(units=20, **plan):
    return event("lot_started", units=units, **{"distribution": "weibull"} | plan)


def failure(unit, time, **fields):
    return event("failure", unit=unit, time=float(time), **fields)


def clock(time, **fields):
    return event("clock", time=float(time), **fields)


def retraction(target):
    return event("retraction", target=target)


def confirmation(target):
    return event("confirmation", target=target)


def failures(times, dated=False, **fields):
    return [
        failure(f"u{number}", time, **fields, **({"at": at(time)} if dated else {}))
        for number, time in enumerate(times, 1)
    ]


def typical_lives(units, scale=1000.0, shape=2.0):
    """Weibull lives at evenly spaced probabilities: a lot with no luck in it."""
    return scale * (-np.log1p(-(np.arange(units) + 0.5) / units)) ** (1 / shape)


def slip(name):
    """The events of a stream in `tests/data/slips`."""
    lines = (ROOT / "tests" / "data" / "slips" / f"{name}.ndjson").read_text().splitlines()
    return list(map(json.loads, lines))


def lotwatch(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def eventually(condition, seconds=60):
    """The first true value of `condition()`."""
    until = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < until, "the condition never came true"
        time.sleep(0.1)
    return value


def reference_folder():
    """Public life tests with R's fits. Their licences keep them out of this repository."""
    folder = Path(os.environ.get("REFERENCE_DATA", ROOT.parent / "shared" / "reference"))
    if not folder.is_dir():
        pytest.skip("the outside reference data are absent; REFERENCE_DATA names their folder")
    return folder
