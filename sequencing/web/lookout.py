"""One poller for all the requests that wait in a process. The database tells it of every other process."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from time import monotonic

from django.db import Error as DatabaseError
from django.db import connection

from sequencing.queues import waiting
from sequencing.queues.waiting import BoardChange, News

# Most runs and plans end within their first second, and someone is watching.
QUICK, USUAL, QUICK_FOR = 0.02, 0.1, 1.0


class Lookout:
    def __init__(self) -> None:
        self.waiters: dict[asyncio.Future[int | None], News] = {}
        self._closed = False
        self._quick_until = 0.0
        self._poller: asyncio.Task[None] | None = None
        self._thread = ThreadPoolExecutor(1, "lookout")

    def watch(self, news: News) -> asyncio.Future[int | None]:
        """Done once the news has come, with a board's new version. Cancel it to stop watching."""
        waiter = asyncio.get_running_loop().create_future()
        if self._closed:
            waiter.set_result(None)
            return waiter
        self.waiters[waiter] = news
        waiter.add_done_callback(self.waiters.pop)
        if not isinstance(news, BoardChange):
            self._quick_until = monotonic() + QUICK_FOR
        if self._poller is None or self._poller.done():
            self._poller = asyncio.create_task(self._poll())
        return waiter

    def close(self) -> None:
        """End every wait, now and from now on."""
        self._closed = True
        self._wake(dict.fromkeys(self.waiters.values()))

    async def _poll(self) -> None:
        while self.waiters:
            await asyncio.sleep(QUICK if monotonic() < self._quick_until else USUAL)
            awaited = set(self.waiters.values())
            self._wake(await asyncio.wrap_future(self._thread.submit(_look, awaited)))

    def _wake(self, come: dict[News, int | None]) -> None:
        for waiter, news in self.waiters.items():
            if news in come and not waiter.done():
                waiter.set_result(come[news])


def _look(awaited: set[News]) -> dict[News, int | None]:
    try:
        return waiting.come(awaited)
    except DatabaseError:
        connection.close()
        return {}  # Woken now, the requests would only fail, and all ask again at once.
