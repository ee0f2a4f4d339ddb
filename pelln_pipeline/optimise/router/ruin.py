"""Take deliveries off their trips: strings of stops that lie together, or two trips that exchange vehicles."""

import numpy as np

from pelln_pipeline.optimise.compiling import helper
from pelln_pipeline.optimise.router.arrays import Controls, Instance, State
from pelln_pipeline.optimise.router.edits import remove_visit
from pelln_pipeline.optimise.router.pending import make_pending

# The chance that a string spares some stops in its middle, and that it spares one more: the published values.
_SPARING, _SPARING_MORE = 0.5, 0.7
# Other stops of a site that go with it. A site with more would make a step too slow.
_MOST_OTHER_STOPS = 40
# Unserved clients near the ruin that get another try. More would each find the same room gone.
_MOST_RETRIED = 4
# The nearest sites, or centres, among which a trip looks for another vehicle. Farther ones seldom suit it.
_PARTNER_SITES, _PARTNER_CENTRES = 20, 3

Refill = tuple[
    int, int, int
]  # where a removed trip's clients end among the pending, and their new depot and kind


@helper
def remove_strings(instance: Instance, state: State, controls: Controls, seed: int) -> None:
    """One string from each of a few trips that call near the client `seed`."""
    totals, site = state.totals[0], state.clients[seed].site
    stops = len(state.visits) - totals.free_visits - totals.trips
    longest = min(controls.longest_string, stops / max(totals.trips, 1))
    strings = int(1 + np.random.random() * (4 * controls.mean_removed / (1 + longest) - 1))
    retried, first = 0, totals.pending
    for rank in range(instance.near_sites.shape[1]):
        client = seed - site + instance.near_sites[site, rank]
        if state.clients[client].unserved_at >= 0 and retried < _MOST_RETRIED:
            make_pending(instance, state, controls, client)
            retried += 1
        visit = random_visit(state, client)
        if visit >= 0 and state.trips[state.visits[visit].trip].ruined != totals.steps:
            state.trips[state.visits[visit].trip].ruined = totals.steps
            _remove_string(instance, state, controls, visit, longest)
            strings -= 1
            if not strings:
                break
    # A site that has one centre can change it only without its other stops.
    for number in range(first, totals.pending if instance.one_centre and len(state.centres) > 1 else 0):
        own = state.clients[state.pending[number]]
        if own.first_visit >= 0 and np.random.random() < controls.whole_site_chance:
            for _ in range(_MOST_OTHER_STOPS):
                visit = random_visit(state, state.pending[number])
                if visit >= 0:
                    remove_visit(instance, state, visit)


@helper
def exchange_vehicles(
    instance: Instance, state: State, controls: Controls, seed: int
) -> tuple[Refill, Refill]:
    """At times, a trip to the client `seed` is removed to take another kind or depot: a free one, or a near trip's."""
    site, totals, nothing = state.clients[seed].site, state.totals[0], (0, 0, 0)
    visit = random_visit(state, seed) if np.random.random() < controls.exchange_chance else -1
    if visit < 0:
        return nothing, nothing
    own = state.trips[state.visits[visit].trip]
    old_depot, old_kind = own.depot, own.kind
    partner = random_visit(
        state, seed - site + instance.near_sites[site, _rank(instance.near_sites, _PARTNER_SITES)]
    )
    other = state.trips[state.visits[max(partner, 0)].trip]
    if partner >= 0 and (other.depot != old_depot or other.kind != old_kind) and np.random.random() < 0.5:
        depot, kind = other.depot, other.kind
    else:
        centre = instance.near_centres[site, _rank(instance.near_centres, _PARTNER_CENTRES)]
        depot = old_depot + (centre - state.depots[old_depot].centre) * (np.random.random() < 0.5)
        kind, partner = int(np.random.random() * len(instance.kinds)), -1
        if depot == old_depot and kind == old_kind:
            return nothing, nothing
    remove_trip(instance, state, controls, state.visits[visit].trip)
    last = totals.pending
    if partner >= 0:
        remove_trip(instance, state, controls, state.visits[partner].trip)
    return (last, depot, kind), (totals.pending, old_depot, old_kind)


@helper
def remove_trip(instance: Instance, state: State, controls: Controls, trip: int) -> None:
    own = state.trips[trip]
    while own.stops and not own.fixed:
        visit = state.visits[own.head].next
        make_pending(instance, state, controls, state.visits[visit].client)
        remove_visit(instance, state, visit)


@helper
def _remove_string(instance: Instance, state: State, controls: Controls, visit: int, longest: float) -> None:
    """One that holds this visit."""
    trip = state.trips[state.visits[visit].trip]
    stops, at, before = trip.stops, 0, state.visits[visit].previous
    while before != trip.head:
        at, before = at + 1, state.visits[before].previous
    size, spared = min(int(1 + np.random.random() * min(stops, longest)), stops), 0
    if 1 < size < stops and np.random.random() < _SPARING:
        spared = 1
        while size + spared < stops and np.random.random() < _SPARING_MORE:
            spared += 1
    lowest = max(at - size - spared + 1, 0)
    first = lowest + int(np.random.random() * (min(at, stops - size - spared) - lowest + 1))
    ahead = 1 + int(np.random.random() * (size - 1)) if spared else size
    for _ in range(at - first):
        visit = state.visits[visit].previous
    for step in range(size + spared):
        following = state.visits[visit].next
        if not ahead <= step < ahead + spared:
            make_pending(instance, state, controls, state.visits[visit].client)
            remove_visit(instance, state, visit)
        visit = following


@helper
def random_visit(state: State, client: int, of_any_trip: bool = False) -> int:
    """By default, of a trip that is not fixed."""
    chosen, visit, seen = -1, state.clients[client].first_visit, 0
    while visit >= 0:
        if of_any_trip or not state.trips[state.visits[visit].trip].fixed:
            seen += 1
            if seen == 1 or np.random.random() * seen < 1:
                chosen = visit
        visit = state.visits[visit].sibling
    return int(chosen)


@helper
def _rank(nearest: np.ndarray, most: int) -> int:
    return int(np.random.random() * min(nearest.shape[1], most))
