"""Put what is due back on trips, each client where it adds least. A load may be divided between trips."""

import numpy as np

from pelln_pipeline.optimise.compiling import helper, large_helper
from pelln_pipeline.optimise.router.arrays import WAITING, Controls, Instance, State
from pelln_pipeline.optimise.router.baskets import load_basket, trim_to_baskets
from pelln_pipeline.optimise.router.edits import add_visit, load, move_trip, open_trip, set_day, undo
from pelln_pipeline.optimise.router.evaluator import offer_new_trip, offer_trip, units_that_fit
from pelln_pipeline.optimise.router.pending import truckloads_due
from pelln_pipeline.optimise.router.slots import STAYS
from pelln_pipeline.optimise.router.timing import retime

# The chance that a load is divided by the best price for each unit, which finds divisions into three or more.
_GREEDY = 0.15
# A centre this many times as far as the price of a part load is not asked for the rest.
_FARTHER = 3
# Looking at a trip or a centre takes about as long as trying this many positions.
_LOOK_WORK = 4


@helper
def sort_pending(instance: Instance, state: State, controls: Controls) -> None:
    """In one of the method's orders: at random, largest, farthest or nearest first, as 4, 4, 2 to 1.

    For the least waiting, Smith's rule comes as often as the first: the most weight for a minute of driving first.
    """
    order, pending = np.random.random() * (15 if controls.first_figure == WAITING else 11), state.pending
    for at in range(1, state.totals[0].pending):
        other = int(np.random.random() * (at + 1))
        pending[at], pending[other] = pending[other], pending[at]
    for at in range(state.totals[0].pending if order >= 4 else 0):
        client = pending[at]
        key = _sorting_key(instance, state, client, order)
        while at and _sorting_key(instance, state, pending[at - 1], order) > key:
            pending[at], at = pending[at - 1], at - 1
        pending[at] = client


@helper
def deliver(instance: Instance, state: State, controls: Controls, client: int) -> None:
    """As much as any trips can take. It counts as a refusal if the money did not allow the best way."""
    totals = state.totals[0]
    for _ in range(2):  # What baskets give back gets a second chance.
        while _has_space(instance, state) and truckloads_due(instance, state, client) > 0:
            totals.least_refused = totals.least_price = np.inf
            _collect_offers(instance, state, controls, client)
            chosen = _choose(instance, state)
            while chosen >= 0 and _accept(instance, state, client, chosen) < 0:
                state.offers[chosen].price = np.inf
                chosen = _choose(instance, state)
            totals.refusals += totals.least_refused < (state.offers[chosen].price if chosen >= 0 else np.inf)
            if chosen < 0:
                break
        if not (instance.baskets and trim_to_baskets(instance, state, client)):
            return
        retime(instance, state)


@large_helper
def fill_one_trip(
    instance: Instance, state: State, controls: Controls, first: int, last: int, depot: int, kind: int
) -> None:
    """A new trip takes what it can for these of the pending clients."""
    trip, totals = -1, state.totals[0]
    retime(instance, state)
    for number in range(first, last):
        client, totals.offers = state.pending[number], 0
        if not _has_space(instance, state) or (
            not instance.splits and state.clients[client].first_visit >= 0
        ):
            continue
        if trip < 0:
            offer_new_trip(instance, state, controls, client, depot, kind)
        else:
            offer_trip(instance, state, controls, client, trip, -1)
        if totals.offers:
            trip = max(trip, _accept(instance, state, client, 0))


@helper
def _sorting_key(instance: Instance, state: State, client: int, order: float) -> float:
    if order < 8:
        return -truckloads_due(instance, state, client)
    site = state.clients[client].site
    way = instance.round_trip[site, instance.near_centres[site, 0]]
    if order < 11:
        return float(way * (-1 if order < 10 else 1))
    weight = 1e-300
    for item in range(len(instance.items)):
        weight += state.due[client, item] * state.unit_weights[client, item]
    return float(way * truckloads_due(instance, state, client) / weight)


@helper
def _has_space(instance: Instance, state: State) -> bool:
    """In the arrays, for one more delivery."""
    totals = state.totals[0]
    return bool(totals.free_visits > 1 and totals.edits + 3 * len(instance.items) + 4 < len(state.edits) // 2)


@helper
def _collect_offers(instance: Instance, state: State, controls: Controls, client: int) -> None:
    """New trips from the nearer centres, and trips that call nearby. Farther ones only while none takes it all."""
    own, totals = state.clients[client], state.totals[0]
    totals.offers, totals.stamp = 0, totals.stamp + 1
    stays = not instance.splits and own.first_visit >= 0
    enough = np.inf
    for rank in range(0 if stays else len(state.centres)):
        centre = instance.near_centres[own.site, rank]
        if controls.minute_weight * instance.round_trip[own.site, centre] >= enough:
            break
        for kind in range(len(instance.kinds) if state.allowed[client, centre] else 0):
            listed = totals.offers
            offer_new_trip(instance, state, controls, client, own.period * len(state.centres) + centre, kind)
            totals.work += _LOOK_WORK
            if totals.offers > listed:
                offer = state.offers[listed]
                enough = min(enough, offer.price / max(offer.share, 1 / _FARTHER) + offer.load_price)
    for rank in range(1 if stays else instance.near_sites.shape[1]):
        if rank >= controls.neighbours and (
            totals.least_price < np.inf or totals.offers > controls.neighbours
        ):
            break
        visit = state.clients[client - own.site + instance.near_sites[own.site, rank]].first_visit
        totals.work += 1
        while visit >= 0:
            trip = state.visits[visit].trip
            if state.trips[trip].seen != totals.stamp:
                state.trips[trip].seen = totals.stamp
                offer_trip(instance, state, controls, client, trip, -1 if rank else visit)
                totals.work += _LOOK_WORK
            visit = state.visits[visit].sibling


@helper
def _choose(instance: Instance, state: State) -> int:
    """The offer to take first: the best for the whole load, or the first of a better pair."""
    offers, count = state.offers, state.totals[0].offers
    chosen, least = -1, np.inf
    if not instance.splits or np.random.random() > _GREEDY:
        for one in range(count):
            if offers[one].share >= 1 and offers[one].price + offers[one].load_price < least:
                chosen, least = one, offers[one].price + offers[one].load_price
        for one in range(count):
            first = offers[one]
            for other in range(count if first.share < 1 and first.price < least else 0):
                second = offers[other]
                if other != one and first.share + second.share >= 1:
                    price = first.price + second.price
                    price += first.share * first.load_price + (1 - first.share) * second.load_price
                    if price < least and (first.depot == second.depot or not instance.one_centre):
                        chosen, least = one, price
    for one in range(count if chosen < 0 else 0):
        price = offers[one].price / offers[one].share + offers[one].load_price
        if price < least:
            chosen, least = one, price
    return chosen


@helper
def _accept(instance: Instance, state: State, client: int, chosen: int) -> int:
    """Returns the trip. An offer only estimates nights and baskets, so it may be undone, which returns -1."""
    offer, totals = state.offers[chosen], state.totals[0]
    trip, visit, after, edits, broken = offer.trip, offer.visit, offer.after, totals.edits, totals.broken
    set_day(instance, state, offer.depot, offer.kind, offer.duty, offer.day)
    if trip < 0:
        trip = open_trip(instance, state, offer.depot, offer.kind, offer.duty, offer.preceding)
        after = state.trips[trip].head
    elif offer.preceding != STAYS:
        move_trip(instance, state, trip, offer.duty, offer.preceding)
    if visit < 0:
        visit = add_visit(instance, state, client, after)
    unloaded = totals.edits
    if instance.baskets:
        load_basket(instance, state, visit)
    else:
        _fill(instance, state, visit, offer.share)
    retime(instance, state)
    if totals.edits > unloaded and totals.broken <= broken:
        return int(trip)
    take_back(instance, state, edits)
    return -1


@large_helper
def take_back(instance: Instance, state: State, kept: int) -> None:
    undo(instance, state, kept)
    retime(instance, state)


@helper
def _fill(instance: Instance, state: State, visit: int, share: float) -> None:
    """Load this share of each item that is due, and then fill up."""
    own = state.visits[visit]
    # The order of filling decides how much room whole units waste, so it varies.
    first = int(np.random.random() * len(instance.items)) if share < 1 else 0
    for part in (share, 1.0):
        for rank in range(len(instance.items)):
            item = (first + rank) % len(instance.items)
            wanted = int(state.due[own.client, item] * part)
            units = units_that_fit(instance, state, own.trip, item, wanted) if wanted else 0
            if units:
                load(instance, state, visit, item, units)
