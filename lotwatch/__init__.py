"""Life-test results in Python: of a table, by `analyze`; or of a running service, by `Service`.

The statistics themselves are in `estimators`.
"""

from lotwatch.client import Service
from lotwatch.result import Result
from lotwatch.tables import analyze

__all__ = ["Result", "Service", "analyze"]
