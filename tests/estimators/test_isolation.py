import subprocess
import sys


def test_the_library_needs_only_numpy_and_scipy():
    script = "import sys, estimators; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "estimators" in loaded
    assert not loaded & {"service", "pydantic", "sqlalchemy", "fastapi", "rich"}
