import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.harness import Service

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("LOTWATCH_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def service(tmp_path):
    with Service(tmp_path / "lots.db") as running:
        yield running
