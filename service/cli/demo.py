"""`lotwatch demo`: a temporary service, fed over real HTTP."""

from __future__ import annotations

import os
import sys
import tempfile
import time
import webbrowser
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime
from pathlib import Path

from pydantic import SecretStr

from service.cli.demo_lots import demo_lots
from service.cli.demo_motion import SimulatedRig
from service.cli.demo_study import show_qualification, show_study
from service.cli.stream import stream
from service.cli.terminal import console
from service.process.settings import Settings
from service.sources.client import Client
from service.worker import Worker


def run_demo(port: int, delay: float, stay: bool | None, browser: bool) -> None:
    out, stay = console(), sys.stdout.isatty() if stay is None else stay
    with ExitStack() as running, suppress(KeyboardInterrupt):
        folder = running.enter_context(tempfile.TemporaryDirectory(prefix="lotwatch-demo-"))
        # Not from the environment: a demo must reach no real broker, and notify nobody.
        settings = Settings.model_construct(
            port=port, database=SecretStr(str(Path(folder, "demo.db")))
        )
        worker = Worker(settings)
        running.enter_context(worker.in_background())
        client = running.enter_context(closing(Client(worker.url, settings)))
        out.print(f"The dashboard is at {worker.url}, on a temporary database.")
        if stay:
            rig = SimulatedRig(client)
            rig.start()
            running.callback(rig.join, 5)
            running.callback(rig.stopping.set)
            if browser and _has_screen():
                webbrowser.open(worker.url)
        out.print("Each row is the answer to one event. * marks a prediction already passed.")
        now = datetime.now(UTC).replace(microsecond=0)
        for lot in demo_lots(now):
            out.print(f"\n{lot.plan['lot']}  {lot.story}", style="bold")
            stream(client, out, lot.batches(now), delay)
        show_study(client, out, now, delay)
        show_qualification(client, out, now)
        if stay:
            out.print(f"\nOne more simulated rig keeps running at {worker.url}. Ctrl-C ends it.")
            while True:
                time.sleep(60)


def _has_screen() -> bool:
    """Without a screen, Python would start a text browser over the demo's output."""
    return sys.platform != "linux" or bool({"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ))
