"""`lotwatch demo`: a temporary service, fed over real HTTP."""

from __future__ import annotations

import sys
import tempfile
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from pydantic import SecretStr

from service.cli.demo_lots import demo_lots
from service.cli.stream import stream
from service.cli.terminal import console
from service.settings import Settings
from service.sources.client import Client
from service.worker import Worker


def run_demo(port: int, delay: float, stay: bool | None) -> None:
    out = console()
    with tempfile.TemporaryDirectory(prefix="lotwatch-demo-") as folder:
        database = str(Path(folder, "demo.db"))
        # Not from the environment: a demo must reach no real broker, and notify nobody.
        settings = Settings.model_construct(port=port, database=SecretStr(database))
        server = Worker(settings)
        with (
            server.in_background(),
            closing(Client(server.url, settings)) as client,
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
