"""Small random problems, and their answers by trying every order."""

import random
from dataclasses import replace

from solver import Between, Flight, Problem, SlotPenalty, Spacing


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


def with_fields(problem, fields, seed, most):
    """The problem with some of: steps, spacings, runways, and for those between, limits, taxi, closures."""
    rng = random.Random(f"{fields} {seed}")
    flights, classes = problem.flights, range(len(problem.separation))
    step, first = min(map(min, problem.separation)), min(flight.ready for flight in flights)
    runways = range(rng.choice([2, 2, 3]) if "runways" in fields else 1)
    odd = rng.choice([0, 0, 1])

    def moment(low, high):
        return step * rng.randint(low, high) + odd * rng.randrange(step)

    def edit(share, change):
        return [replace(flight, **change(flight)) if rng.random() < share else flight for flight in flights]

    changes = {}
    if "runways" in fields:
        # Fewer flights, since each has several turns to try, and closer together, so that they still queue.
        flights = [
            _sooner(flight, (flight.ready - first) * 2 // 3) for flight in flights[: most - len(runways)]
        ]
        changes["runways"] = [f"R{runway}" for runway in runways]
    if "steps" in fields:
        sizes = rng.choice([[(2, 0.5)], [(0, 1), (1, 0), (5, 3)], [(0.1, 0), (100, 0)]])
        flights = edit(
            rng.choice([0.4, 1]),
            lambda flight: {
                "steps": [
                    (flight.ready + moment(-1, 6), *rng.choice(sizes)) for _ in range(rng.randint(1, 2))
                ]
            },
        )
    if "limits" in fields:
        flights = edit(0.5, lambda _: {"runways": rng.sample(runways, rng.randint(1, len(runways)))})
    if "taxi" in fields:
        flights = edit(0.7, lambda _: {"taxi": [rng.choice([0, moment(0, 4)]) for _ in runways]})
    if "closures" in fields:
        starts = [first + moment(-1, 6) for _ in range(rng.randint(1, 2))]
        own = [(start, start + moment(1, 6), rng.choice(runways)) for start in starts]
        changes["closures"] = [*problem.closures, *own]
    if "between" in fields:
        gaps = [[[rng.choice([0, moment(0, 3)]) for _ in classes] for _ in classes] for _ in range(2)]
        pairs = [(one, other) for one in runways for other in runways if one != other]
        pairs = rng.choice([pairs, pairs[:1], rng.choices(pairs, k=2)])
        gaps = rng.choice([gaps, gaps[:1]])
        changes["between"] = [Between(*pair, rng.choice(gaps)) for pair in pairs]
    if "spacings" in fields:
        changes["spacings"] = [
            Spacing(
                start := first + moment(-2, 8),
                start + moment(0, 30),
                moment(1, 7),
                rng.choice([None, rng.sample(classes, rng.randint(0, len(classes)))]),
                *rng.choice([(None, False), (None, True), (rng.choice(runways), False)]),
            )
            for _ in range(rng.randint(1, 3))
        ]
    return replace(problem, flights=flights, **changes)


def _sooner(flight, by):
    times = {name: getattr(flight, name) for name in ("ready", "earliest", "latest")}
    moved = {name: time - by for name, time in times.items() if time is not None}
    return replace(flight, **moved, slot=flight.slot and (flight.slot[0] - by, flight.slot[1] - by))


def cost_of(problem, flight, time):
    cost = flight.weight * ((time - flight.ready) / problem.delay_unit) ** flight.alpha
    for after, jump, slope in flight.steps:
        cost += jump + slope * (time - after) / problem.delay_unit if time > after else 0
    late = time - flight.slot[1] if flight.slot else 0
    k = problem.slot_penalty
    if late > 0:
        cost += k.p * (k.w1 * late + k.w2 if late <= 300 else k.w3 * late + k.w4)
    return cost


def soonest(problem, gone, flight, runway):
    """The first time for a flight behind those `gone`, each a class, a runway and a time."""
    time = flight.ready + (flight.taxi[runway] if flight.taxi else 0)
    for hold in (flight.earliest, flight.slot and flight.slot[0]):
        time = time if hold is None else max(time, hold)
    for cls, other, at in gone:
        time = max(time, at + (problem.separation[cls][flight.cls] if other == runway else 0))
        for rule in problem.between:
            if (rule.leader, rule.follower) == (other, runway):
                time = max(time, at + rule.separation[cls][flight.cls])
        for rule in problem.spacings:
            there = rule.across or (other == runway and rule.runway in (None, runway))
            binds = there and (rule.classes is None or (cls in rule.classes and flight.cls in rule.classes))
            if binds and rule.start <= at:
                time = max(time, min(at + rule.seconds, rule.end))
    for start, end, *only in sorted(problem.closures):
        time = end if start <= time < end and only in ([], [runway]) else time
    return time


def outcomes(problem):
    """The makespan, the cost and the sum of squared delays of every order on every choice of runways."""
    found = set()

    def extend(gone, waiting, cost, squares):
        if not waiting:
            found.add((gone[-1][2], cost, squares))
        for at, flight in enumerate(waiting):
            rest = waiting[:at] + waiting[at + 1 :]
            for runway in flight.runways or range(len(problem.runways) or 1):
                time = soonest(problem, gone, flight, runway)
                if flight.latest is None or time <= flight.latest:
                    more = cost + cost_of(problem, flight, time), squares + (time - flight.ready) ** 2
                    extend([*gone, (flight.cls, runway, time)], rest, *more)

    extend([], problem.flights, 0.0, 0)
    return sorted(found)


def front_of(outcomes):
    """Every non-dominated (makespan, cost), cheapest first. Empty if the problem is infeasible."""
    front = []
    for end, cost, _ in outcomes:
        if not front or cost < front[-1][1] * (1 - 1e-10):
            front.append((end, cost))
    return front[::-1]
