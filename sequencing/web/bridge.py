"""From an ASGI request to a call of the WSGI application, and back.

Django's own ASGI handler would give each request a new thread, and so a new database connection.
"""

import asyncio
import sys
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from typing import IO, Any
from urllib.parse import unquote_to_bytes

from django.conf import settings
from django.http import HttpResponse

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
Application = Callable[[dict[str, Any], Any], Any]


@dataclass
class Reply:
    status: int
    headers: list[tuple[bytes, bytes]]
    body: bytes

    def filled_from(self, response: HttpResponse) -> "Reply":
        """The response, with those headers of this blank reply that it lacks."""
        response["Content-Length"] = len(response.content)
        own = _encoded(response.items())
        replaced = {b"content-type", *(name.lower() for name, _ in own)}
        others = [header for header in self.headers if header[0].lower() not in replaced]
        return Reply(response.status_code, others + own, response.content)

    async def send(self, send: Send) -> None:
        await send({"type": "http.response.start", "status": self.status, "headers": self.headers})
        await send({"type": "http.response.body", "body": self.body})


def _encoded(headers: Iterable[tuple[str, str]]) -> list[tuple[bytes, bytes]]:
    return [(name.encode(), value.strip().encode("latin-1")) for name, value in headers]


def environ_of(scope: Message) -> dict[str, Any]:
    environ = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": "/" + unquote_to_bytes(scope["raw_path"]).decode("latin-1").lstrip("/"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "REMOTE_ADDR": scope["client"][0] if scope["client"] else "",
        "wsgi.url_scheme": scope["scheme"],
        "wsgi.errors": sys.stderr,
    }
    for name, value in scope["headers"]:
        if b"_" in name:
            continue  # It could pose as the same name with a hyphen, which a proxy would have replaced.
        key = name.decode("latin-1").upper().replace("-", "_")
        key = key if key in ("CONTENT_TYPE", "CONTENT_LENGTH") else f"HTTP_{key}"
        earlier = environ[key] + ("; " if key == "HTTP_COOKIE" else ", ") if key in environ else ""
        environ[key] = earlier + value.decode("latin-1")
    return environ


async def read_body(environ: dict[str, Any], receive: Receive, body: IO[bytes], most: int) -> bool:
    """False if the client left. Of a body above `most` only the length is kept, for the site to refuse."""
    environ["wsgi.input"] = body
    if "HTTP_TRANSFER_ENCODING" not in environ and int(environ.get("CONTENT_LENGTH", 0)) > most:
        return True
    more = True
    while more and body.tell() <= most:
        try:
            async with asyncio.timeout(settings.SILENT_CLIENT_SECONDS):
                message = await receive()
        except TimeoutError:
            return False
        if message["type"] != "http.request":
            return False
        body.write(message.get("body", b""))
        more = message.get("more_body", False)
    environ["CONTENT_LENGTH"] = str(body.tell())
    return True


def call(application: Application, environ: dict[str, Any]) -> Reply:
    """Leaves `environ` as it was, so that the request can be made again."""
    reply = Reply(500, [], b"")

    def start(status: str, headers: list[tuple[str, str]], error: Any = None) -> None:
        reply.status = int(status[:3])
        reply.headers = _encoded(headers)

    environ["wsgi.input"].seek(0)
    parts = application(environ.copy(), start)
    try:
        reply.body = b"".join(parts)
    finally:
        parts.close()
    return reply
