"""Contexts, which let the completion bound keep every pair of flights apart and not only neighbours.

A flight's context is its class, and the cells that each class must then wait because of it and of the flights
before it. Where no separation reaches past the next flight, each class has one context. Where some do, the
contexts that can arise are the states of a small automaton, which is built here. The first ones are always
the classes with nothing before them.
"""

from typing import NamedTuple

import numpy as np

from solver.kernel.arrays import Array


class Contexts(NamedTuple):
    classes: Array  # by context
    jumps: Array  # [context, class]: the cells that a flight of that class waits behind it
    following: Array  # [context, class]: that flight's context if it waits no longer
    aged: Array  # [context, k]: the context had its flight gone k cells later. The last column is the class


def neighbours_only(jumps: Array) -> Contexts:
    """`jumps` are the separations in whole cells."""
    classes = np.arange(len(jumps), dtype=np.int32)
    return Contexts(classes, jumps, np.tile(classes, (len(jumps), 1)), classes[:, None].repeat(2, 1))


def all_pairs(jumps: Array, most: int) -> Contexts | None:
    """None if there are more than `most`, or no more than the classes."""
    count = len(jumps)
    found = list(enumerate(jumps))
    numbers = {(cls, waits.tobytes()): cls for cls, waits in found}

    def number(cls: int, waits: Array) -> int:
        context = numbers.setdefault((cls, waits.tobytes()), len(found))
        if context == len(found):
            found.append((cls, waits))
        return context

    following, older = np.tile(np.arange(count, dtype=np.int32), (max(most, count), 1)), []
    for context, (cls, waits) in enumerate(found):
        if len(found) > most:
            return None
        behind = np.maximum(jumps, waits - waits[:, None])
        for follower in np.flatnonzero((behind != jumps).any(axis=1)).tolist():
            following[context, follower] = number(follower, behind[follower])
        older.append(number(cls, np.maximum(jumps[cls], waits - 1)))
    if len(found) == count:
        return None
    ages = [np.arange(len(found)), np.array(older)]
    while ages[-1].max() >= count:
        ages.append(ages[1][ages[-1]])
    classes, rows = zip(*found, strict=True)
    aged = np.stack(ages, axis=1).astype(np.int32)
    return Contexts(np.array(classes, np.int32), np.array(rows), following[: len(found)], aged)
