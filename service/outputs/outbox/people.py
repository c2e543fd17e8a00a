"""Alerts to mail, Slack, Teams, webhooks and the rest, through Apprise."""

from __future__ import annotations

import copy
import json
import logging
import re
from collections.abc import Sequence
from hashlib import blake2b
from typing import Any
from urllib.parse import unquote

import apprise

from service.errors import Refusal
from service.outputs.outbox.relay import PartlyDelivered, Relay
from service.storage.database import Database
from service.storage.outbox import Message

_NEWS = ("test_complete", "stop_recommended")
_MAIL_ADDRESS = re.compile(r"[^@\s]+@[^@\s]+\.\w+")


class Notifier(Relay):
    """The channel is named by position, so that a mistyped URL can be mended and lose nothing."""

    def __init__(self, database: Database, position: int, url: str) -> None:
        super().__init__(database, f"notify-{position}")
        whole = apprise.Apprise()
        if not whole.add(url):
            raise Refusal(f"notification URL number {position} is not one that Apprise knows")
        self._targets = {
            blake2b(f"{place} {target!r}".encode(), digest_size=6).hexdigest(): alone
            for place, service in enumerate(whole)
            for target, alone in _one_for_each_target(_without_copies(service))
        }
        self._secrets = _secrets_in(url)

    def deliver(self, messages: Sequence[Message]) -> None:
        (message,) = messages
        alert, reached, causes = json.loads(message.body), list(message.reached or ()), []
        is_news = alert["kind"] in _NEWS
        for name, target in self._targets.items():
            if name in reached:
                continue
            with apprise.Apprise(target).notify(
                title=f"lotwatch: {message.lot}: {alert['kind'].replace('_', ' ')}",
                body=alert["message"],
                notify_type=apprise.NotifyType.INFO if is_news else apprise.NotifyType.WARNING,
                body_format=apprise.NotifyFormat.TEXT,
                log_level=logging.DEBUG,
            ) as result:
                if result:
                    reached.append(name)
                else:
                    causes.append(self._cause(result))
        if causes and (reached or any(len(target) > 1 for target in self._targets.values())):
            raise PartlyDelivered(" ".join(causes), reached)
        if causes:
            raise ConnectionError(causes[0])

    def _cause(self, result: Any) -> str:
        """Apprise warns that a delivery failed, and says why only when debugging."""
        logged = [
            entry.message
            for entry in result.logs()
            if entry.level in ("WARNING", "ERROR") or "Exception" in entry.message[:40]
        ]
        text = " ".join(" ".join(dict.fromkeys(logged)).split()) or "the receiver did not take it"
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return re.sub(r" object at 0x\w+", "", text)[:600]


def _without_copies(service: Any) -> Any:
    """Make targets of those in `cc` and `bcc`, or each try for a target would mail them again."""
    targets = service.targets if hasattr(service, "bcc") else []
    if not (targets and isinstance(targets[0], str | tuple)):  # an address, or a name and one
        return service
    has_names = isinstance(targets[0], tuple)
    known = {target[1] if has_names else target for target in targets}
    for address in sorted({*service.cc, *service.bcc} - known):
        targets.append((False, address) if has_names else address)
    service.cc, service.bcc = set(), set()
    return service


def _one_for_each_target(service: Any) -> list[tuple[object, Any]]:
    """A service for each target: Apprise fails a whole URL, and hides which targets took it."""
    for field in ("targets", "channels", "rooms"):
        targets = getattr(service, field, None)
        if isinstance(targets, list) and len(targets) == len(service) > 0:
            copies = [copy.copy(service) for _ in targets]
            for alone, target in zip(copies, targets, strict=True):
                setattr(alone, field, [target])
            return list(zip(targets, copies, strict=True))
    return [(None, service)]


def _secrets_in(url: str) -> list[str]:
    """The pieces of a URL that may be tokens: all but mail addresses and a dotted host."""
    authority, rest = re.findall(r"([^/?]*)(.*)", url.partition("://")[2])[0]
    login, _, place = authority.rpartition("@")
    pieces = [*login.split(":"), *([] if "." in place else [place])]
    pieces += [p for p in re.split(r"[/?&=,]", rest) if not _MAIL_ADDRESS.fullmatch(unquote(p))]
    forms = {form for piece in pieces for form in (piece, unquote(piece)) if len(form) > 3}
    return sorted(forms, key=len, reverse=True)
