"""The queues of a site that has no Redis."""

import threading

from sequencing.models.runs import LANES


class Queue:
    """Ids in the order in which they came, each at most once."""

    def __init__(self) -> None:
        self._ids: dict[int, None] = {}
        self._filled = threading.Condition()

    def put(self, key: int) -> None:
        with self._filled:
            self._ids[key] = None
            self._filled.notify()

    def get(self) -> int:
        with self._filled:
            self._filled.wait_for(lambda: self._ids)
            del self._ids[key := next(iter(self._ids))]
            return key


queues = {lane: Queue() for lane in LANES}
has_workers = threading.Event()


def send(lane: str, key: int) -> bool:
    """False in a process that is no server. A server's sweeper will find the work."""
    if has_workers.is_set():
        queues[lane].put(key)
    return has_workers.is_set()
