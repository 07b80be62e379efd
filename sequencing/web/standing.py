"""Boards whose viewer was checked a moment ago. Hundreds ask again at once, after every change."""

import re
from dataclasses import replace
from typing import Any

from cachetools import TTLCache

from sequencing.queues.waiting import BoardChange, Wish
from sequencing.web.bridge import Reply

# So someone whose access has ended may see a board move for this much longer.
SECONDS = 10
MOST = 4_000
_AFTER = re.compile(r"(?:^|&)after=(\d{1,18}|now)$")


class Standing:
    """Only for the event loop's thread."""

    def __init__(self) -> None:
        self._asks: TTLCache[tuple, tuple[Wish, Reply]] = TTLCache(MOST, SECONDS)

    def find(self, environ: dict[str, Any]) -> tuple[Wish, Reply] | None:
        """What the view would wish, and a blank reply with its headers."""
        key, after = _parted(environ)
        if not after.isdecimal():  # It asks afresh, as after an act of its own.
            self._asks.pop(key, None)
        elif found := self._asks.get(key):
            wish, blank = found
            assert isinstance(wish.news, BoardChange)
            return replace(wish, news=wish.news._replace(after=int(after))), blank
        return None

    def note(self, environ: dict[str, Any], wish: Wish, reply: Reply | None) -> None:
        key, after = _parted(environ)
        if after and wish.standing and reply and reply.status == 200:
            self._asks[key] = wish.standing, replace(reply, body=b"")


def _parted(environ: dict[str, Any]) -> tuple[tuple, str]:
    query, *after = _AFTER.split(environ["QUERY_STRING"])
    names = ("REQUEST_METHOD", "HTTP_HOST", "HTTP_COOKIE", "PATH_INFO")
    return (query, *map(environ.get, names)), after[0] if after else ""
