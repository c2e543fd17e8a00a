"""`lotwatch demo`: a temporary service, fed over real HTTP."""

from __future__ import annotations

import sys
import tempfile
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from service.cli.demo_lots import demo_lots
from service.cli.stream import stream
from service.cli.terminal import console
from service.settings import load_settings
from service.sources.client import Client
from service.web.server import Server


def run_demo(port: int, delay: float, stay: bool | None) -> None:
    out = console()
    with tempfile.TemporaryDirectory(prefix="lotwatch-demo-") as folder:
        database = str(Path(folder, "demo.db"))
        server = Server(load_settings(host="127.0.0.1", port=port, database=database))
        with (
            server.in_background(),
            closing(Client(server.url)) as client,
            suppress(KeyboardInterrupt),
        ):
            out.print(f"lotwatch is at {server.url}, on a temporary database.")
            out.print("Each row is its answer to one event. * marks a prediction already passed.")
            for lot in demo_lots(datetime.now(UTC).replace(microsecond=0)):
                out.print(f"\n{lot.events[0]['lot']}  {lot.story}", style="bold")
                stream(client, out, lot.events, delay)
            if sys.stdout.isatty() if stay is None else stay:
                out.print(f"\nOpen {server.url} for the lots, /docs and /metrics. Ctrl-C ends it.")
                while True:
                    time.sleep(60)
