"""Interchangeable runways: labels that differ only by which is which are one.

Two runways are twins if exchanging them changes nothing in the problem, so a label may call either by the
other's name. Each label lists its twins busiest last, which lets dominance compare like with like, and
remembers their real names.
"""

from solver.kernel.arrays import NONE, Array, Model, Record
from solver.kernel.jit import inline

OWN_NAMES = 0o76543210


@inline
def real_runway(label: Record, runway: int) -> int:
    return label.names >> 3 * runway & 7


@inline
def sort_twins(model: Model, label: Record, free: Array) -> None:
    classes = model.classes
    for last in range(1, model.runways):
        runway = last
        while model.twins[runway] != NONE:
            twin, lead = model.twins[runway], 0
            for cls in range(classes):
                lead += free[twin * classes + cls] - free[runway * classes + cls]
            if lead <= 0:
                break
            for cls in range(classes):
                one, other = twin * classes + cls, runway * classes + cls
                free[one], free[other] = free[other], free[one]
            change = real_runway(label, twin) ^ real_runway(label, runway)
            label.names ^= change << 3 * twin | change << 3 * runway
            runway = twin
