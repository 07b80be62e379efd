"""Small random problems, and their answers by trying every order."""

import random
from math import inf

from solver import Flight, Problem, SlotPenalty


def random_problem(seed, most=7):
    """Each seed mixes its own features, so that ties and special cases are common."""
    rng = random.Random(seed)
    step = rng.choice([1, 7, 20, 60])
    classes = rng.randint(1, 4)
    gaps = rng.choice([[1, 2], [1, 2, 3], [1, 1, 1, 6], [2, 3, 5, 9], [3]])
    separation = [[step * rng.choice(gaps) for _ in range(classes)] for _ in range(classes)]
    count = rng.randint(2, most)
    spread = rng.choice([0, 3, 8, 20, 45])
    weights = rng.choice([[1], [0, 1], [1, 2], [0, 0.25, 1, 4], [0.1, 0.2, 0.3], [1 / 3, 1.7, 3.14159], [0]])
    alphas = rng.choice([[1], [1], [1.5], [2], [1, 2], [1, 1.2, 1.5, 2, 3]])
    slots, limits, pins, holds, jitter = (rng.choice([0, 0, share]) for share in (0.5, 0.6, 0.2, 0.3, 1))
    origin = rng.choice([0, -500, 1_700_000_000])
    flights = []
    for index in range(count):
        ready = origin + step * rng.randint(0, spread) + jitter * rng.randrange(step)
        slot = earliest = latest = None
        if rng.random() < slots:
            start = ready + step * rng.randint(-3, 3)
            slot = (start, start + step * rng.randint(0, 4))
        if rng.random() < holds:
            earliest = ready + step * rng.randint(-2, 6)
        if rng.random() < limits:
            latest = ready + step * rng.randint(1, 16)
        if rng.random() < pins:
            earliest = latest = ready + step * rng.randint(0, 8)
        weight, alpha = rng.choice(weights), rng.choice(alphas)
        flights.append(
            Flight(rng.randrange(classes), ready, weight, alpha, slot, earliest, latest, f"F{index}")
        )
    closures = []
    for _ in range(rng.choice([0, 0, 1, 3])):
        start = origin + step * rng.randint(-2, spread + 10) + jitter * rng.randrange(step)
        closures.append((start, start + step * rng.randint(0, 6) + jitter * rng.randrange(step)))
    penalty = rng.choice([SlotPenalty(), SlotPenalty(1, 0.01, 2, 0.05, 3), SlotPenalty(p=0)])
    return Problem(separation, flights, closures, rng.choice([60, 60, 1, 300]), penalty, f"seed {seed}")


def cost_of(problem, flight, time):
    cost = flight.weight * ((time - flight.ready) / problem.delay_unit) ** flight.alpha
    late = time - flight.slot[1] if flight.slot else 0
    k = problem.slot_penalty
    if late > 0:
        cost += k.p * (k.w1 * late + k.w2 if late <= 300 else k.w3 * late + k.w4)
    return cost


def true_front(problem):
    """Every non-dominated (makespan, cost), cheapest first. Empty if the problem is infeasible."""
    cheapest = {}

    def extend(gone, waiting, cost):
        if not waiting:
            end = gone[-1][1]
            cheapest[end] = min(cost, cheapest.get(end, inf))
        for at, flight in enumerate(waiting):
            holds = [flight.ready, flight.earliest, flight.slot and flight.slot[0]]
            holds += [time + problem.separation[cls][flight.cls] for cls, time in gone]
            time = max(hold for hold in holds if hold is not None)
            for start, end in sorted(problem.closures):
                time = end if start <= time < end else time
            if flight.latest is not None and time > flight.latest:
                return
            rest = waiting[:at] + waiting[at + 1 :]
            extend([*gone, (flight.cls, time)], rest, cost + cost_of(problem, flight, time))

    extend([], problem.flights, 0.0)
    front = []
    for end, cost in sorted(cheapest.items()):
        if not front or cost < front[-1][1] * (1 - 1e-10):
            front.append((end, cost))
    return front[::-1]
