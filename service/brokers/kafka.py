"""Kafka as a source: a Faust agent, restarted whenever it crashes, and watched from outside."""

from __future__ import annotations

import asyncio
import sys
from contextlib import suppress
from typing import Any

import faust
from faust.transport.drivers import aiokafka as driver
from faust.types import TP

from service.brokers.commit import commit
from service.brokers.kafka_client import admin_client, connection_options, ensure_topics, servers
from service.pipeline.ingest import Pipeline
from service.process.background import Background, describe
from service.process.settings import Settings

# Faust spends most of its time in the event loop, and takes a third less on uvloop.
if sys.platform == "win32":
    run_loop = asyncio.run
else:
    from uvloop import run as run_loop

_BATCH, _BATCH_SECONDS = 2000, 0.05


class _Consumer(driver.Consumer):  # type: ignore[misc]
    """Commits only as far as the database has.

    Faust works offsets out from acknowledgements, and itself acknowledges the messages that it
    skips during a rebalance. A commit could then pass messages that nobody has stored.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.stored_up_to: dict[TP, int] = {}

    def _new_offset(self, tp: TP) -> int | None:
        self._acked[tp].clear()
        self._acked_index[tp].clear()
        return self.stored_up_to.get(tp)


class _Transport(driver.Transport):  # type: ignore[misc]
    Consumer = _Consumer


class KafkaSource(Background):
    def __init__(self, pipeline: Pipeline, settings: Settings) -> None:
        super().__init__("kafka")
        self._pipeline, self._settings = pipeline, settings
        self._options = connection_options(settings)

    def work(self) -> None:
        run_loop(self._run_agent())

    async def _run_agent(self) -> None:
        await asyncio.wait_for(ensure_topics(self._settings, [self._settings.topic]), 8)
        app = self._build_app()
        starting = asyncio.ensure_future(app.start())  # it blocks until the group is joined
        try:
            while not self.stopping.is_set():
                if app.crashed:
                    raise app.crash_reason
                if starting.done():
                    starting.result()
                joined = starting.done() and not app.rebalancing
                self.report(
                    await self._broker_problem() or (None if joined else "joining the group")
                )
                await asyncio.to_thread(self.stopping.wait, 1)
        finally:
            starting.cancel()
            with suppress(Exception):
                await asyncio.wait_for(app.stop(), 4 if self.stopping.is_set() else 30)

    async def _broker_problem(self) -> str | None:
        """Faust reads as running with its broker dead, so we ask the broker ourselves."""
        try:
            async with asyncio.timeout(3), admin_client(self._settings) as admin:
                await admin.describe_cluster()
        except Exception as error:
            return f"the broker does not answer ({describe(error)})"
        return None

    def _build_app(self) -> Any:
        session = self._settings.kafka_session_seconds
        app = faust.App(
            self._settings.kafka_group,
            loop=asyncio.get_running_loop(),
            broker=[f"kafka://{server}" for server in servers(self._settings)],
            broker_credentials=self._credentials(),
            broker_session_timeout=session,
            broker_heartbeat_interval=session / 6,
            broker_rebalance_timeout=session * 4 / 3,
            broker_request_timeout=session * 5 / 3,
            broker_commit_interval=0.5,
            broker_max_poll_records=_BATCH,
            consumer_auto_offset_reset="earliest",
            key_serializer="raw",
            value_serializer="raw",
            stream_buffer_maxsize=6 * _BATCH,  # fetching pauses at 80%, with room for a poll
            stream_recovery_delay=0,
            table_standby_replicas=0,
            topic_disable_leader=True,
            web_enabled=False,
        )
        app.transport = _Transport(app.conf.broker_consumer, app, loop=app.loop)

        async def ingest(stream: Any) -> None:
            # take() and events() would acknowledge whether or not the commit succeeded.
            async for events in stream.noack_take(_BATCH, within=_BATCH_SECONDS):
                messages = [event.message for event in events]
                payloads = [message.value for message in messages]
                if await asyncio.to_thread(commit, self._pipeline, payloads, self):
                    app.consumer.stored_up_to |= {m.tp: m.offset + 1 for m in messages}
                for event in events:
                    await stream.ack(event)

        app.agent(app.topic(self._settings.topic, allow_empty=True), name="ingest")(ingest)
        return app

    def _credentials(self) -> Any:
        options, context = self._options, self._options["ssl_context"]
        if "sasl_mechanism" in options:
            return faust.SASLCredentials(
                username=options["sasl_plain_username"],
                password=options["sasl_plain_password"],
                mechanism=options["sasl_mechanism"],
                ssl_context=context,
            )
        return faust.SSLCredentials(context) if context else None
