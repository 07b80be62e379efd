"""The processes that answer requests. They share one listening socket."""

import os
import socket
import sys
from contextlib import nullcontext, suppress
from functools import cache
from typing import Any

import uvicorn
from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.urls import get_resolver
from uvicorn.protocols.http.h11_impl import H11Protocol

import solver
from sequencing.core.memory import spare_loaded_code
from sequencing.management import supervisor
from sequencing.management.supervisor import Child
from sequencing.queues import local
from sequencing.web.gateway import Gateway

BACKLOG = 2048
# Few, or one process would take a whole burst of connections, and keep them for hours.
ACCEPTED_AT_ONCE = 2
OPEN_FILES = 10_240
# Each process may open a dozen connections to the database.
MOST_BY_DEFAULT = 4


def listen(host: str, port: int) -> socket.socket:
    family, *_, address = min(socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM))
    listener = socket.create_server(address, family=family, backlog=BACKLOG)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def children(listener: socket.socket, wires: local.Wires) -> list[Child]:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    # On Windows, the only event loop that can share a socket holds no more than 512 of them.
    count = 1 if sys.platform == "win32" else settings.SERVER_PROCESSES or min(cores, MOST_BY_DEFAULT)
    return [Child("server", f"{__name__}.answer", (listener, wires))] * count


@cache
def site() -> WSGIHandler:
    """Loaded before the first request, which would otherwise pay for it."""
    get_resolver().reverse_dict  # noqa: B018
    return WSGIHandler()


class _Http(H11Protocol):
    """The parser that limits a request's head. Left alone, it waits for ever for one that never ends."""

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        self._limit_silence()

    def data_received(self, data: bytes) -> None:
        super().data_received(data)
        self._limit_silence()

    def _limit_silence(self) -> None:
        if self.timeout_keep_alive_task is None and (self.cycle is None or self.cycle.response_complete):
            self.timeout_keep_alive_task = self.loop.call_later(self.timeout_keep_alive, self.transport.close)


class _Server(uvicorn.Server):
    def capture_signals(self) -> Any:
        return nullcontext()

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        for listener in sockets or ():
            listener.listen(BACKLOG)  # Asyncio has one number for both.

    async def on_tick(self, counter: int) -> bool:
        if supervisor.stopping.is_set():
            self.config.app.lookout.close()  # type: ignore[union-attr]
            return True
        return await super().on_tick(counter)


def answer(listener: socket.socket, wires: local.Wires) -> None:
    _allow_many_connections()
    # A thread gives way at each query, and would then wait 5 ms for another to give way in turn.
    sys.setswitchinterval(0.001)
    solver.prepare()
    local.send_through(wires)
    config = uvicorn.Config(
        Gateway(site()),
        interface="asgi3",
        http=_Http,
        h11_max_incomplete_event_size=2**18,
        ws="none",
        lifespan="off",
        workers=1,
        backlog=ACCEPTED_AT_ONCE,
        proxy_headers=False,
        server_header=False,
        access_log=False,
        log_config=None,
        timeout_keep_alive=settings.SILENT_CLIENT_SECONDS,
        timeout_graceful_shutdown=supervisor.STOP_WITHIN_SECONDS - 2,
    )
    spare_loaded_code()
    _Server(config).run([listener])


def _allow_many_connections() -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        most = OPEN_FILES if hard == resource.RLIM_INFINITY else min(OPEN_FILES, hard)
        with suppress(ValueError, OSError):
            if 0 <= soft < most:
                resource.setrlimit(resource.RLIMIT_NOFILE, (most, hard))
