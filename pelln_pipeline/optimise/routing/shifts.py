"""Pack trips into as few shifts as are found, where only their minutes matter."""

import math
from collections.abc import Sequence

from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.vehicles import Vehicle
from pelln_pipeline.optimise.routing.working_time import SHIFT_TOLERANCE

# Steps of the search for a packing with one shift fewer. It settles a dozen trips, in about 5 ms.
_MOST_STEPS = 4000

Shift = list[tuple[float, Route]]  # each trip with its minutes


def packed(vehicle: Vehicle, routes: Sequence[Route]) -> list[list[Route]] | None:
    """None if a trip is too long. A trip's own `duty` is a hint, so that a packing once found is never lost."""
    trips = [(vehicle.length(route.centre, route.sites)[0], route) for route in routes]
    if not all(vehicle.has_time(minutes) for minutes, _ in trips):
        return None
    return [[route for _, route in shift] for shift in _packed(vehicle, trips)]


def _busy(shift: Shift) -> float:
    return sum(minutes for minutes, _ in shift)


def _packed(vehicle: Vehicle, trips: Shift) -> list[Shift]:
    trips = sorted(trips, key=lambda trip: -trip[0])
    total = min(_busy(trips), len(trips) * vehicle.shift_minutes)
    least = max(len(trips) / vehicle.max_trips, total / vehicle.shift_minutes if total < math.inf else 0, 1)
    best = _first_fit(vehicle, trips, hinted=True)
    if len(best) > math.ceil(least - 1e-9):
        best = min(best, _first_fit(vehicle, trips, hinted=False), key=len)
    while len(best) > math.ceil(least - 1e-9) and (fewer := _search(vehicle, trips, len(best) - 1)):
        best = fewer
    return best


def _first_fit(vehicle: Vehicle, trips: Shift, hinted: bool) -> list[Shift]:
    shifts: dict[int, Shift] = {}
    left: dict[int, float] = {}

    def place(trip: tuple[float, Route], number: int) -> bool:
        if number in shifts and (trip[0] > left[number] or len(shifts[number]) >= vehicle.max_trips):
            return False
        shifts.setdefault(number, []).append(trip)
        left[number] = left.get(number, vehicle.shift_minutes + SHIFT_TOLERANCE) - trip[0]
        return True

    for trip in [trip for trip in trips if not (hinted and trip[1].duty >= 0 and place(trip, trip[1].duty))]:
        if vehicle.max_trips == 1 or not any(
            left[number] >= trip[0] and place(trip, number) for number in shifts
        ):
            place(trip, -1 - len(shifts))
    return list(shifts.values())


def _search(vehicle: Vehicle, trips: Shift, count: int) -> list[Shift] | None:
    """Depth first, for a packing of the `trips`, longest first, into `count` shifts."""
    left, sizes = [vehicle.shift_minutes + SHIFT_TOLERANCE] * count, [0] * count
    chosen: list[int] = []
    tried: list[int] = []  # which of its options each placed trip took
    first = 0
    for _ in range(_MOST_STEPS):
        if len(chosen) == len(trips):
            return [
                [trip for trip, own in zip(trips, chosen, strict=True) if own == number]
                for number in set(chosen)
            ]
        minutes = trips[len(chosen)][0]
        # One of any equal shifts: the fullest first, unless trips are counted, when they must spread out.
        options = {
            (left[at], sizes[at]): at
            for at in range(count)
            if left[at] >= minutes and sizes[at] < vehicle.max_trips
        }
        ranked = sorted(options.items(), reverse=vehicle.max_trips < math.inf)
        if first < len(ranked):
            at = ranked[first][1]
            left[at], sizes[at] = left[at] - minutes, sizes[at] + 1
            chosen.append(at)
            tried.append(first)
            first = 0
        elif not chosen:
            return None
        else:
            at, first = chosen.pop(), tried.pop() + 1
            left[at], sizes[at] = left[at] + trips[len(chosen)][0], sizes[at] - 1
    return None
