import subprocess
import sys

from tests.harness import COMMAND


def test_the_library_needs_only_numpy_and_scipy():
    script = "import sys, estimators; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "estimators" in loaded
    assert not loaded & {"service", "pydantic", "sqlalchemy", "fastapi", "rich"}


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", *COMMAND, "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert [name for name in ("scipy", "faust", "sqlalchemy", "numpy") if name in imports] == []
