"""Dropping unused classes and merging separation-identical ones, so that more rules apply."""

from solver.kernel.arrays import NONE, Array
from solver.kernel.jit import entry, inline


@entry
def merge_classes(flights: Array, separation: Array, spaced: Array, numbers: Array, kept: Array) -> int:
    """Renumber the flights' classes and return their count. `kept` gets an old class for each new one."""
    for cls in range(len(numbers)):
        numbers[cls] = NONE
    for flight in flights:
        numbers[flight.cls] = 0
    count = 0
    for cls in range(len(numbers)):
        if numbers[cls] != NONE:
            number = 0
            while number < count and not alike(separation, spaced, numbers, kept[number], cls):
                number += 1
            if number == count:
                kept[count] = cls
                count += 1
            numbers[cls] = number
    for flight in flights:
        flight.cls = numbers[flight.cls]
    return count


@inline
def alike(separation: Array, spaced: Array, numbers: Array, first: int, second: int) -> bool:
    for base in range(0, len(separation), len(numbers)):
        one, two = base + first, base + second
        for other in range(len(separation)):
            differs = (
                separation[one, other] != separation[two, other]
                or separation[other, one] != separation[other, two]
            )
            if differs and numbers[other % len(numbers)] != NONE:
                return False
        for rule in range(len(spaced)):
            if spaced[rule, one] != spaced[rule, two]:
                return False
    return True
