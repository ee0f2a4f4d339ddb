"""Where in a trip a new stop adds least."""

import numpy as np

from pelln_pipeline.optimise.compiling import helper
from pelln_pipeline.optimise.router.arrays import Controls, Instance, State
from pelln_pipeline.optimise.router.slots import BLINK, STAYS, Slot, added_days
from pelln_pipeline.optimise.router.timing import elapsed, unloading

# With a lower weight, cost only breaks ties between trips, and is not looked up for each position.
_NEGLIGIBLE = 1e-4


@helper
def best_position(
    instance: Instance, state: State, controls: Controls, site: int, trip: int
) -> tuple[int, float]:
    """The visit after which a stop adds least, and the minutes that it adds. Only the trip's own length limits it."""
    own, place = state.trips[trip], len(state.centres) + site
    kind, vehicle = own.kind, instance.kinds[own.kind]
    km_weight = controls.cost_weight * vehicle.cost_per_km
    slack, least, after, added = vehicle.day_minutes * (vehicle.nights + 1) - own.minutes, np.inf, -1, 0.0
    visit = own.head
    for _ in range(own.stops + 1):
        here = state.visits[visit]
        there = state.visits[here.next].place
        minutes = (
            instance.minutes_back[kind, place, here.place]
            + instance.minutes[kind, place, there]
            - here.minutes
        )
        price = controls.minute_weight * minutes
        if km_weight > _NEGLIGIBLE:
            price += km_weight * detour_km(instance, state, kind, visit, place)
        if price < least and minutes <= slack and np.random.random() > BLINK:
            least, after, added = price, visit, minutes
        visit = here.next
    state.totals[0].work += own.stops
    return after, added


@helper
def best_position_in_time(
    instance: Instance, state: State, controls: Controls, site: int, weight: float, trip: int
) -> tuple[int, float, Slot]:
    """The same where the trip stays in its duty, and that stays in time. `weight` is that of the new load.

    Later stops are taken to wait as much longer as the next one does.
    """
    own, place = state.trips[trip], len(state.centres) + site
    kind, vehicle, hours = own.kind, instance.kinds[own.kind], instance.hours[own.kind, site]
    duty, repeats = (
        state.duties[own.depot, kind, own.duty],
        state.periods[state.depots[own.depot].period].repeats,
    )
    km_weight = controls.cost_weight * vehicle.cost_per_km
    least, after, added, best, visit = np.inf, -1, 0.0, Slot(-1, STAYS, 0, 0, 0.0, 0.0), own.head
    is_on_its_days = hours.first_day < duty.day + duty.days + vehicle.nights and duty.day <= hours.last_day
    for _ in range(own.stops + 1 if is_on_its_days else 0):
        here = state.visits[visit]
        leaves, onward = state.times[visit].leaves, state.times[here.next]
        to, on = (
            instance.minutes_back[kind, place, here.place],
            instance.minutes[kind, place, state.visits[here.next].place],
        )
        if leaves + to + on <= onward.latest:
            price = controls.minute_weight * (to + on - here.minutes)
            if km_weight > _NEGLIGIBLE:
                price += km_weight * detour_km(instance, state, kind, visit, place)
            begins = (
                unloading(instance, kind, site, duty.day, leaves + to - hours.stay)
                if price < least
                else np.inf
            )
            if begins + hours.stay + on <= onward.latest:
                delay = max(
                    begins + hours.stay + on - (own.back if here.next == own.head else onward.leaves), 0
                )
                end = max(begins + hours.stay + on, duty.minutes + to + on - here.minutes)
                shifts = added_days(instance, state, own.depot, kind, own.duty, end)
                unloads_at = elapsed(instance, kind, site, duty.day, begins) if weight else 0.0
                price += controls.cost_weight * shifts * vehicle.cost_per_shift
                price += (
                    controls.waiting_weight * (delay * onward.weight_onward + weight * unloads_at) / repeats
                )
                if shifts >= 0 and price < least and np.random.random() > BLINK:
                    least, after, added = price, visit, to + on - here.minutes
                    best = Slot(own.duty, STAYS, duty.day, shifts, unloads_at, delay * onward.weight_onward)
        visit = here.next
    state.totals[0].work += own.stops
    return after, added, best


@helper
def detour_km(instance: Instance, state: State, kind: int, after: int, place: int) -> float:
    here = state.visits[after]
    onward = leg_km(instance, kind, place, state.visits[here.next].place)
    return float(leg_km(instance, kind, here.place, place) + onward - here.km)


@helper
def leg_km(instance: Instance, kind: int, origin: int, end: int) -> float:
    table = instance.kinds[kind].km_table
    return float(instance.km[table, origin, end]) if table >= 0 else 0.0
