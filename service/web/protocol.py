"""uvicorn's quick HTTP parser would keep a request's headers at any length. This bounds them."""

from __future__ import annotations

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from service.events.limits import LARGEST_HEAD


class BoundedHttp(HttpToolsProtocol):
    _outside_a_body = 0
    """Bytes since the last end of headers or piece of a body. Trailers count too."""

    def data_received(self, data: bytes) -> None:
        self._outside_a_body += len(data)
        super().data_received(data)
        if self._outside_a_body > LARGEST_HEAD and not self.transport.is_closing():
            self.send_400_response(f"the URL and headers are over {LARGEST_HEAD >> 10} KiB")

    def on_headers_complete(self) -> None:
        self._outside_a_body = 0
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._outside_a_body = 0
        super().on_body(body)
