"""The times of a duty's visits, and the waiting that they add up to. `routing/working_time.py` has the rules."""

import numpy as np

from pelln_pipeline.optimise.compiling import helper, large_helper
from pelln_pipeline.optimise.router.arrays import Instance, State
from pelln_pipeline.optimise.router.duties import lacks_its_vehicle, occupy
from pelln_pipeline.optimise.router.stock import first_day_with_stock, take_stock_on
from pelln_pipeline.optimise.routing.working_time import (
    clock_minutes,
    due_back,
    first_open,
    fixed_start,
    last_open,
    whole_days,
)

# Timing a stop, forwards and backwards, takes about as long as trying this many positions.
_STOP_WORK = 3


@helper
def unloading(instance: Instance, kind: int, site: int, day: int, arrival: float) -> float:
    """When it begins, in a duty that starts on this day. inf if never."""
    own = instance.hours[kind, site]
    return first_open(
        arrival,
        own.opens,
        own.closes,
        own.first_day - day,
        own.last_day - day,
        instance.kinds[kind].day_minutes,
    )


@helper
def elapsed(instance: Instance, kind: int, site: int, day: int, begins: float) -> float:
    """How long people have waited when unloading begins."""
    own, opens_at = instance.kinds[kind], instance.hours[kind, site].opens_at
    since = clock_minutes(
        begins, opens_at, own.break_start, own.break_minutes, own.day_minutes, own.day_length
    )
    return float(day * own.day_length + since)


@helper
def latest_return(instance: Instance, kind: int, day: int, start: float) -> float:
    own = instance.kinds[kind]
    return due_back(start, own.days - day, own.nights, own.day_minutes)


@helper
def retime(instance: Instance, state: State) -> None:
    """Every duty that has changed. The times and `totals.broken` are true only after this."""
    if state.totals[0].stale:
        _retime_stale(instance, state)


@helper
def walk(
    instance: Instance,
    state: State,
    depot: int,
    kind: int,
    trip: int,
    after: int,
    site: int,
    day: int,
    start: float,
) -> tuple[float, float, float]:
    """A trip that started then, with a new stop at the site `after` one of its visits. The trip or the site may be -1.

    Returns when it would be back, or inf; the waiting of its present loads; and `elapsed` at the new stop.
    """
    centres, place = len(state.centres), state.depots[depot].centre
    visit, stops = (state.trips[trip].head, state.trips[trip].stops) if trip >= 0 else (-1, 0)
    if trip >= 0 and state.trips[trip].fixed:
        start = _start(instance, state, trip, day, start)
        if start == np.inf:
            return np.inf, 0.0, 0.0
    time, waiting, unloads_at, is_to_come = start, 0.0, 0.0, site >= 0
    for _ in range(stops + is_to_come):
        is_new = is_to_come and visit == after
        visit = visit if is_new else state.visits[visit].next
        there = site if is_new else state.visits[visit].place - centres
        stay = instance.hours[kind, there].stay
        begins = unloading(
            instance, kind, there, day, time + instance.minutes[kind, place, centres + there] - stay
        )
        state.totals[0].work += _STOP_WORK
        if begins == np.inf:
            return np.inf, 0.0, 0.0
        if is_new:
            unloads_at, is_to_come = elapsed(instance, kind, there, day, begins), False
        else:
            waiting += state.times[visit].weight * elapsed(instance, kind, there, day, begins)
        time, place = begins + stay, centres + there
    back = time + instance.minutes[kind, place, state.depots[depot].centre]
    return back if back <= latest_return(instance, kind, day, start) else np.inf, waiting, unloads_at


@helper
def _start(instance: Instance, state: State, trip: int, day: int, ready: float) -> float:
    """Of a fixed trip, in a duty that starts on this day. inf if its vehicle is not ready by then."""
    fixed = state.fixed[state.trips[trip].fixed]
    return fixed_start(ready, day, fixed.day, fixed.start, instance.kinds[state.trips[trip].kind].day_minutes)


@large_helper
def _retime_stale(instance: Instance, state: State) -> None:
    totals = state.totals[0]
    for rank in range(totals.stale):
        depot, kind, number = state.stale[rank, 0], state.stale[rank, 1], state.stale[rank, 2]
        duty, vehicle = state.duties[depot, kind, number], instance.kinds[kind]
        totals.waiting -= duty.waiting
        totals.broken -= duty.is_late
        duty.waiting, duty.is_late, duty.is_stale, duty.number = 0.0, False, False, 0
        if duty.trips:
            last = _time_forwards(instance, state, depot, kind, number)
            _time_backwards(instance, state, last, duty.day)
            days = min(whole_days(state.trips[last].back, vehicle.day_minutes) + 1, vehicle.days - duty.day)
            if vehicle.nights and days != duty.days:
                occupy(instance, state, depot, kind, number, duty.day, days)
        totals.waiting += duty.waiting
    # These depend on the days of the other duties, which are only now all known.
    for rank in range(totals.stale):
        depot, kind, number = state.stale[rank, 0], state.stale[rank, 1], state.stale[rank, 2]
        duty, base = state.duties[depot, kind, number], state.bases[depot, kind]
        if duty.trips:
            duty.is_late |= duty.day < base.first_day
            duty.is_late |= base.named > 0 and lacks_its_vehicle(state, depot, kind, number)
        trip = duty.first if duty.trips and instance.has_arrivals else -1
        while trip >= 0:
            duty.is_late |= state.trips[trip].day < first_day_with_stock(state, trip)
            trip = state.trips[trip].following
        totals.broken += duty.is_late
    totals.stale = 0


@helper
def _time_forwards(instance: Instance, state: State, depot: int, kind: int, number: int) -> int:
    """Everything as early as it can be. Returns the last trip."""
    duty, vehicle = state.duties[depot, kind, number], instance.kinds[kind]
    trip, last, time, today, started = duty.first, -1, 0.0, 0, 0
    while trip >= 0:
        own, start = state.trips[trip], time
        if own.fixed:
            start, named = _start(instance, state, trip, duty.day, time), state.fixed[own.fixed].number
            duty.is_late |= start == np.inf or (named > 0 and duty.number not in (0, named))
            start = time = start if start < np.inf else time
            duty.number = max(duty.number, named)
        started = started * (whole_days(start, vehicle.day_minutes) == today) + (own.stops > 0)
        today, visit, own.waiting = whole_days(start, vehicle.day_minutes), own.head, 0.0
        if instance.has_arrivals and own.day != duty.day + today:
            take_stock_on(state, trip, duty.day + today)
        state.times[visit].leaves = start
        for _ in range(own.stops):
            time += state.visits[visit].minutes
            visit = state.visits[visit].next
            site = state.visits[visit].place - len(state.centres)
            stay = instance.hours[kind, site].stay
            begins = unloading(instance, kind, site, duty.day, time - stay)
            if begins == np.inf:
                duty.is_late, begins = True, time - stay
            state.times[visit].leaves = time = begins + stay
            own.waiting += state.times[visit].weight * elapsed(instance, kind, site, duty.day, begins)
        own.back = time = time + state.visits[visit].minutes
        duty.is_late |= time > latest_return(instance, kind, duty.day, start) or started > vehicle.max_trips
        duty.waiting += own.waiting
        state.totals[0].work += _STOP_WORK * (own.stops + 1)
        last, trip = trip, own.following
    return last


@helper
def _time_backwards(instance: Instance, state: State, trip: int, day: int) -> None:
    """From the last trip: how late each visit may be left. Each trip is taken to start on the day that it does now."""
    latest, weight = np.inf, 0.0
    while trip >= 0:
        own = state.trips[trip]
        visit, day_minutes = own.head, instance.kinds[own.kind].day_minutes
        latest = min(latest, latest_return(instance, own.kind, day, state.times[visit].leaves))
        state.times[visit].latest, state.times[visit].weight_onward = latest, weight
        for _ in range(own.stops):
            visit = state.visits[visit].previous
            hours = instance.hours[own.kind, state.visits[visit].place - len(state.centres)]
            begins = latest - state.visits[visit].minutes - hours.stay
            latest = hours.stay + last_open(
                begins, hours.opens, hours.closes, hours.first_day - day, hours.last_day - day, day_minutes
            )
            weight += state.times[visit].weight
            state.times[visit].latest, state.times[visit].weight_onward = latest, weight
        latest -= state.visits[own.head].minutes
        if own.fixed and state.fixed[own.fixed].start >= 0:
            latest = min(latest, state.times[own.head].leaves)
        own.start_by = latest
        trip = own.preceding
