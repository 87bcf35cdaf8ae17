"""Checks of each request's host, origin, token and size, before any route sees it."""

import hmac
import ipaddress
import json
import re
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .limits import ATTACHED_BYTES, JSON_BYTES, UPLOAD_BYTES, Refusal
from .wording import plain

_UPLOADS = {
    r"/v1/(oracles|inputs)": UPLOAD_BYTES,
    r"/v1/(inputs|networks)/[^/]+/files": ATTACHED_BYTES,
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def problem(status: int, detail: str, field: str | None = None) -> Response:
    """A JSON error response that names the cause and the field at fault."""
    headers = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "10"}}.get(status)
    words = plain(detail.removeprefix(f"{field}: "))
    content = json.dumps({"detail": detail, "field": field, "words": words})
    return Response(content, status, headers, "application/json")


def address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """The host as an IP address, or None if it is a name."""
    try:
        return ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    """Whether the host is `localhost` or a loopback address."""
    return found.is_loopback if (found := address(host)) else host == "localhost"


class Guard:
    """Middleware that refuses foreign, unauthorised and oversized requests.

    Host names must be known, as a web page can point a name of its own at this machine.
    """

    def __init__(self, app: ASGIApp, token: str | None, hosts: Collection[str]) -> None:
        self._app = app
        self._token = token
        self._hosts = {host.lower() for host in hosts}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        limits = (size for path, size in _UPLOADS.items() if re.fullmatch(path, scope["path"]))
        most, seen = next(limits, JSON_BYTES), 0
        too_large = f"the request is past the limit of {most // 10**6:,} MB"

        async def counted() -> Message:
            nonlocal seen
            message = await receive()
            if (seen := seen + len(message.get("body", b""))) > most:
                raise HTTPException(413, too_large)
            return message

        async def marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers = Headers(scope=scope)
        try:
            self._check(headers, scope["path"])
            if int(headers.get("content-length", 0)) > most:
                raise Refusal(413, too_large)
        except Refusal as refusal:
            response = problem(refusal.status, str(refusal), refusal.field)
            return await response(scope, receive, marked)
        await self._app(scope, counted, marked)

    def _check(self, headers: Headers, path: str) -> None:
        host = headers.get("host", "").lower()
        name = re.sub(r":\d+$", "", host)
        if not (is_loopback(name) or name in self._hosts or (self._token and address(name))):
            raise Refusal(403, "is not a name of this server; start it with --allow-host", "Host")
        own_origins = f"http://{host}", f"https://{host}"
        if headers.get("origin", own_origins[0]).lower() not in own_origins:
            raise Refusal(403, "pages of other sites may not use this server", "Origin")
        if self._token and path.startswith("/v1"):
            shown = headers.get("authorization", "").encode()
            if not hmac.compare_digest(shown, f"Bearer {self._token}".encode()):
                raise Refusal(401, "must be 'Bearer' and the server's token", "Authorization")
