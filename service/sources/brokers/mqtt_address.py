"""From `--mqtt` to a client that is ready to connect, and its topic filter."""

from __future__ import annotations

import re
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client, topic_matches_sub
from paho.mqtt.enums import CallbackAPIVersion

from service.errors import Refusal
from service.process.settings import Settings

_KEEPALIVE_SECONDS = 10
_FILTER = re.compile(r"(([^/+#\0]*|\+)/)*([^/+#\0]*|\+|#)")


def address_of(url: str, settings: Settings) -> tuple[Client, str, str]:
    """The client, its topic filter, and the name of its session."""
    name = settings.mqtt_client_id
    client = Client(CallbackAPIVersion.VERSION2, name, clean_session=False, manual_ack=True)
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}", allow_fragments=False)
        secure = {"mqtt": False, "mqtts": True}[parts.scheme]
        host, port = parts.hostname or "", parts.port or (8883 if secure else 1883)
        client.connect_async(host, port, _KEEPALIVE_SECONDS)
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
    topic = unquote(parts.path[1:]) or settings.topic.replace(".", "/") + "/#"
    if not _FILTER.fullmatch(topic) or len(topic.encode()) > 65_535:
        raise Refusal(
            f"the topic {topic[:200]!r} in --mqtt is not a valid filter: + has to be a whole "
            "level, and # the whole last one"
        )
    client.reconnect_delay_set(1, 5)
    return client, topic, f"{name}@{host}:{port}"


def matches(topic_filter: str, topic: str) -> bool:
    """Whether the filter covers the topic. A shared subscription's prefix is in no topic."""
    return topic_matches_sub(re.sub(r"^\$(share/[^/]+|queue)/", "", topic_filter), topic)
