"""The ASGI application of `runwayseq serve`: it decides when each request gets a thread.

Reading a request, queueing, waiting for news and sending the reply all happen on the event loop.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import Any, TypeVar

from django.db import close_old_connections

from sequencing.queues import waiting
from sequencing.queues.waiting import BoardChange, Held, Wish
from sequencing.web import bridge
from sequencing.web.bridge import Message, Receive, Reply, Send
from sequencing.web.lookout import Lookout
from sequencing.web.middleware import LARGEST_BODY
from sequencing.web.standing import Standing

T = TypeVar("T")

BODY_IN_MEMORY = 2**19
# A request that has worked for this long lets the next one start beside it.
SLOW_SECONDS = 0.25


class Line:
    """Requests work in the order in which they came, a few at once.

    Python runs one thread at a time, so more would not finish sooner. They would only starve the request
    that holds a scenario's lock, for which the others are waiting. Each thread keeps a database connection.
    """

    def __init__(self, name: str, at_once: int, threads: int) -> None:
        self._turns = asyncio.Semaphore(at_once) if at_once < threads else None
        self._threads = ThreadPoolExecutor(threads, name)

    async def run(self, work: Callable[[], T]) -> T:
        if self._turns is None:  # The threads then go from one to the next without asking the event loop.
            return await asyncio.wrap_future(self._threads.submit(work))
        async with self._turns:
            result = asyncio.wrap_future(self._threads.submit(work))
            await asyncio.wait([result], timeout=SLOW_SECONDS)
        return await result


class Gateway:
    def __init__(self, application: bridge.Application) -> None:
        self.application, self.lookout = application, Lookout()
        self._standing = Standing()
        self._requests = Line("request", at_once=2, threads=8)
        # Hundreds of boards wake together, and then all ask again. Nobody else should queue behind them.
        self._woken = Line("woken", at_once=1, threads=1)
        self._boards = Line("board", at_once=1, threads=1)
        self._probes = Line("probe", at_once=2, threads=2)

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        environ = bridge.environ_of(scope)
        with SpooledTemporaryFile(BODY_IN_MEMORY) as body:
            if await bridge.read_body(environ, receive, body, LARGEST_BODY):
                reply = await self._answer(environ, receive)
            else:
                reply = Reply(408, [(b"connection", b"close")], b"")
        if reply:
            await reply.send(send)

    async def _answer(self, environ: dict[str, Any], receive: Receive) -> Reply | None:
        if environ["PATH_INFO"] == "/livez":
            return bridge.call(self.application, environ)  # It must answer though every thread is stuck.
        reply: Reply | None
        if standing := self._standing.find(environ):
            wish, reply = standing
        else:
            wish = Wish(leaves_view=environ["REQUEST_METHOD"] in ("GET", "HEAD"))
            reply = await self._line_for(environ).run(partial(self._call, environ, wish))
            self._standing.note(environ, wish, reply)
        if wish.news is None or (reply and not wish.reply and reply.status not in (302, 303)):
            return reply
        news, left = self.lookout.watch(wish.news), asyncio.ensure_future(receive())
        either: list[asyncio.Future[Any]] = [news, left]
        try:
            await asyncio.wait(either, timeout=wish.seconds, return_when=asyncio.FIRST_COMPLETED)
            if left.done():
                return None
            version = news.result() if news.done() else wish.version
        finally:
            news.cancel()
            left.cancel()
        if reply and not wish.reply:
            return reply
        line = self._woken if isinstance(wish.news, BoardChange) else self._requests
        return await line.run(partial(self._resume, environ, wish, reply, version))

    def _line_for(self, environ: dict[str, Any]) -> Line:
        if environ["PATH_INFO"] == "/healthz":
            return self._probes
        return self._boards if "&after=" in f"&{environ['QUERY_STRING']}" else self._requests

    def _call(self, environ: dict[str, Any], wish: Wish) -> Reply | None:
        try:
            with waiting.noting(wish):
                return bridge.call(self.application, environ)
        except Held:
            return None

    def _resume(
        self, environ: dict[str, Any], wish: Wish, blank: Reply | None, version: int | None
    ) -> Reply | None:
        if blank and wish.reply and version is not None:
            with suppress(Exception):  # Raised again inside the view, it becomes a proper error page.
                close_old_connections()
                return blank.filled_from(wish.reply(version))
        return self._call(environ, Wish(leaves_view=False))
