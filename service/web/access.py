"""Who may read, who may write, and keeping other sites' pages out."""

from __future__ import annotations

import hashlib
import hmac
import ipaddress
import re
from typing import Literal
from urllib.parse import urlencode, urlsplit

from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from service.errors import Refusal
from service.process.settings import Settings

AccessRight = Literal["read", "write"]

_PUBLIC = ("/healthz", "/readyz", "/docs", "/openapi.json")
_PUBLIC_FOLDERS = ("/static-offline-docs/", "/static/")
_PAGES = ("/", "/lot", "/refused", "/study", "/compare", "/plan")
_WHAT_IF = re.compile(r"/api/v1/(lots|studies)/.+/what-if")
COOKIE = "lotwatch_session"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    def __init__(self, settings: Settings) -> None:
        self._tokens: dict[AccessRight, list[str]] = {
            "write": [token.get_secret_value() for token in settings.write_token],
            "read": [token.get_secret_value() for token in settings.read_token],
        }
        self.needs_token = any(self._tokens.values())
        self._local_only = not (self.needs_token or settings.no_auth)
        if self._local_only and not is_loopback(settings.host):
            raise Refusal(
                f"on {settings.host} anyone could change the lots; set LOTWATCH_WRITE_TOKEN and "
                "LOTWATCH_READ_TOKEN, or accept that with --no-auth"
            )
        if any(len(token) < 8 for tokens in self._tokens.values() for token in tokens):
            raise Refusal("a token needs at least 8 characters; try `openssl rand -hex 16`")

    def right_of(self, request: HTTPConnection) -> AccessRight | None:
        if not self.needs_token:
            return "write"
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self._right_of_session(_session(token.strip()))
        return self._right_of_session(request.cookies.get(COOKIE, ""))

    def session_for(self, token: str) -> str | None:
        """A token's cookie value: the same on every worker, and void once the token is replaced."""
        return _session(token) if self._right_of_session(_session(token)) else None

    def _right_of_session(self, session: str) -> AccessRight | None:
        for right, tokens in self._tokens.items():
            if any(hmac.compare_digest(session.encode(), _session(t).encode()) for t in tokens):
                return right
        return None

    def objection(self, request: HTTPConnection) -> tuple[int, str] | None:
        """The status and reason with which to refuse the request; None if it may go on."""
        path, headers = request.scope["path"], request.headers
        if path in _PUBLIC or path.startswith(_PUBLIC_FOLDERS):
            return None
        # A page that points its own name at 127.0.0.1 would otherwise count as the same origin.
        if self._local_only and not is_loopback(_host_name(headers.get("host", "localhost"))):
            return 403, "without tokens, use localhost as the host name; behind a proxy, set tokens"
        writes = request.scope["method"] not in ("GET", "HEAD", "OPTIONS")
        if writes and _from_another_origin(request):
            return 403, "a page of another origin may not write here"
        if path == "/login":
            return None
        right = self.right_of(request)
        if right is None:
            return 401, "send a token, as `Authorization: Bearer TOKEN`"
        only_asks = request.scope["method"] == "POST" and _WHAT_IF.fullmatch(path)
        if writes and right != "write" and not only_asks:
            return 403, "this token may only read"
        return None


def _session(token: str) -> str:
    return hashlib.sha256(b"lotwatch session " + token.encode(errors="replace")).hexdigest()


def _host_name(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _from_another_origin(request: HTTPConnection) -> bool:
    """Browsers send Sec-Fetch-Site or Origin with every write. Rigs and scripts send neither."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and origin.partition("://")[2] != request.headers.get("host")


class AccessGuard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (objection := self._access.objection(HTTPConnection(scope))):
            status, detail = objection
            headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
            response: Response = JSONResponse({"detail": detail}, status, headers)
            if status == 401 and scope["path"] in _PAGES:
                wanted = f"{scope['path'][1:]}?{scope['query_string'].decode(errors='replace')}"
                response = RedirectResponse(f"login?{urlencode({'next': wanted})}", 303)
            await response(scope, receive, send)
        else:
            await self._app(scope, receive, send)
