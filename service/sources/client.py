"""Talking to a running service over HTTP."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import quote, urlsplit

import httpx

from service.analysis.results.lot import Assessment
from service.errors import Refusal
from service.process.settings import Settings

_LOOPBACK = ("127.0.0.1", "localhost", "::1")


class Client:
    def __init__(self, url: str | None, settings: Settings) -> None:
        """The URL defaults to where `serve` would listen. The first write token is presented."""
        url = url or f"http://127.0.0.1:{settings.port}"
        tokens = [token.get_secret_value() for token in settings.write_token]
        try:
            parts = urlsplit(url if "://" in url else f"http://{url}")
            self._shown = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
            self._http = httpx.Client(
                base_url=parts.geturl().rstrip("/") + "/api/v1",
                headers={"Authorization": f"Bearer {tokens[0]}"} if tokens else None,
                timeout=httpx.Timeout(300, connect=5),
                trust_env=parts.hostname not in _LOOPBACK,  # a proxy cannot reach our loopback
            )
        except (ValueError, httpx.InvalidURL) as error:
            raise Refusal(f"--url is not an address: {error}") from None

    def close(self) -> None:
        self._http.close()

    def send(self, events: list[dict[str, Any]]) -> dict[str, Any]:
        """Post the events, and return the receipt with any rejections."""
        return self._call("POST", "/events", "rejected", json=events)

    def implications(self, events: list[dict[str, Any]]) -> list[str]:
        """What a form would ask about one lot's events. A read token is told nothing."""
        url = str(self._http.base_url).removesuffix("api/v1/") + "ui/rehearsal"
        with suppress(Refusal):
            return list(self._call("POST", url, "questions", json=events)["questions"])
        return []

    def assessment(self, lot: str) -> Assessment:
        return Assessment(**self._call("GET", f"/lots/{quote(lot, safe='')}", "lot"))

    def has_lot(self, lot: str) -> bool:
        return "lot" in self._call("GET", f"/lots/{quote(lot, safe='')}", "lot", may_lack=True)

    def events(self, lot: str) -> Iterator[dict[str, Any]]:
        return (item["event"] for item in self.logged(lot))

    def logged(self, lot: str, after: int | None = None) -> Iterator[dict[str, Any]]:
        """Each event with its `seq`."""
        path = f"/lots/{quote(lot, safe='')}/events"
        cursor: str | None = str(after or "")
        while cursor is not None:
            page = self._call("GET", path, "items", params={"cursor": cursor})
            yield from page["items"]
            cursor = page["next_cursor"]

    def study(self, study: str) -> dict[str, Any]:
        return self._call("GET", f"/studies/{quote(study, safe='')}", "study")

    def alerts(self, lot: str, after: int, of: str = "lot") -> list[dict[str, Any]]:
        params = {of: lot, "cursor": after}
        return list(self._call("GET", "/alerts", "items", params=params)["items"])

    def _call(
        self, method: str, path: str, expected: str, may_lack: bool = False, **options: Any
    ) -> dict[str, Any]:
        try:
            response = self._http.request(method, path, **options)
        except httpx.HTTPError as error:
            raise Refusal(
                f"no answer from {self._shown} ({error}); start `lotwatch serve`, or give --url"
            ) from None
        try:
            body = dict(response.json())
        except (ValueError, TypeError):
            body = {}
        if expected not in body and not (may_lack and response.status_code == 404):
            detail = body.get("detail", "not a lotwatch answer")
            raise Refusal(f"{self._shown} answered {response.status_code}: {detail}")
        return body
