"""Run the application on a socket."""

from __future__ import annotations

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

import uvicorn

from service.errors import Refusal
from service.pipeline.ingest import Pipeline
from service.pipeline.timer import timer_running
from service.settings import Settings
from service.storage.database import Database
from service.web.app import create_app


class Server:
    """Binds and migrates when built, so that a failure of either is one clear message."""

    def __init__(self, settings: Settings) -> None:
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        try:
            self._socket = socket.create_server((settings.host, settings.port), family=family)
        except OSError as error:
            raise Refusal(
                f"cannot listen on {settings.host} port {settings.port}: "
                f"{str(error.strerror).partition(' (')[0]}; choose another --host or --port"
            ) from None
        # asyncio does not set this on a socket made here, and without it replies stall for 40 ms.
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        host = f"[{settings.host}]" if family == socket.AF_INET6 else settings.host
        self.url = f"http://{host}:{self._socket.getsockname()[1]}"
        try:
            self.database = Database(settings.database)
        except Refusal:
            self._socket.close()
            raise
        self._pipeline = Pipeline(self.database)
        app = create_app(self._pipeline, settings)
        self._uvicorn = uvicorn.Server(
            uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=5)
        )

    def run(self) -> None:
        """Until a signal ends it."""
        with closing(self.database), self._socket, timer_running(self._pipeline):
            self._uvicorn.run([self._socket])

    @contextmanager
    def in_background(self) -> Iterator[None]:
        thread = threading.Thread(target=self.run, daemon=True)
        thread.start()
        while thread.is_alive() and not self._uvicorn.started:
            time.sleep(0.01)
        try:
            yield
        finally:
            self._uvicorn.should_exit = True
            thread.join()
