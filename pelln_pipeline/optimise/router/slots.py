"""Where in the vehicles' time a trip can go: between two trips of a duty, or in a new duty."""

from typing import NamedTuple

import numpy as np

from pelln_pipeline.optimise.compiling import helper, large_helper
from pelln_pipeline.optimise.router.arrays import Controls, Instance, State
from pelln_pipeline.optimise.router.duties import has_vehicle
from pelln_pipeline.optimise.router.stock import first_day_with_stock
from pelln_pipeline.optimise.router.timing import walk
from pelln_pipeline.optimise.routing.working_time import whole_days

# The share of positions that an insertion overlooks, so that it does not always choose alike. The published value.
BLINK = 0.01
STAYS = -2  # in place of a preceding trip: the trip is not moved


class Slot(NamedTuple):
    duty: int  # -1 if there is none
    preceding: int
    day: int  # on which the duty starts
    shifts: int  # that it adds to those paid
    unloads_at: float  # how long the people at the new stop wait
    waiting: float  # that it adds for the loads that are already on trips


@helper
def find_slot(
    instance: Instance,
    state: State,
    controls: Controls,
    depot: int,
    kind: int,
    trip: int,
    after: int,
    site: int,
    weight: float,
    minutes: float,
    first_day: int,
) -> Slot:
    """For a trip as `timing.walk` takes it, which then has these minutes. `weight` is that of its new load."""
    if instance.timed:
        if instance.has_arrivals and trip >= 0:
            first_day = first_day_with_stock(state, trip)
        return _slot_in_time(
            instance, state, controls, depot, kind, trip, after, site, weight, minutes, first_day
        )
    return _fullest_shift(instance, state, depot, kind, minutes)


@helper
def added_days(instance: Instance, state: State, depot: int, kind: int, number: int, end: float) -> int:
    """By which a duty grows if it ends no sooner than this. -1 if no vehicle is free on them."""
    duty, vehicle = state.duties[depot, kind, number], instance.kinds[kind]
    days = max(whole_days(end, vehicle.day_minutes) + 1, duty.days) if vehicle.nights else duty.days
    if days > duty.days and not has_vehicle(
        instance, state, depot, kind, duty.day + duty.days, duty.day + days
    ):
        return -1
    return int(days - duty.days)


@helper
def _fullest_shift(instance: Instance, state: State, depot: int, kind: int, minutes: float) -> Slot:
    """Untimed: the fullest duty that has these minutes left, or else a new one if a vehicle can work it."""
    vehicle, base = instance.kinds[kind], state.bases[depot, kind]
    fullest, most, unused = -1, -1.0, base.listed
    for number in range(base.listed):
        duty = state.duties[depot, kind, number]
        if not duty.trips:
            unused = number
        elif duty.trips < vehicle.max_trips and most < duty.minutes <= vehicle.day_minutes - minutes:
            fullest, most = number, duty.minutes
    state.totals[0].work += base.listed // 2
    if fullest < 0 and unused < state.duties.shape[2] and has_vehicle(instance, state, depot, kind, 0, 1):
        return Slot(unused, -1, 0, 1, 0.0, 0.0)
    return Slot(fullest, -1, 0, 0, 0.0, 0.0)


@large_helper
def _slot_in_time(
    instance: Instance,
    state: State,
    controls: Controls,
    depot: int,
    kind: int,
    trip: int,
    after: int,
    site: int,
    weight: float,
    minutes: float,
    first_day: int,
) -> Slot:
    """The one that adds least; of equal ones, that in the fullest duty."""
    vehicle, base = instance.kinds[kind], state.bases[depot, kind]
    shift_price = (
        controls.cost_weight * vehicle.cost_per_shift * state.periods[state.depots[depot].period].repeats
    )
    present = state.trips[trip].duty if trip >= 0 else -1
    best, least, fullest, unused = Slot(-1, -1, 0, 0, 0.0, 0.0), np.inf, -1.0, base.listed
    state.totals[0].work += base.listed // 2
    for number in range(base.listed):
        duty = state.duties[depot, kind, number]
        if not duty.trips:
            unused = number
            continue
        is_full = duty.trips - (not state.trips[duty.first].stops) >= vehicle.max_trips * duty.days or (
            not vehicle.nights and duty.minutes + minutes > vehicle.day_minutes
        )
        if is_full or number == present or duty.day < first_day or (least == 0 and duty.minutes <= fullest):
            continue
        preceding, following = -1, duty.first
        for _ in range(duty.trips + 1):
            start = state.trips[preceding].back if preceding >= 0 else 0.0
            limit = state.trips[following].start_by if following >= 0 else np.inf
            if start + minutes <= limit and np.random.random() > BLINK:
                back, waiting, unloads_at = walk(
                    instance, state, depot, kind, trip, after, site, duty.day, start
                )
                is_in_time = back <= limit and back < np.inf
                shifts = (
                    added_days(instance, state, depot, kind, number, max(back, duty.minutes + minutes))
                    if is_in_time
                    else -1
                )
                if shifts >= 0:
                    waiting += (back - start) * _weight_from(state, following)
                    price = shifts * shift_price + controls.waiting_weight * (waiting + weight * unloads_at)
                    if price < least or (price == least and duty.minutes > fullest):
                        best, least, fullest = (
                            Slot(number, preceding, duty.day, shifts, unloads_at, waiting),
                            price,
                            duty.minutes,
                        )
            preceding, following = following, state.trips[following].following if following >= 0 else -1
    if least > shift_price and unused < state.duties.shape[2]:
        new = _new_duty(
            instance, state, controls, depot, kind, trip, after, site, weight, unused, shift_price, first_day
        )
        if (
            new.duty >= 0
            and new.shifts * shift_price + controls.waiting_weight * (new.waiting + weight * new.unloads_at)
            < least
        ):
            best = new
    if present < 0:
        return best
    own, left = state.trips[trip], state.duties[depot, kind, present]
    saved = own.waiting + own.minutes * state.times[own.head].weight_onward
    return Slot(
        best.duty,
        best.preceding,
        best.day,
        best.shifts - left.days * (left.trips == 1),
        best.unloads_at,
        best.waiting - saved,
    )


@helper
def _new_duty(
    instance: Instance,
    state: State,
    controls: Controls,
    depot: int,
    kind: int,
    trip: int,
    after: int,
    site: int,
    weight: float,
    number: int,
    shift_price: float,
    first_day: int,
) -> Slot:
    """On the day that adds least. Of equal days it takes any of the quietest, so that few vehicles are needed."""
    vehicle, best, least, quietest = instance.kinds[kind], Slot(-1, -1, 0, 0, 0.0, 0.0), np.inf, 0
    first, end = max(first_day, state.bases[depot, kind].first_day), vehicle.days
    if site >= 0:
        hours = instance.hours[kind, site]
        first, end = max(int(hours.first_day) - vehicle.nights, first), min(int(hours.last_day) + 1, end)
    offset = 0 if controls.waiting_weight else int(np.random.random() * (end - first))
    for turn in range(end - first):
        day = first + (offset + turn) % (end - first)
        is_no_better = best.shifts == 1 and (
            controls.waiting_weight > 0 or state.at_work[depot, kind, day] >= quietest
        )
        if is_no_better or not has_vehicle(instance, state, depot, kind, day, day + 1):
            continue
        back, waiting, unloads_at = walk(instance, state, depot, kind, trip, after, site, day, 0.0)
        days = whole_days(back, vehicle.day_minutes) + 1 if back < np.inf else 0
        price = days * shift_price + controls.waiting_weight * (waiting + weight * unloads_at)
        is_better = price < least or (
            price == least and (days, state.at_work[depot, kind, day]) < (best.shifts, quietest)
        )
        if days and is_better and has_vehicle(instance, state, depot, kind, day, day + days):
            best, least, quietest = (
                Slot(number, -1, day, days, unloads_at, waiting),
                price,
                state.at_work[depot, kind, day],
            )
    state.totals[0].work += max(end - first, 0)
    return best


@helper
def _weight_from(state: State, trip: int) -> float:
    """Of the loads of this trip and the later ones of its duty."""
    return float(state.times[state.visits[state.trips[trip].head].next].weight_onward) if trip >= 0 else 0.0
