"""Alerts to mail, Slack, Teams, webhooks and the rest, through Apprise."""

from __future__ import annotations

import json
from collections.abc import Sequence

import apprise

from service.errors import Refusal
from service.outbox.relay import Relay
from service.storage.database import Database
from service.storage.outbox import Message

_NEWS = ("test_complete", "stop_recommended")


class Notifier(Relay):
    """The channel is named by position, so that a mistyped URL can be mended and lose nothing."""

    def __init__(self, database: Database, position: int, url: str) -> None:
        super().__init__(database, f"notify-{position}")
        self._apprise = apprise.Apprise()
        if not self._apprise.add(url):
            raise Refusal(f"notification URL number {position} is not one that Apprise knows")

    def deliver(self, messages: Sequence[Message]) -> None:
        for message in messages:
            alert = json.loads(message.body)
            sent = self._apprise.notify(
                title=f"lotwatch: {alert['lot']}: {alert['kind'].replace('_', ' ')}",
                body=alert["message"],
                notify_type=apprise.NotifyType.INFO
                if alert["kind"] in _NEWS
                else apprise.NotifyType.WARNING,
                body_format=apprise.NotifyFormat.TEXT,
            )
            if not sent:
                raise ConnectionError("the receiver did not take the alert")
