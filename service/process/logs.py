"""Logging in which no configured secret can appear, whichever library writes the line."""

from __future__ import annotations

import logging
import re
from urllib.parse import unquote

from pydantic import SecretStr

from service.process.settings import Settings

_PASSWORD_IN_URL = re.compile(r"://[^/:@]*:(.+)@|[?&]\w*password=([^&]+)")


class Redactor:
    def __init__(self, settings: Settings) -> None:
        hidden = set()
        for name, value in settings:
            for item in value if isinstance(value, list) else [value]:
                if isinstance(item, SecretStr):
                    secret = item.get_secret_value()
                    passwords = [
                        part for found in _PASSWORD_IN_URL.findall(secret) for part in found
                    ]
                    hidden |= {*passwords, *map(unquote, passwords)}
                    if name != "database":  # where the data are is worth showing
                        hidden.add(secret)
        self._hidden = sorted(filter(None, hidden), key=len, reverse=True)

    def __call__(self, text: str) -> str:
        for secret in self._hidden:
            text = text.replace(secret, "***")
        return text


class _Formatter(logging.Formatter):
    def __init__(self, redact: Redactor) -> None:
        super().__init__("%(asctime)s %(levelname)s %(name)s: %(message)s")
        self._redact = redact

    def format(self, record: logging.LogRecord) -> str:
        return self._redact(super().format(record))


class _OncePerMinute(logging.Filter):
    """In an outage the Kafka client says the same thing ten times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place = record.pathname, record.lineno
        if record.name.startswith("aiokafka") and record.created < self._last.get(place, 0) + 60:
            return False
        self._last[place] = record.created
        return True


def start_logging(redact: Redactor) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(redact))
    handler.addFilter(_OncePerMinute())
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    logging.getLogger("lotwatch").setLevel(logging.INFO)
    # These two log pieces of URLs, which we could not recognise. A notifier reads Apprise's lines.
    logging.getLogger("urllib3").setLevel(logging.CRITICAL + 1)
    logging.getLogger("apprise").setLevel(logging.DEBUG)
    logging.getLogger("apprise").propagate = False
