"""The queues of a site that has no Redis: within one process, or between those of `runwayseq serve`."""

import socket
import threading
from typing import NamedTuple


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


class Wire(NamedTuple):
    """Two datagram sockets that hear only each other. Sending never blocks, and takes no lock to die with."""

    sender: socket.socket
    receiver: socket.socket

    @classmethod
    def made(cls) -> "Wire":
        ends = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(2)]
        for end in ends:
            end.bind(("127.0.0.1", 0))
        for end, other in (ends, ends[::-1]):
            end.connect(other.getsockname())
        return cls(*ends)


Wires = dict[str, Wire]

# The lanes that have a worker in this process, and those that have one in another.
queues: dict[str, Queue] = {}
_wires: Wires = {}


def send_through(wires: Wires) -> None:
    _wires.update(wires)


def listen(lane: str) -> None:
    key = int(_wires[lane].receiver.recv(32))
    queues[lane].put(key)


def send(lane: str, key: int) -> bool:
    """False in a process that is no server. A server's sweeper will find the work."""
    if lane in queues:
        queues[lane].put(key)
        return True
    try:
        return lane in _wires and _wires[lane].sender.send(b"%d" % key) > 0
    except OSError:
        return False
