"""Which trips a duty holds, and the vehicles and paid shifts that the duties take."""

from pelln_pipeline.optimise.compiling import helper, large_helper
from pelln_pipeline.optimise.router.arrays import Instance, State


@helper
def enter_duty(instance: Instance, state: State, trip: int, number: int, preceding: int) -> None:
    own = state.trips[trip]
    own.duty, own.preceding = number, preceding
    if number < 0:
        return
    duty, base = state.duties[own.depot, own.kind, number], state.bases[own.depot, own.kind]
    if not duty.trips:
        duty.first, base.listed = -1, max(base.listed, number + 1)
        occupy(instance, state, own.depot, own.kind, number, duty.day, 1)
    if preceding < 0:
        own.following, duty.first = duty.first, trip
    else:
        own.following, state.trips[preceding].following = state.trips[preceding].following, trip
    if own.following >= 0:
        state.trips[own.following].preceding = trip
    duty.trips += 1
    duty.minutes += own.minutes
    if instance.timed:
        make_stale(state, own.depot, own.kind, number)


@helper
def leave_duty(instance: Instance, state: State, trip: int) -> None:
    own = state.trips[trip]
    if own.duty < 0:
        return
    duty = state.duties[own.depot, own.kind, own.duty]
    if own.preceding < 0:
        duty.first = own.following
    else:
        state.trips[own.preceding].following = own.following
    if own.following >= 0:
        state.trips[own.following].preceding = own.preceding
    duty.trips -= 1
    duty.minutes -= own.minutes
    if not duty.trips:
        occupy(instance, state, own.depot, own.kind, own.duty, duty.day, 0)
    if instance.timed:
        make_stale(state, own.depot, own.kind, own.duty)


@helper
def make_stale(state: State, depot: int, kind: int, number: int) -> None:
    totals = state.totals[0]
    if number >= 0 and not state.duties[depot, kind, number].is_stale:
        state.duties[depot, kind, number].is_stale = True
        state.stale[totals.stale, 0], state.stale[totals.stale, 1], state.stale[totals.stale, 2] = (
            depot,
            kind,
            number,
        )
        totals.stale += 1


@helper
def occupy(instance: Instance, state: State, depot: int, kind: int, number: int, day: int, days: int) -> None:
    """The duty now takes these days. A vehicle that its depot no longer needs is free for any other."""
    vehicle, base, duty = instance.kinds[kind], state.bases[depot, kind], state.duties[depot, kind, number]
    totals, period = state.totals[0], state.depots[depot].period
    totals.cost += (days - duty.days) * state.periods[period].repeats * vehicle.cost_per_shift
    busiest = 0
    for one in range(vehicle.days if instance.timed else 1):
        state.at_work[depot, kind, one] += int(day <= one < day + days) - int(
            duty.day <= one < duty.day + duty.days
        )
        busiest = max(busiest, state.at_work[depot, kind, one])
    duty.day, duty.days = day, days
    needed, before = (
        max((busiest + vehicle.duties_a_day - 1) // vehicle.duties_a_day, base.named),
        state.vehicles[period, kind],
    )
    state.vehicles[period, kind], base.vehicles = before + needed - base.vehicles, needed
    totals.broken += int(
        max(state.vehicles[period, kind] - vehicle.count, 0) - max(before - vehicle.count, 0)
    )


@helper
def has_vehicle(
    instance: Instance, state: State, depot: int, kind: int, first_day: int, end_day: int
) -> bool:
    """For one more duty on each day from the first and before the end: one of the depot's own, or a free one."""
    vehicle, base = instance.kinds[kind], state.bases[depot, kind]
    if (
        state.vehicles[state.depots[depot].period, kind] < vehicle.count
        and base.vehicles < base.most_vehicles
    ):
        return True
    for day in range(first_day, min(end_day, vehicle.days)):
        if state.at_work[depot, kind, day] >= base.vehicles * vehicle.duties_a_day:
            return False
    return True


@large_helper
def lacks_its_vehicle(state: State, depot: int, kind: int, number: int) -> bool:
    """The one that the duty names has another duty meanwhile. Or it names none, and all are named and have one."""
    base, duty = state.bases[depot, kind], state.duties[depot, kind, number]
    if not duty.number and (duty.days == 1 or base.vehicles > base.named):
        return False
    for vehicle in range(duty.number or 1, (duty.number or base.named) + 1):
        is_free = True
        for at in range(base.listed):
            other = state.duties[depot, kind, at]
            if at != number and other.trips and other.number == vehicle:
                is_free &= other.day >= duty.day + duty.days or duty.day >= other.day + other.days
        state.totals[0].work += base.listed // 2
        if is_free:
            return False
    return True
