"""Sets of flights as rows of 64-bit words."""

import numpy as np

from solver.kernel.arrays import Array, Space
from solver.kernel.jit import inline


@inline
def bit(flight: int) -> np.uint64:
    return np.uint64(1) << np.uint64(flight & 63)


@inline
def holds(taken: Array, flight: int) -> bool:
    return taken[np.uint64(flight) >> np.uint64(6)] & bit(flight) != 0


@inline
def waits(space: Space, taken: Array, flight: int) -> bool:
    """Whether a flight has yet to go. Words before `first_open` are not kept up, as those have all gone."""
    return flight >= space.state[0].first_open and not holds(taken, flight)


@inline
def word_with(taken: Array, word: int, flight: int) -> np.uint64:
    """One word of the set with `flight` added."""
    return taken[word] | bit(flight) if word == flight >> 6 else taken[word]


@inline
def flight_key(flight: int) -> np.uint64:
    """A scrambled number for each flight. A set's hash is the XOR of its flights' keys."""
    key = np.uint64(flight + 1) * np.uint64(0x9E3779B97F4A7C15)
    key = (key ^ (key >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return key ^ (key >> np.uint64(29))
