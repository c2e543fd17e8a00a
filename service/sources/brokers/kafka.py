"""Kafka as a source: a Faust agent, restarted whenever it crashes, and watched from outside."""

from __future__ import annotations

import asyncio
import sys
from contextlib import suppress
from typing import Any

import faust
from faust.types import TP

from service.pipeline.ingest import Pipeline
from service.process.background import Background, describe
from service.process.settings import Settings
from service.sources.brokers.commit import commit
from service.sources.brokers.kafka_client import (
    BrokerProbe,
    connection_options,
    ensure_topics,
    servers,
)
from service.sources.brokers.kafka_consumer import Transport

# Faust spends most of its time in the event loop, and takes a third less on uvloop.
if sys.platform == "win32":
    run_loop = asyncio.run
else:
    from uvloop import run as run_loop

_BATCH, _BATCH_SECONDS = 2000, 0.05


class KafkaSource(Background):
    def __init__(self, pipeline: Pipeline, settings: Settings) -> None:
        super().__init__("kafka")
        self._pipeline, self._settings = pipeline, settings
        self._options = connection_options(settings)

    def work(self) -> None:
        run_loop(self._run_agent())

    async def _run_agent(self) -> None:
        await asyncio.wait_for(ensure_topics(self._settings, [self._settings.topic]), 8)
        app, probe = self._build_app(), BrokerProbe(self._settings)
        starting = asyncio.ensure_future(app.start())  # it blocks until the group is joined
        try:
            while not self.stopping.is_set():
                if app.crashed:
                    raise app.crash_reason
                if starting.done():
                    starting.result()
                joined = starting.done() and not app.rebalancing
                problem = await self._broker_problem(probe, app.consumer if joined else None)
                self.report(problem or (None if joined else "joining the group"))
                await asyncio.to_thread(self.stopping.wait, 1)
        finally:
            starting.cancel()
            await probe.close()
            with suppress(Exception):
                await asyncio.wait_for(app.stop(), 4 if self.stopping.is_set() else 30)

    async def _broker_problem(self, probe: BrokerProbe, consumer: Any) -> str | None:
        """Ask the broker, since Faust runs on when it is dead or the log has lost its tail."""
        try:
            shrunk = consumer.shrunk() if consumer else []
            async with asyncio.timeout(3):
                for tp, start in (await probe.first_offsets(shrunk)).items():
                    await consumer.read_again(tp, start)
        except Exception as error:
            await probe.close()
            return f"the broker does not answer ({describe(error)})"
        return None

    def _has_shrunk(self, tp: TP, reached: int) -> None:
        self.report_loss(
            f"partition {tp.partition} of {tp.topic} had reached offset {reached}, and has lost "
            "its tail; it is read again from its start. Events that were lost unread have to be "
            "sent again"
        )

    def _build_app(self) -> Any:
        session = self._settings.kafka_session_seconds
        app = faust.App(
            self._settings.kafka_group,
            loop=asyncio.get_running_loop(),
            env={},  # or APP_VERSION, BROKER_URL and dozens more would override these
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
        app.transport = Transport(app.conf.broker_consumer, app, loop=app.loop)
        app.consumer.on_shrinking = self._has_shrunk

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
