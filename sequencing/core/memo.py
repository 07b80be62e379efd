"""Keeping what is dear to work out and never changes, for as long as there is room."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from cachetools import LRUCache

T = TypeVar("T")


class Memo(Generic[T]):
    """Each process has its own. A key must name all that the value rests on, the viewer included."""

    def __init__(self, room: int, size: Callable[[T], int]) -> None:
        self._kept: LRUCache[Hashable, T] = LRUCache(room, lambda value: min(size(value) + 1, room))
        self._guard = threading.Lock()
        self._making: dict[Hashable, threading.Lock] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """Of many threads that ask at once, one makes the value and the others wait for it."""
        with self._guard:
            if key in self._kept:
                return self._kept[key]
            making = self._making.setdefault(key, threading.Lock())
        with making:
            try:
                with self._guard:
                    if key in self._kept:
                        return self._kept[key]
                value = make()
                with self._guard:
                    self._kept[key] = value
                return value
            finally:
                with self._guard:
                    self._making.pop(key, None)
