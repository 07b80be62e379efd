"""Moves in a dispatcher's words: minutes, and the names of the flights that pay."""

from collections.abc import Sequence
from typing import Protocol

NAMED = 4


class Move(Protocol):
    @property
    def callsign(self) -> str: ...
    @property
    def before(self) -> int: ...
    @property
    def after(self) -> int: ...


def minutes_between(before: int, after: int) -> str:
    whole = abs(after // 60 - before // 60)
    return str(whole) if whole else "<1"


def _and(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def _go(moves: Sequence[Move], way: str) -> str:
    amounts = [minutes_between(move.before, move.after) for move in moves]
    if len(moves) > NAMED:
        total = sum(abs(move.after - move.before) for move in moves)
        names = _and([*(move.callsign for move in moves[: NAMED - 1]), f"{len(moves) - NAMED + 1} more"])
        return f"{names} go {way}, by {round(total / 60)} minutes in all."
    if amounts in (["<1"], ["1"]):
        return f"{moves[0].callsign} goes {'a' if amounts == ['1'] else 'under a'} minute {way}."
    names = _and([move.callsign for move in moves])
    return f"{names} {'goes' if len(moves) == 1 else 'go'} {_and(amounts)} minutes {way}."


def moves_in_words(moves: Sequence[Move], first: int | None = None) -> str:
    """Who gains, then who pays. With `first`, the gains of only that many are named."""
    earlier = [move for move in moves if move.after < move.before][:first]
    later = sorted(
        (move for move in moves if move.after > move.before), key=lambda move: move.before - move.after
    )
    return " ".join(_go(some, way) for some, way in ((earlier, "earlier"), (later, "later")) if some)
