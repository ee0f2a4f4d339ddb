"""Ruin and recreate under simulated annealing: remove strings of stops that lie together, and put their loads back.

The ruin is that of Christiaens and Vanden Berghe's slack induction by string removals. Putting back may divide a
load between trips. Vehicles are never overloaded, while a centre may pass its limits at a penalty.
"""

from typing import NamedTuple

import numba
import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.kernels.compiling import helper, kernel

# The stops that a ruin removes on average and at most from one trip, and the share of places that putting back
# overlooks. They are the method's published values.
_MEAN_REMOVED, _LONGEST_STRING, _BLINK = 10, 10, 0.01
# The chance that a string spares some stops in its middle, and that it spares one more.
_SPARING, _SPARING_MORE = 0.5, 0.7
# The chance that a site loses its other stops too, which lets it be divided anew or change centre.
_WHOLE_SITE = 0.5
# The chance that a load is divided by the best minutes for each unit, which finds divisions into three or more.
_GREEDY = 0.15
# Room for less than this share of a load is not worth a stop.
_LEAST_SHARE = 0.02
_TOLERANCE = 1e-7


class Rules(NamedTuple):
    """A stop is a site or, after the sites, a centre. A trip here is a place for one, and may be empty."""

    legs: Floats  # [kind, stop, stop]: what is minimised
    legs_back: Floats  # the same, transposed, so that all legs to one stop lie together in memory
    minutes: Floats  # [kind, stop, stop]; read only for trips whose length is limited
    neighbours: Ints  # [site, rank], from the site itself
    size: Floats  # [item, measure]
    capacity: Floats  # [trip, measure]
    longest: Floats  # [trip], in minutes
    fixed: Floats  # [trip]: added if it has a stop
    centre: Ints  # [trip]
    kind: Ints  # [trip]
    limits: Floats  # [centre, item and then all units]
    pinned: Ints  # [site]: the centre that it must keep, or -1
    splits: bool
    one_centre: bool


class Trips(NamedTuple):
    length: Ints  # [trip]
    sites: Ints  # [trip, position]
    loads: Ints  # [trip, position, item]


class Tally(NamedTuple):
    """What follows from the trips."""

    legs: Floats  # [trip, position]: the leg to each stop, and then home
    cost: Floats  # [trip]
    minutes: Floats  # [trip]
    room: Floats  # [trip, measure]
    spare: Floats  # [centre, item and then all units]
    visits: Bools  # [site, trip]
    calls: Ints  # [site]
    home: Ints  # [site]: the centre of its latest stop


@helper
def _count(rules: Rules, trips: Trips, tally: Tally, trip: int, sign: int) -> None:
    """Add a trip to the tally, or with a `sign` of -1 take it out."""
    centre, items = rules.centre[trip], len(rules.size)
    for at in range(trips.length[trip]):
        site = trips.sites[trip, at]
        tally.visits[site, trip] = sign > 0
        tally.calls[site] += sign
        if sign > 0:
            tally.home[site] = centre
        for item in range(items):
            tally.spare[centre, item] -= sign * trips.loads[trip, at, item]
            tally.spare[centre, items] -= sign * trips.loads[trip, at, item]
    if sign < 0:
        return
    for measure in range(rules.size.shape[1]):
        room = rules.capacity[trip, measure]
        for at in range(trips.length[trip]):
            for item in range(items):
                room -= trips.loads[trip, at, item] * rules.size[item, measure]
        tally.room[trip, measure] = room
    kind, base = rules.kind[trip], len(tally.calls) + centre
    cost, minutes, here = rules.fixed[trip] * (trips.length[trip] > 0), 0.0, base
    for at in range(trips.length[trip] + 1):
        there = trips.sites[trip, at] if at < trips.length[trip] else base
        tally.legs[trip, at] = rules.legs[kind, here, there]
        if rules.longest[trip] < np.inf:
            minutes += rules.minutes[kind, here, there]
        cost, here = cost + tally.legs[trip, at], there
    tally.cost[trip], tally.minutes[trip] = cost, minutes


@helper
def _copy(source: Trips, target: Trips, trip: int) -> None:
    target.length[trip] = source.length[trip]
    for at in range(source.length[trip]):
        target.sites[trip, at] = source.sites[trip, at]
        for item in range(source.loads.shape[2]):
            target.loads[trip, at, item] = source.loads[trip, at, item]


@helper
def _position(trips: Trips, trip: int, site: int) -> int:
    at = 0
    while trips.sites[trip, at] != site:
        at += 1
    return at


@helper
def _remove(rules: Rules, trips: Trips, tally: Tally, due: Ints, trip: int, first: int, count: int) -> None:
    """Take some stops off a trip, and add their loads to what is `due` [site, item]."""
    _count(rules, trips, tally, trip, -1)
    for at in range(first, trips.length[trip]):
        for item in range(due.shape[1]):
            if at < first + count:
                due[trips.sites[trip, at], item] += trips.loads[trip, at, item]
            else:
                trips.loads[trip, at - count, item] = trips.loads[trip, at, item]
        if at >= first + count:
            trips.sites[trip, at - count] = trips.sites[trip, at]
    trips.length[trip] -= count
    _count(rules, trips, tally, trip, 1)


@helper
def _ruin(rules: Rules, trips: Trips, tally: Tally, due: Ints, changed: Bools, removed: Ints) -> int:
    """Writes the sites that lost a stop into `removed`, some perhaps twice, and returns how many."""
    places, stops, driven = len(changed), 0, 0
    for trip in range(places):
        stops, driven = stops + trips.length[trip], driven + (trips.length[trip] > 0)
    longest = min(_LONGEST_STRING, stops / driven)
    strings, count = int(1 + np.random.random() * (4 * _MEAN_REMOVED / (1 + longest) - 1)), 0
    for site in rules.neighbours[int(np.random.random() * len(due))]:
        if not strings:
            break
        trip, skipped = -1, int(np.random.random() * tally.calls[site])
        for other in range(places):
            if tally.visits[site, other]:
                trip, skipped = other, skipped - 1
                if skipped < 0:
                    break
        if trip < 0 or changed[trip]:
            continue
        length, at = trips.length[trip], _position(trips, trip, site)
        size, spared = min(int(1 + np.random.random() * min(length, longest)), length), 0
        if 1 < size < length and np.random.random() < _SPARING:
            spared = 1
            while size + spared < length and np.random.random() < _SPARING_MORE:
                spared += 1
        lowest = max(at - size - spared + 1, 0)
        first = lowest + int(np.random.random() * (min(at, length - size - spared) - lowest + 1))
        ahead = 1 + int(np.random.random() * (size - 1)) if spared else size
        for step in range(size):
            removed[count + step] = trips.sites[trip, first + step + spared * (step >= ahead)]
        if spared:
            _remove(rules, trips, tally, due, trip, first + ahead + spared, size - ahead)
        _remove(rules, trips, tally, due, trip, first, ahead)
        changed[trip], strings, count = True, strings - 1, count + size
    for site in removed[:count]:
        if tally.calls[site] and np.random.random() < _WHOLE_SITE:
            for trip in range(places):
                if tally.visits[site, trip]:
                    _remove(rules, trips, tally, due, trip, _position(trips, trip, site), 1)
                    changed[trip] = True
    return count


@helper
def _shuffle(rules: Rules, due: Ints, sites: Ints, keys: Floats) -> None:
    """Put the sites in one of the method's orders: at random, largest, farthest or nearest first, as 4, 4, 2 to 1."""
    order = np.random.random() * 11
    for at in range(len(sites)):
        site, key = sites[at], np.random.random()
        if order >= 8:
            way = np.inf
            for base in range(len(due), rules.legs.shape[1]):
                way = min(way, rules.legs[0, base, site])
            key = way if order >= 10 else -way
        elif order >= 4:
            for item in range(due.shape[1]):
                key -= due[site, item] * rules.size[item, 0] / _TOLERANCE
        while at and keys[at - 1] > key:
            sites[at], keys[at], at = sites[at - 1], keys[at - 1], at - 1
        sites[at], keys[at] = site, key


@helper
def _delay(rules: Rules, kind: int, here: int, site: int, there: int) -> float:
    by_site = rules.minutes[kind, here, site] + rules.minutes[kind, site, there]
    return float(by_site - rules.minutes[kind, here, there])


@helper
def _offer(
    rules: Rules, trips: Trips, tally: Tally, due: Ints, site: int, penalty: float, offers: Floats
) -> int:
    """Writes each trip that can take some of what is due: itself, the position, the detour, the share and a fine.

    The fine is for all that is due, if the trip's centre would pass its limits. Returns how many there are.
    """
    home = tally.home[site] if rules.one_centre and tally.calls[site] else rules.pinned[site]
    items, measures = rules.size.shape
    takes, units = offers[-1], 0
    for measure in range(measures):
        takes[measure] = 0
        for item in range(items):
            takes[measure] += due[site, item] * rules.size[item, measure]
    for item in range(items):
        units += due[site, item]
    count, empty, fine = 0, 0, 0.0
    for trip in range(len(trips.length)):
        centre, kind, length = rules.centre[trip], rules.kind[trip], trips.length[trip]
        if trip == 0 or centre != rules.centre[trip - 1] or kind != rules.kind[trip - 1]:
            empty, fine = 0, 0.0
            for limit in range(items + 1):
                more = due[site, limit] if limit < items else units
                fine += penalty * min(more, max(more - tally.spare[centre, limit], 0))
        empty += length == 0
        if (home >= 0 and centre != home) or (length == 0 and empty > 1 + rules.splits):
            continue
        share = 1.0
        for measure in range(measures):
            if takes[measure] > tally.room[trip, measure] + _TOLERANCE:
                share = min(share, tally.room[trip, measure] / takes[measure])
        if share < 1 and (not rules.splits or (length and share < _LEAST_SHARE)):
            continue
        position, detour, base = -1, 0.0, len(due) + centre
        if not tally.visits[site, trip]:
            detour, here, slack = np.inf, base, rules.longest[trip] - tally.minutes[trip]
            for at in range(length + 1):
                there = trips.sites[trip, at] if at < length else base
                added = (
                    rules.legs_back[kind, site, here] + rules.legs[kind, site, there] - tally.legs[trip, at]
                )
                if (
                    added < detour
                    and (slack == np.inf or _delay(rules, kind, here, site, there) <= slack)
                    and (np.random.random() > _BLINK or not length)
                ):
                    position, detour = at, added
                here = there
        if detour < np.inf:
            offers[count, 0], offers[count, 1] = trip, position
            offers[count, 2], offers[count, 3], offers[count, 4] = (
                detour + rules.fixed[trip] * (length == 0),
                share,
                fine,
            )
            count += 1
    return count


@helper
def _choose(rules: Rules, offers: Floats, count: int) -> int:
    """The offer to take first: the best for the whole load, or the first of a better pair. -1 if there is none."""
    chosen, least = -1, np.inf
    if not rules.splits or np.random.random() > _GREEDY:
        for one in range(count):
            if offers[one, 3] >= 1 and offers[one, 2] + offers[one, 4] < least:
                chosen, least = one, offers[one, 2] + offers[one, 4]
        for one in range(count):
            share, centre = offers[one, 3], rules.centre[int(offers[one, 0])]
            for other in range(count if share < 1 and offers[one, 2] < least else 0):
                both = (
                    offers[one, 2]
                    + offers[other, 2]
                    + share * offers[one, 4]
                    + (1 - share) * offers[other, 4]
                )
                fits = other != one and share + offers[other, 3] >= 1
                if (
                    fits
                    and both < least
                    and (not rules.one_centre or centre == rules.centre[int(offers[other, 0])])
                ):
                    chosen, least = one, both
    for one in range(count if chosen < 0 else 0):
        if offers[one, 2] / offers[one, 3] + offers[one, 4] < least:
            chosen, least = one, offers[one, 2] / offers[one, 3] + offers[one, 4]
    return chosen


@helper
def _add_stop(rules: Rules, trips: Trips, tally: Tally, trip: int, position: int, site: int) -> None:
    """With no load yet."""
    kind, length, base = rules.kind[trip], trips.length[trip], len(tally.calls) + rules.centre[trip]
    here = trips.sites[trip, position - 1] if position else base
    there = trips.sites[trip, position] if position < length else base
    for at in range(length, position, -1):
        trips.sites[trip, at], tally.legs[trip, at + 1] = trips.sites[trip, at - 1], tally.legs[trip, at]
        for item in range(len(rules.size)):
            trips.loads[trip, at, item] = trips.loads[trip, at - 1, item]
    for item in range(len(rules.size)):
        trips.loads[trip, position, item] = 0
    trips.sites[trip, position], trips.length[trip] = site, length + 1
    tally.legs[trip, position] = rules.legs_back[kind, site, here]
    tally.legs[trip, position + 1] = rules.legs[kind, site, there]
    if rules.longest[trip] < np.inf:
        tally.minutes[trip] += _delay(rules, kind, here, site, there)
    tally.visits[site, trip], tally.home[site] = True, rules.centre[trip]
    tally.calls[site] += 1


@helper
def _insert(rules: Rules, trips: Trips, tally: Tally, due: Ints, site: int, offer: Floats) -> bool:
    """Load the offer's share of each item, then fill up. False if not one unit fits."""
    trip, position, share = int(offer[0]), int(offer[1]), offer[3]
    centre, items = rules.centre[trip], due.shape[1]
    if position < 0:
        position = _position(trips, trip, site)
    else:
        _add_stop(rules, trips, tally, trip, position, site)
        tally.cost[trip] += offer[2]
    loaded = 0
    for part in (share, 1.0):
        for item in range(due.shape[1]):
            units = int(due[site, item] * part)
            for measure in range(rules.size.shape[1] if share < 1 else 0):
                if units * rules.size[item, measure] > tally.room[trip, measure] + _TOLERANCE:
                    units = max(int((tally.room[trip, measure] + _TOLERANCE) / rules.size[item, measure]), 0)
            for measure in range(rules.size.shape[1]):
                tally.room[trip, measure] -= units * rules.size[item, measure]
            trips.loads[trip, position, item] += units
            tally.spare[centre, item] -= units
            due[site, item], loaded = due[site, item] - units, loaded + units
        if share >= 1:
            break
    tally.spare[centre, items] -= loaded
    return loaded > 0


@helper
def _judge(rules: Rules, tally: Tally) -> tuple[float, float]:
    """The cost, inf if a trip is too long; and the units by which the centres pass their limits."""
    cost, excess = 0.0, 0.0
    for trip in range(len(tally.cost)):
        cost += tally.cost[trip] if tally.minutes[trip] <= rules.longest[trip] else np.inf
    for centre in range(tally.spare.shape[0]):
        for limit in range(tally.spare.shape[1]):
            excess += max(-tally.spare[centre, limit] - _TOLERANCE, 0)
    return cost, excess


_F1, _F2, _F3 = (numba.types.Array(numba.float64, axes, "C") for axes in (1, 2, 3))
_I1, _I2, _I3 = (numba.types.Array(numba.int64, axes, "C") for axes in (1, 2, 3))
_RULES = numba.types.NamedTuple(
    (_F3, _F3, _F3, _I2, _F2, _F2, _F1, _F1, _I1, _I1, _F2, _I1, numba.boolean, numba.boolean), Rules
)
_TRIPS = numba.types.NamedTuple((_I1, _I2, _I3), Trips)


@kernel(
    (_RULES, _TRIPS, _TRIPS, _TRIPS, numba.float64, numba.int64, numba.float64, numba.float64, numba.int64)
)
def ruin_and_recreate(
    rules: Rules,
    current: Trips,
    trial: Trips,
    best: Trips,
    least: float,
    steps: int,
    temperature: float,
    penalty: float,
    seed: int,
) -> tuple[float, int]:
    """Take some steps from `current`, of which `trial` is a copy. `best` gets any valid trips that cost below `least`.

    Returns their cost, and after how many steps the centres kept their limits.
    """
    np.random.seed(seed)
    places, sites = len(current.length), len(rules.pinned)
    tally = Tally(
        np.zeros((places, sites + 1)),
        np.zeros(places),
        np.zeros(places),
        rules.capacity.copy(),
        rules.limits.copy(),
        np.zeros((sites, places), np.bool_),
        np.zeros(sites, np.int64),
        np.zeros(sites, np.int64),
    )
    for trip in range(places):
        _count(rules, trial, tally, trip, 1)
    cost, excess = _judge(rules, tally)
    due, changed = np.zeros((sites, len(rules.size)), np.int64), np.zeros(places, np.bool_)
    removed, offers = np.zeros(4 * _MEAN_REMOVED * _LONGEST_STRING, np.int64), np.zeros((places + 1, 5))
    keys, kept_limits = np.zeros(len(removed)), 0
    for _ in range(steps):
        count, is_whole = _ruin(rules, trial, tally, due, changed, removed), True
        _shuffle(rules, due, removed[:count], keys)
        for site in removed[:count]:
            for item in range(due.shape[1]):
                while is_whole and due[site, item]:
                    chosen = _choose(rules, offers, _offer(rules, trial, tally, due, site, penalty, offers))
                    is_whole = chosen >= 0 and _insert(rules, trial, tally, due, site, offers[chosen])
                    if chosen >= 0:
                        changed[int(offers[chosen, 0])] = True
                due[site, item] = 0
        new_cost, new_excess = _judge(rules, tally)
        allowance = -temperature * np.log(1 - np.random.random())
        if is_whole and not new_excess and new_cost < least * (1 - 1e-12):
            least = new_cost
            for trip in range(places):
                _copy(trial, best, trip)
        is_taken = is_whole and new_cost + penalty * new_excess < cost + penalty * excess + allowance
        if is_taken:
            cost, excess = new_cost, new_excess
        for trip in range(places):
            if changed[trip] and is_taken:
                _copy(trial, current, trip)
            elif changed[trip]:
                _count(rules, trial, tally, trip, -1)
                _copy(current, trial, trip)
                _count(rules, trial, tally, trip, 1)
            changed[trip] = False
        kept_limits += not excess
    return least, kept_limits
