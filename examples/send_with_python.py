"""Usage: python send_with_python.py [URL]. It needs only the standard library."""

import json
import os
import sys
import time
from urllib.error import HTTPError
from urllib.request import Request, urlopen

URL = sys.argv[1] if len(sys.argv) > 1 else "http://127.0.0.1:8000"
HEADERS = {
    "Content-Type": "application/json",
    "Authorization": "Bearer " + os.environ.get("LOTWATCH_WRITE_TOKEN", "none"),
}


def send(event: dict[str, object]) -> None:
    """Retry until it is stored. A repeat has no effect, so this cannot count a failure twice."""
    request = Request(f"{URL}/api/v1/events", json.dumps(event).encode(), HEADERS)
    while True:
        try:
            with urlopen(request, timeout=60):
                return
        except HTTPError as error:
            if error.code < 500:  # the event itself is wrong, and sending it again will not help
                raise ValueError(error.read().decode()) from None
        except OSError:
            pass
        time.sleep(5)


send({"type": "lot_started", "lot": "python-1", "units": 20, "distribution": "auto"})
send({"type": "failure", "lot": "python-1", "unit": "u07", "time": 412.5})
