"""One worker: the web server, with its sources, relays and timer beside it."""

from __future__ import annotations

import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

import uvicorn

from service.errors import Refusal
from service.pipeline.ingest import Pipeline
from service.pipeline.prospector import Prospector
from service.pipeline.timer import Timer
from service.process.background import Background
from service.process.settings import Settings
from service.storage.database import Database
from service.storage.outbox import Routes
from service.web.access import Access
from service.web.app import create_app
from service.web.protocol import BoundedHttp

# Nothing is acknowledged before its commit, so ending abruptly at the deadline loses nothing.
_GRACE_SECONDS, _DEADLINE_SECONDS = 4, 8


class Worker:
    """Binds and migrates when built, so that a failure of either is one clear message."""

    def __init__(self, settings: Settings) -> None:
        access = Access(settings)
        with ExitStack() as resources:
            self._socket = resources.enter_context(_listen(settings.host, settings.port))
            self.database = Database(settings.database.get_secret_value())
            resources.callback(self.database.close)
            relays, routes = _relays(self.database, settings)
            pipeline = Pipeline(self.database, routes=routes)
            sources = _sources(pipeline, settings)
            self._resources = resources.pop_all()
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        self.url = f"http://{host}:{self._socket.getsockname()[1]}"
        self._background = [Timer(pipeline), Prospector(pipeline), *sources, *relays]
        app = create_app(pipeline, settings, access, sources, relays)
        self._server = _Server(app, self._background)

    def run(self) -> None:
        """Serve until a signal ends it."""
        with self._resources:
            for task in self._background:
                task.start()
            try:
                self._server.run([self._socket])
            finally:
                self._server.wind_down()
                for task in self._background:
                    task.join(_GRACE_SECONDS)

    @contextmanager
    def in_background(self) -> Iterator[None]:
        thread = threading.Thread(target=self.run, daemon=True)
        thread.start()
        while thread.is_alive() and not self._server.started:
            time.sleep(0.01)
        try:
            yield
        finally:
            self._server.wind_down()
            thread.join()


class _Server(uvicorn.Server):
    def __init__(self, app: object, background: list[Background]) -> None:
        config = uvicorn.Config(
            app,  # type: ignore[arg-type]
            http=BoundedHttp,
            log_config=None,
            access_log=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        super().__init__(config)
        self._background = background

    def wind_down(self) -> None:
        self.should_exit = True
        for task in self._background:
            task.stopping.set()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        self.wind_down()
        deadline = threading.Timer(_DEADLINE_SECONDS, os._exit, [0])  # a hung broker or database
        deadline.daemon = True
        deadline.start()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise Refusal(
            f"cannot listen on {host} port {port}: {str(error.strerror).partition(' (')[0]}; "
            "choose another --host or --port"
        ) from None
    # asyncio does not set this on a socket made here, and without it replies stall for 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


# Faust, paho and Apprise take a second to import, so only a worker that uses them does.


def _sources(pipeline: Pipeline, settings: Settings) -> list[Background]:
    sources: list[Background] = []
    if settings.kafka:
        from service.sources.brokers.kafka import KafkaSource

        sources.append(KafkaSource(pipeline, settings))
    if settings.mqtt:
        from service.sources.brokers.mqtt import MqttSource

        sources.append(MqttSource(pipeline, settings, settings.mqtt.get_secret_value()))
    return sources


def _relays(database: Database, settings: Settings) -> tuple[list[Background], Routes]:
    everything: list[Background] = []
    alerts_only: list[Background] = []
    if settings.kafka:
        from service.outputs.outbox.topics import Publisher

        everything.append(Publisher(database, settings))
    for position, url in enumerate(settings.notify, 1):
        from service.outputs.outbox.people import Notifier

        alerts_only.append(Notifier(database, position, url.get_secret_value()))
    relays = everything + alerts_only
    return relays, Routes(tuple(r.name for r in everything), tuple(r.name for r in relays))
