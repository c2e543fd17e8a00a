"""MQTT as a source: QoS 1 on a persistent session, acknowledged after the commit."""

from __future__ import annotations

import queue
import threading
from contextlib import suppress
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from service.brokers.commit import commit
from service.errors import Refusal
from service.pipeline.ingest import Pipeline
from service.process.background import Background
from service.process.settings import Settings

_BATCH, _KEEPALIVE_SECONDS = 500, 10


class MqttSource(Background):
    def __init__(self, pipeline: Pipeline, settings: Settings, url: str) -> None:
        super().__init__("mqtt")
        self._pipeline = pipeline
        self._inbox: queue.Queue[tuple[int, MQTTMessage]] = queue.Queue()
        self._connection, self._connection_lock = 0, threading.Lock()
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            settings.mqtt_client_id,
            clean_session=False,
            manual_ack=True,
        )
        try:
            parts = urlsplit(url if "://" in url else f"mqtt://{url}", allow_fragments=False)
            secure = {"mqtt": False, "mqtts": True}[parts.scheme]
            client.connect_async(
                parts.hostname or "", parts.port or (8883 if secure else 1883), _KEEPALIVE_SECONDS
            )
        except (KeyError, ValueError):
            raise Refusal(
                "--mqtt is not of the form mqtt[s]://[USER:PASSWORD@]HOST[:PORT][/TOPIC]"
            ) from None
        if parts.username:
            client.username_pw_set(unquote(parts.username), unquote(parts.password or ""))
        if secure:
            try:
                client.tls_set(str(settings.mqtt_ca_file) if settings.mqtt_ca_file else None)
            except OSError as error:
                raise Refusal(f"cannot load LOTWATCH_MQTT_CA_FILE: {error}") from None
        self._topic = unquote(parts.path[1:]) or settings.topic.replace(".", "/") + "/#"
        client.reconnect_delay_set(1, 5)
        client.on_connect, client.on_subscribe = self._connected, self._subscribed
        client.on_connect_fail = lambda *_: self.report("the broker does not answer")
        client.on_disconnect, client.on_message = self._disconnected, self._received

    def work(self) -> None:
        self._client.loop_start()
        try:
            while not self.stopping.is_set():
                batch = self._next_batch()
                if batch and commit(self._pipeline, [bytes(m.payload) for _, m in batch], self):
                    self._acknowledge(batch)
        finally:
            self._client.disconnect()
            self._client.loop_stop()

    def _next_batch(self) -> list[tuple[int, MQTTMessage]]:
        batch = []
        with suppress(queue.Empty):
            batch.append(self._inbox.get(timeout=0.25))
            while len(batch) < _BATCH:
                batch.append(self._inbox.get_nowait())
        return batch

    def _acknowledge(self, batch: list[tuple[int, MQTTMessage]]) -> None:
        # On a new connection an old packet id could name another message; the broker resends.
        with self._connection_lock:
            for connection, message in batch:
                if connection == self._connection:
                    self._client.ack(message.mid, message.qos)

    def _connected(self, client: Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        if reason.is_failure:
            self.report(f"the broker refused the connection ({reason})")
        else:
            client.subscribe(self._topic, qos=1)

    def _subscribed(self, _: Client, __: Any, ___: int, reasons: list[Any], ____: Any) -> None:
        granted = reasons[0].value == 1
        self.report(None if granted else f"the broker did not grant QoS 1 ({reasons[0]})")

    def _disconnected(self, *_: Any) -> None:
        with self._connection_lock:
            self._connection += 1
        if not (self.problem or self.stopping.is_set()):
            self.report("the connection was lost")

    def _received(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self._inbox.put((self._connection, message))
