"""The route evaluator: whether a delivery fits a trip, and what it adds. The verifier has its own answers."""

import numpy as np

from pelln_pipeline.optimise.compiling import helper
from pelln_pipeline.optimise.router.arrays import COST, NEVER, Controls, Instance, State
from pelln_pipeline.optimise.router.positions import best_position, best_position_in_time, detour_km, leg_km
from pelln_pipeline.optimise.router.slots import STAYS, Slot, find_slot
from pelln_pipeline.optimise.router.stock import next_arrival, spare_units
from pelln_pipeline.optimise.router.timing import elapsed

# Room for less than this share of what is due is not worth another stop.
_LEAST_SHARE = 0.02


@helper
def objective(state: State, controls: Controls) -> float:
    totals = state.totals[0]
    cost = controls.cost_weight * (totals.cost + totals.supply_cost)
    return float(controls.minute_weight * totals.minutes + cost + controls.waiting_weight * totals.waiting)


@helper
def is_too_long(instance: Instance, state: State, trip: int) -> bool:
    """Untimed. Dropping a stop can make a trip longer, where the way through that site was a shortcut."""
    own = state.trips[trip]
    minutes = own.minutes if own.duty < 0 else state.duties[own.depot, own.kind, own.duty].minutes
    return bool(own.stops and minutes > instance.kinds[own.kind].day_minutes)


@helper
def offer_trip(
    instance: Instance, state: State, controls: Controls, client: int, trip: int, visit: int
) -> None:
    """List what the trip can do for the client, if anything. `visit` is its stop there, if it has one."""
    own, site = state.trips[trip], state.clients[client].site
    if own.fixed:
        return
    kind = instance.kinds[own.kind]
    share = _share(instance, state, client, own.depot, own.kind, own.day, kind.kg - own.kg, kind.m3 - own.m3)
    if share <= (_LEAST_SHARE if visit < 0 else 0):
        return
    day = state.duties[own.depot, own.kind, own.duty].day if instance.timed else 0
    if visit >= 0:
        begins = state.times[visit].leaves - instance.hours[own.kind, site].stay
        slot = Slot(
            own.duty,
            STAYS,
            day,
            0,
            elapsed(instance, own.kind, site, day, begins) if instance.timed else 0.0,
            0.0,
        )
        _list(state, controls, client, trip, own.depot, own.kind, slot, visit, -1, 0.0, share)
        return
    weight, in_place = share * _weight_due(state, controls, client), -1
    if instance.timed:
        in_place, minutes, slot = best_position_in_time(instance, state, controls, site, weight, trip)
        if in_place >= 0:
            _offer_stop(instance, state, controls, client, trip, slot, in_place, minutes, share)
        if kind.days == 1 and state.duties[own.depot, own.kind, own.duty].trips == 1:
            return  # No other duty would give it more time.
    after, minutes = best_position(instance, state, controls, site, trip)
    if after < 0 or after == in_place:
        return
    slot = Slot(own.duty, STAYS, 0, 0, 0.0, 0.0)
    if instance.timed or (
        own.duty >= 0 and state.duties[own.depot, own.kind, own.duty].minutes + minutes > kind.day_minutes
    ):
        if instance.timed and (
            controls.minute_weight * minutes >= state.totals[0].least_price or (in_place >= 0 and weight)
        ):
            return
        slot = find_slot(
            instance,
            state,
            controls,
            own.depot,
            own.kind,
            trip,
            after,
            site,
            weight,
            own.minutes + minutes,
            0,
        )
    _offer_stop(instance, state, controls, client, trip, slot, after, minutes, share)


@helper
def offer_new_trip(
    instance: Instance, state: State, controls: Controls, client: int, depot: int, kind: int
) -> None:
    """List what a trip to the client alone can do, if anything."""
    vehicle, start, site = instance.kinds[kind], state.depots[depot], state.clients[client].site
    here, there = start.centre, len(state.centres) + site
    minutes = instance.minutes_back[kind, there, here] + instance.minutes[kind, there, here]
    if minutes > vehicle.day_minutes * (vehicle.nights + 1) or not state.totals[0].free_trips:
        return
    if start.trips >= start.reserved_trips and state.periods[start.period].trips_left < 1:
        return
    # One offer for the first day, and another for each day on which it could take more, since goods have arrived.
    day, most = 0, 0.0
    while day < NEVER and most < 1:
        share = _share(instance, state, client, depot, kind, day, vehicle.kg, vehicle.m3)
        if share > most:
            slot = Slot(-1, -1, 0, 0, 0.0, 0.0)
            if vehicle.has_duties:
                weight = share * _weight_due(state, controls, client)
                slot = find_slot(instance, state, controls, depot, kind, -1, -1, site, weight, minutes, day)
            km = leg_km(instance, kind, here, there) + leg_km(instance, kind, there, here)
            opening = 0.0 if start.trips else start.opening_minutes
            price = _price(instance, state, controls, depot, kind, slot, minutes + opening, km)
            if price < np.inf:
                _list(state, controls, client, -1, depot, kind, slot, -1, -1, price, share)
        day, most = next_arrival(state, depot, day) if instance.has_arrivals else NEVER, max(most, share)


@helper
def _offer_stop(
    instance: Instance,
    state: State,
    controls: Controls,
    client: int,
    trip: int,
    slot: Slot,
    after: int,
    minutes: float,
    share: float,
) -> None:
    own = state.trips[trip]
    km = detour_km(instance, state, own.kind, after, len(state.centres) + state.clients[client].site)
    price = _price(instance, state, controls, own.depot, own.kind, slot, minutes, km)
    if price < np.inf:
        _list(state, controls, client, trip, own.depot, own.kind, slot, -1, after, price, share)


@helper
def _weight_due(state: State, controls: Controls, client: int) -> float:
    """In the waiting, if that counts."""
    weight = 0.0
    for item in range(state.due.shape[1] if controls.waiting_weight else 0):
        weight += state.due[client, item] * state.unit_weights[client, item]
    return weight


@helper
def units_that_fit(instance: Instance, state: State, trip: int, item: int, wanted: int) -> int:
    own, unit = state.trips[trip], instance.items[item]
    kind = instance.kinds[own.kind]
    most = min(
        wanted, spare_units(state, own.depot, own.day, item), spare_units(state, own.depot, own.day, -1)
    )
    if most * unit.kg > kind.kg - own.kg:
        most = (kind.kg - own.kg) / unit.kg
    if most * unit.m3 > kind.m3 - own.m3:
        most = (kind.m3 - own.m3) / unit.m3
    return int(max(most, 0))


@helper
def _share(
    instance: Instance,
    state: State,
    client: int,
    depot: int,
    kind: int,
    day: int,
    kg_room: float,
    m3_room: float,
) -> float:
    """Of what is due: how much the depot has, and the room takes. 0 if the rest could then come from nowhere."""
    first = state.clients[client].first_visit
    centre = state.depots[depot].centre
    if not (state.allowed[client, centre] and instance.reaches[state.clients[client].site, centre, kind]):
        return 0.0
    if instance.one_centre and first >= 0 and state.trips[state.visits[first].trip].depot != depot:
        return 0.0
    kg = m3 = units = taken = wanted = 0.0
    is_stocked = True
    for item in range(len(instance.items)):
        due = state.due[client, item]
        if due > 0:
            unit, there = instance.items[item], min(due, spare_units(state, depot, day, item))
            wanted += due * unit.truckloads
            is_stocked &= there == due or (
                instance.has_arrivals and spare_units(state, depot, NEVER - 1, item) >= due
            )
            if there > 0 and unit.kg <= kg_room and unit.m3 <= m3_room:
                kg, m3, units = kg + there * unit.kg, m3 + there * unit.m3, units + there
                taken += there * unit.truckloads
    room = spare_units(state, depot, day, -1)
    if not taken or room < 1 or (instance.one_centre and first < 0 and (not is_stocked or units > room)):
        return 0.0
    fits = kg <= kg_room and m3 <= m3_room and units <= room
    if fits and taken == wanted:
        return 1.0
    if not instance.splits and first < 0:
        return 0.0
    return taken / wanted / (1 if fits else max(kg / kg_room, m3 / m3_room if m3 else 0.0, units / room))


@helper
def _price(
    instance: Instance,
    state: State,
    controls: Controls,
    depot: int,
    kind: int,
    slot: Slot,
    minutes: float,
    km: float,
) -> float:
    """What more driving in this slot adds to the objective. inf if it needs a vehicle, centre or money too many."""
    vehicle, totals, own = instance.kinds[kind], state.totals[0], state.depots[depot]
    if vehicle.has_duties and slot.duty < 0:
        return np.inf
    repeats, centre = state.periods[own.period].repeats, state.centres[own.centre]
    cost = repeats * (km * vehicle.cost_per_km + slot.shifts * vehicle.cost_per_shift)
    if not (centre.trips or centre.is_open):
        if totals.centres >= controls.most_centres:
            return np.inf
        cost += centre.opening_cost
    price = controls.minute_weight * repeats * minutes + controls.cost_weight * cost
    price += controls.waiting_weight * slot.waiting
    if totals.cost + cost > controls.money:
        totals.least_refused = min(totals.least_refused, price)
        return np.inf
    return float(price)


@helper
def _list(
    state: State,
    controls: Controls,
    client: int,
    trip: int,
    depot: int,
    kind: int,
    slot: Slot,
    visit: int,
    after: int,
    price: float,
    share: float,
) -> None:
    totals = state.totals[0]
    if totals.offers < len(state.offers):
        offer = state.offers[totals.offers]
        offer.trip, offer.depot, offer.kind = trip, depot, kind
        offer.duty, offer.preceding, offer.day = slot.duty, slot.preceding, slot.day
        offer.visit, offer.after, offer.price, offer.share = visit, after, price, share
        offer.load_price = controls.waiting_weight * slot.unloads_at * _weight_due(state, controls, client)
        for item in range(state.due.shape[1] if controls.first_figure == COST else 0):
            offer.load_price += controls.cost_weight * state.due[client, item] * state.unit_costs[depot, item]
        totals.offers += 1
        totals.least_price = min(totals.least_price, price + offer.load_price if share >= 1 else np.inf)
