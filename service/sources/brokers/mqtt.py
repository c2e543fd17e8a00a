"""MQTT as a source: QoS 1 on a persistent session, acknowledged after the commit."""

from __future__ import annotations

import queue
import ssl
import sys
import threading
from contextlib import suppress
from itertools import groupby
from typing import Any

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage

from service.events.parsing import Incoming, Malformed, parse_events, unusable
from service.pipeline.ingest import Pipeline
from service.process.background import Background, describe
from service.process.settings import Settings
from service.sources.brokers.commit import commit_items
from service.sources.brokers.mqtt_address import address_of, matches
from service.storage import subscriptions

_BATCH = 500
_SESSION_LOST = (
    "the MQTT broker has lost this service's session, and with it any events sent while the two "
    "were apart; have the rigs send those again, and turn on the broker's persistence"
)


class MqttSource(Background):
    def __init__(self, pipeline: Pipeline, settings: Settings, url: str) -> None:
        super().__init__("mqtt")
        self._pipeline = pipeline
        self._inbox: queue.Queue[tuple[int, MQTTMessage]] = queue.Queue()
        self._connection, self._connection_lock = 0, threading.Lock()
        self._client, self._topic, self._session = address_of(url, settings)
        self._earlier_topic = subscriptions.subscribed(pipeline.database, self._session)
        self._stored_topic = self._earlier_topic
        self._has_subscribed, self._session_was_lost = False, threading.Event()
        client = self._client
        client.on_connect, client.on_subscribe = self._connected, self._subscribed
        client.on_connect_fail = self._not_connected
        client.on_disconnect, client.on_message = self._disconnected, self._received

    def work(self) -> None:
        self._client.loop_start()
        try:
            while not self.stopping.is_set():
                batch = self._next_batch()
                self._store_session()
                if batch and self._commit([message for _, message in batch]):
                    self._acknowledge(batch)
        finally:
            self._client.disconnect()
            self._client.loop_stop()

    def _store_session(self) -> None:
        """Store a lost session or a new topic; paho's thread must not wait for the database."""
        if self._session_was_lost.is_set():
            self._session_was_lost.clear()
            commit_items(self._pipeline, [Malformed(_SESSION_LOST, "", kind="lost")], self)
        if self._has_subscribed and self._stored_topic != self._topic:
            subscriptions.remember(self._pipeline.database, self._session, self._topic)
            self._stored_topic = self._topic
            self.report(None)

    def _next_batch(self) -> list[tuple[int, MQTTMessage]]:
        batch = []
        with suppress(queue.Empty):
            batch.append(self._inbox.get(timeout=0.25))
            while len(batch) < _BATCH:
                batch.append(self._inbox.get_nowait())
        return batch

    def _commit(self, messages: list[MQTTMessage]) -> bool:
        """Store the messages. A retained one is sent anew at each subscription, however old."""
        for retained, run in groupby(messages, lambda message: bool(message.retain)):
            items = [item for message in run for item in self._items_of(message)]
            if not commit_items(self._pipeline, items, self, are_old=retained):
                return False
        return True

    def _items_of(self, message: MQTTMessage) -> list[Incoming]:
        if not message.payload:  # this clears a retained topic, and subscribers are sent it too
            return []
        items, topic = parse_events(bytes(message.payload)), message.topic
        if matches(self._topic, topic) or matches(self._earlier_topic or self._topic, topic):
            return items
        # The session has a filter from before our record of it, which we can only guess at.
        levels = topic.split("/")
        guesses = {topic, *("/".join([*levels[:n], "#"]) for n in range(len(levels) + 1))}
        self._client.unsubscribe(sorted(guesses - {self._topic}))
        reason = f"it came on the MQTT topic {topic!r}, which this service no longer reads"
        return [unusable(item, reason) for item in items]

    def _acknowledge(self, batch: list[tuple[int, MQTTMessage]]) -> None:
        # On a new connection an old packet id could name another message; the broker resends.
        with self._connection_lock:
            for connection, message in batch:
                if connection == self._connection:
                    self._client.ack(message.mid, message.qos)

    def _connected(self, client: Client, _: Any, flags: ConnectFlags, reason: Any, __: Any) -> None:
        if reason.is_failure:
            self.report(f"the broker refused the connection ({reason})")
            return
        if not flags.session_present and (self._has_subscribed or self._earlier_topic):
            self.report_loss(_SESSION_LOST)
            self._session_was_lost.set()
        if self._earlier_topic and self._earlier_topic != self._topic:
            client.unsubscribe(self._earlier_topic)
        client.subscribe(self._topic, qos=1)

    def _not_connected(self, *_: Any) -> None:
        error = sys.exception() or OSError()  # paho calls this while it handles the error
        problem = "TLS with the broker failed" if isinstance(error, ssl.SSLError) else None
        self.report(f"{problem or 'the broker does not answer'} ({describe(error)})")

    def _subscribed(self, _: Client, __: Any, ___: int, reasons: list[Any], ____: Any) -> None:
        if reasons[0].value != 1:
            self.report(f"the broker did not grant QoS 1 ({reasons[0]})")
            return
        self._has_subscribed = True
        if self._stored_topic == self._topic:  # else it is ready once that is stored
            self.report(None)

    def _disconnected(self, *_: Any) -> None:
        with self._connection_lock:
            self._connection += 1
        if self.problem in (None, "starting") and not self.stopping.is_set():
            self.report("the connection was lost")

    def _received(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self._inbox.put((self._connection, message))
