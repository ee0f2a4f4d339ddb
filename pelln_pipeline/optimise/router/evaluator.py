"""The route evaluator: whether a delivery fits a trip, and what it adds. The verifier has its own answers."""

import numpy as np

from pelln_pipeline.optimise.compiling import helper
from pelln_pipeline.optimise.router.arrays import Controls, Instance, State

# The share of positions that an insertion overlooks, so that it does not always choose alike. The published value.
_BLINK = 0.01
# Room for less than this share of what is due is not worth another stop.
_LEAST_SHARE = 0.02
# With a lower weight, cost only breaks ties between trips, and is not looked up for each position.
_NEGLIGIBLE = 1e-4


@helper
def objective(state: State, controls: Controls) -> float:
    totals = state.totals[0]
    return float(controls.minute_weight * totals.minutes + controls.cost_weight * totals.cost)


@helper
def is_in_time(instance: Instance, state: State, trip: int) -> bool:
    """Dropping a stop can make a trip longer, where the way through that site was a shortcut."""
    own = state.trips[trip]
    minutes = own.minutes if own.shift < 0 else state.shifts[own.depot, own.kind, own.shift].minutes
    return bool(not own.stops or minutes <= instance.kinds[own.kind].shift_minutes)


@helper
def offer_trip(
    instance: Instance, state: State, controls: Controls, client: int, trip: int, visit: int
) -> None:
    """List what the trip can do for the client, if anything. `visit` is its stop there, if it has one."""
    own = state.trips[trip]
    kind = instance.kinds[own.kind]
    share = _share(instance, state, client, own.depot, kind.kg - own.kg, kind.m3 - own.m3)
    if share <= (_LEAST_SHARE if visit < 0 else 0):
        return
    if visit >= 0:
        _list(state, trip, own.depot, own.kind, own.shift, visit, -1, 0.0, share)
        return
    after, minutes, km = _best_position(instance, state, controls, client, trip)
    if after < 0:
        return
    shift = own.shift
    if shift >= 0 and state.shifts[own.depot, own.kind, shift].minutes + minutes > kind.shift_minutes:
        shift = _shift_for(instance, state, own.depot, own.kind, own.minutes + minutes)
    price = _price(instance, state, controls, own.depot, own.kind, shift, minutes, km)
    if price < np.inf:
        _list(state, trip, own.depot, own.kind, shift, -1, after, price, share)


@helper
def offer_new_trip(
    instance: Instance, state: State, controls: Controls, client: int, depot: int, kind: int
) -> None:
    """List what a trip to the client alone can do, if anything."""
    vehicle, start = instance.kinds[kind], state.depots[depot]
    here, there = start.centre, len(state.centres) + state.clients[client].site
    minutes = instance.minutes_back[kind, there, here] + instance.minutes[kind, there, here]
    if minutes > vehicle.shift_minutes or not state.totals[0].free_trips:
        return
    if start.trips >= start.reserved_trips and state.periods[start.period].trips_left < 1:
        return
    share = _share(instance, state, client, depot, vehicle.kg, vehicle.m3)
    if share <= 0:
        return
    shift = _shift_for(instance, state, depot, kind, minutes) if vehicle.counts_shifts else -1
    km = _km(instance, kind, here, there) + _km(instance, kind, there, here)
    minutes += 0.0 if start.trips else start.opening_minutes
    price = _price(instance, state, controls, depot, kind, shift, minutes, km)
    if price < np.inf:
        _list(state, -1, depot, kind, shift, -1, -1, price, share)


@helper
def units_that_fit(instance: Instance, state: State, trip: int, item: int, wanted: int) -> int:
    own, unit = state.trips[trip], instance.items[item]
    kind = instance.kinds[own.kind]
    most = min(wanted, _spare(state, own.depot, item), _spare(state, own.depot, -1))
    if most * unit.kg > kind.kg - own.kg:
        most = (kind.kg - own.kg) / unit.kg
    if most * unit.m3 > kind.m3 - own.m3:
        most = (kind.m3 - own.m3) / unit.m3
    return int(max(most, 0))


@helper
def _share(
    instance: Instance, state: State, client: int, depot: int, kg_room: float, m3_room: float
) -> float:
    """Of what is due: how much the depot has, and the room takes. 0 if the rest could then come from nowhere."""
    first = state.clients[client].first_visit
    if not state.allowed[client, state.depots[depot].centre]:
        return 0.0
    if instance.one_centre and first >= 0 and state.trips[state.visits[first].trip].depot != depot:
        return 0.0
    kg = m3 = units = taken = wanted = 0.0
    is_stocked = True
    for item in range(len(instance.items)):
        due = state.due[client, item]
        if due > 0:
            unit, there = instance.items[item], min(due, _spare(state, depot, item))
            wanted += due * unit.truckloads
            is_stocked &= there == due
            if there > 0 and unit.kg <= kg_room and unit.m3 <= m3_room:
                kg, m3, units = kg + there * unit.kg, m3 + there * unit.m3, units + there
                taken += there * unit.truckloads
    room = _spare(state, depot, -1)
    if not taken or room < 1 or (instance.one_centre and first < 0 and (not is_stocked or units > room)):
        return 0.0
    fits = kg <= kg_room and m3 <= m3_room and units <= room
    if fits and taken == wanted:
        return 1.0
    if not instance.splits and first < 0:
        return 0.0
    return taken / wanted / (1 if fits else max(kg / kg_room, m3 / m3_room if m3 else 0.0, units / room))


@helper
def _spare(state: State, depot: int, item: int) -> float:
    """What the depot may still hand out. Item -1 stands for all units together."""
    spare = np.inf
    for rank in range(state.pools.shape[1]):
        pool = state.pools[depot, rank]
        if pool >= 0:
            spare = min(spare, state.spare[pool, item])
    return spare


@helper
def _best_position(
    instance: Instance, state: State, controls: Controls, client: int, trip: int
) -> tuple[int, float, float]:
    """The visit after which a stop adds least, and the minutes and km that it adds there."""
    own, place = state.trips[trip], len(state.centres) + state.clients[client].site
    kind, vehicle = own.kind, instance.kinds[own.kind]
    km_weight = controls.cost_weight * vehicle.cost_per_km
    slack, least, after, added = vehicle.shift_minutes - own.minutes, np.inf, -1, 0.0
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
            price += km_weight * _detour_km(instance, state, kind, visit, place)
        if price < least and minutes <= slack and np.random.random() > _BLINK:
            least, after, added = price, visit, minutes
        visit = here.next
    state.totals[0].work += own.stops
    return after, added, _detour_km(instance, state, kind, after, place) if after >= 0 else 0.0


@helper
def _detour_km(instance: Instance, state: State, kind: int, after: int, place: int) -> float:
    here = state.visits[after]
    onward = _km(instance, kind, place, state.visits[here.next].place)
    return float(_km(instance, kind, here.place, place) + onward - here.km)


@helper
def _km(instance: Instance, kind: int, origin: int, end: int) -> float:
    table = instance.kinds[kind].km_table
    return float(instance.km[table, origin, end]) if table >= 0 else 0.0


@helper
def _shift_for(instance: Instance, state: State, depot: int, kind: int, minutes: float) -> int:
    """The fullest shift that has these minutes left, or else a new one if a vehicle can work it."""
    vehicle, base = instance.kinds[kind], state.bases[depot, kind]
    fullest, most, unused = -1, -1.0, base.listed
    for number in range(base.listed):
        shift = state.shifts[depot, kind, number]
        if not shift.trips:
            unused = number
        elif shift.trips < vehicle.max_trips and most < shift.minutes <= vehicle.shift_minutes - minutes:
            fullest, most = number, shift.minutes
    state.totals[0].work += base.listed // 2
    is_free = state.vehicles[state.depots[depot].period, kind] < vehicle.count
    has_vehicle = base.shifts % vehicle.shifts or (
        is_free and base.shifts < base.most_vehicles * vehicle.shifts
    )
    return int(unused) if fullest < 0 and has_vehicle and unused < state.shifts.shape[2] else fullest


@helper
def _price(
    instance: Instance,
    state: State,
    controls: Controls,
    depot: int,
    kind: int,
    shift: int,
    minutes: float,
    km: float,
) -> float:
    """What more driving in this shift adds to the objective. inf if it needs a shift, centre or money too many."""
    vehicle, totals, own = instance.kinds[kind], state.totals[0], state.depots[depot]
    if vehicle.counts_shifts and shift < 0:
        return np.inf
    begins_shift = shift >= 0 and not state.shifts[depot, kind, shift].trips
    repeats, centre = state.periods[own.period].repeats, state.centres[own.centre]
    cost = repeats * (km * vehicle.cost_per_km + begins_shift * vehicle.cost_per_shift)
    if not (centre.trips or centre.is_open):
        if totals.centres >= controls.most_centres:
            return np.inf
        cost += centre.opening_cost
    price = controls.minute_weight * repeats * minutes + controls.cost_weight * cost
    if totals.cost + cost > controls.money:
        totals.least_refused = min(totals.least_refused, price)
        return np.inf
    return float(price)


@helper
def _list(
    state: State,
    trip: int,
    depot: int,
    kind: int,
    shift: int,
    visit: int,
    after: int,
    price: float,
    share: float,
) -> None:
    totals = state.totals[0]
    if totals.offers < len(state.offers):
        offer = state.offers[totals.offers]
        offer.trip, offer.depot, offer.kind, offer.shift = trip, depot, kind, shift
        offer.visit, offer.after, offer.price, offer.share = visit, after, price, share
        totals.offers += 1
        totals.least_price = min(totals.least_price, price if share >= 1 else np.inf)
