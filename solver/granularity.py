"""The units in which a model's times and costs move."""

import numpy as np

from solver.kernel.arrays import NEVER, Model


def exact_step(model: Model) -> int:
    """The longest step such that in any sequence, flights go a whole number of steps after the first."""
    releases = model.flights["release"]
    moments = [releases, model.closures[:, :, 1], model.spacings[:, 1]]
    if model.runways > 1:
        moments.append(model.releases[model.flights["index"]])
    times = np.concatenate(moments, axis=None)
    offsets = times[(times > releases[0]) & (times < NEVER)] - releases[0]
    return int(np.gcd.reduce(np.concatenate([offsets, model.separation, model.spacings[:, 2]], axis=None)))


def cost_quantum(model: Model) -> float:
    """A number that divides the difference in cost between any two sequences, or 0 if none is known."""
    flights, unit = model.flights, model.delay_unit
    if (flights["alpha"] != 1).any():
        return 0.0
    origin, step = flights[0]["release"], exact_step(model)
    amounts = [flights["weight"] * step]  # Each is a cost times the delay unit.
    if len(ends := flights["slot_end"][flights["slot_end"] < NEVER]):
        late = np.gcd.reduce(ends - origin, initial=step)
        amounts.append(np.array(model.penalty) * (late, 1, late, 1) * unit)
    if len(tolls := model.steps):
        amounts += [tolls["jump"] * unit, tolls["slope"] * np.gcd(tolls["time"] - origin, step)]
    scaled = np.concatenate(amounts) * 10_000
    whole = np.rint(scaled)
    if whole.max() > 2**53 or (np.abs(scaled - whole) > 1e-13 * scaled).any():
        return 0.0
    return int(np.gcd.reduce(whole.astype(np.int64))) / 10_000 / unit
