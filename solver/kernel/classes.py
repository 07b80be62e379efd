"""Dropping unused classes and merging separation-identical ones, so that more rules apply."""

from solver.kernel.arrays import NONE, Array
from solver.kernel.jit import entry, inline


@entry
def merge_classes(flights: Array, separation: Array, numbers: Array, kept: Array) -> int:
    """Renumber the flights' classes and return their count. `kept` gets an old class for each new one."""
    for cls in range(len(separation)):
        numbers[cls] = NONE
    for flight in flights:
        numbers[flight.cls] = 0
    count = 0
    for cls in range(len(separation)):
        if numbers[cls] != NONE:
            number = 0
            while number < count and not alike(separation, numbers, kept[number], cls):
                number += 1
            if number == count:
                kept[count] = cls
                count += 1
            numbers[cls] = number
    for flight in flights:
        flight.cls = numbers[flight.cls]
    return count


@inline
def alike(separation: Array, numbers: Array, one: int, two: int) -> bool:
    for other in range(len(separation)):
        differs = (
            separation[one, other] != separation[two, other]
            or separation[other, one] != separation[other, two]
        )
        if differs and numbers[other] != NONE:
            return False
    return True
