"""The paper's equations 5 and 6, and the tolls, for one flight."""

from math import sqrt

from solver.kernel.arrays import Model, Record
from solver.kernel.jit import inline


@inline
def power(base: float, exponent: float) -> float:
    """`base ** exponent`, several times faster for the usual exponents and their derivatives."""
    if exponent == 1.0:
        return base
    if exponent == 0.0:
        return 1.0
    if exponent == 1.5:
        return base * sqrt(base)
    if exponent == 0.5:
        return sqrt(base)
    if exponent == 2.0:
        return base * base
    return base**exponent


@inline
def cost_at(model: Model, flight: Record, time: int) -> float:
    cost = flight.weight * power((time - flight.ready) * (1.0 / model.delay_unit), flight.alpha)
    for at in range(flight.first_step, flight.last_step):
        step = model.steps[at]
        if time > step.time:
            cost += step.jump + step.slope * (time - step.time) / model.delay_unit
    late = time - flight.slot_end
    if late > 300:
        return cost + model.penalty[2] * late + model.penalty[3]
    if late > 0:
        return cost + model.penalty[0] * late + model.penalty[1]
    return cost


@inline
def slope_at(model: Model, flight: Record, time: float) -> float:
    """The derivative of the delay cost, for each unit of delay."""
    delay = (time - flight.ready) * (1.0 / model.delay_unit)
    return flight.weight * flight.alpha * power(delay, flight.alpha - 1.0)
