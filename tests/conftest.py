import gc
import os
import shutil

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # dozens of processes import the same source

import pytest
from hypothesis import settings

from service.storage.database import Database
from tests.harness import Service
from tests.servers import Postgres

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("LOTWATCH_")]:
        monkeypatch.delenv(name)


def pytest_generate_tests(metafunc):
    """What touches storage runs on both databases."""
    if "database_url" in metafunc.fixturenames:
        folder, databases = metafunc.definition.path.parent.name, ["sqlite"]
        if folder in ("pipeline", "storage") or metafunc.definition.get_closest_marker(
            "both_databases"
        ):
            databases.append("postgresql")
        elif folder in ("web", "alerts"):
            databases.append(pytest.param("postgresql", marks=pytest.mark.exhaustive))
        metafunc.parametrize("database_url", databases, indirect=True)


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture
def database_url(request, tmp_path):
    if request.param == "postgresql":
        return request.getfixturevalue("postgres").new_database()
    return f"sqlite:///{tmp_path / 'lots.db'}"


@pytest.fixture(scope="session")
def migrated_sqlite(tmp_path_factory):
    path = tmp_path_factory.mktemp("migrated") / "lots.db"
    Database(str(path)).close()
    return path


@pytest.fixture
def service(request, database_url, tmp_path):
    if database_url.startswith("sqlite"):  # migrating would be a third of a short test
        shutil.copy(request.getfixturevalue("migrated_sqlite"), tmp_path / "lots.db")
    with Service(database_url) as running:
        yield running


def pytest_collection_finish():
    gc.freeze()  # or the collector walks every imported library, again and again


def pytest_collection_modifyitems(items):
    """Live tests mostly wait, so they go first, and those that compute fill the gaps."""
    items.sort(key=lambda item: item.path.parent.name != "live")
