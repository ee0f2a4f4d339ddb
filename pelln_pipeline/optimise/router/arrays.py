"""The arrays of records that the compiled search works on. An index of -1 means none."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints

# The minutes of a leg that cannot be driven. It is finite, so that it can be added and taken away again.
BARRED = 2.0**24


def _record(whole: str = "", real: str = "") -> np.dtype:
    return np.dtype(
        [*((name, np.int64) for name in whole.split()), *((name, float) for name in real.split())], align=True
    )


# `km_table` is its table in `Instance.km`. Only a kind whose shifts are limited or paid `counts_shifts`.
KIND = _record(
    "shifts counts_shifts km_table", "kg m3 shift_minutes max_trips count cost_per_km cost_per_shift"
)
ITEM = _record("", "kg m3 truckloads")  # of one unit
# A group of like periods is routed once, and `repeats` says how many there are.
PERIOD = _record("repeats", "trips_left")
# `is_open` is whether it is open even without a trip.
CENTRE = _record("trips is_open", "opening_cost")
# Its `reserved_trips` are already taken from the period's `trips_left`.
DEPOT = _record("centre period trips reserved_trips", "opening_minutes")
# `waiting_at` is its position in `State.waiting`. `weight` is what leaving it short counts for in the best solution.
CLIENT = _record("site period first_visit waiting_at is_pending", "weight penalty")
# A trip is a ring of visits, of which its `head` is the depot. `sibling` is the same client's next visit, and
# `minutes` and `km` are those of the leg to the `next`.
VISIT = _record("client place trip next previous sibling", "minutes km")
TRIP = _record("head depot kind shift stops seen ruined", "minutes km kg m3")
SHIFT = _record("trips", "minutes")
# The shifts of one kind at one depot: how many are worked, and how many have ever been listed.
BASE = _record("shifts listed", "most_vehicles")
# A way to deliver a `share` of what is due: on a trip or a new one, at a `visit` or else at a new one `after` another.
OFFER = _record("trip depot kind shift visit after", "price share")
EDIT = _record("action first second third")
STOP = _record("trip depot kind shift client")  # Rows of these, with their loads, pass trips in and out.
TOTALS = _record(
    "trips centres free_trips free_visits listed_trips waiting pending offers edits stamp work steps refusals "
    "best_stops",
    "minutes cost missing penalty_before least_price least_refused best_missing best_minutes best_cost",
)


class Instance(NamedTuple):
    """What no search changes."""

    minutes: Annotated[Floats, float, 3]  # [kind, from, to], with loading and stops
    minutes_back: Annotated[Floats, float, 3]  # [kind, to, from], which is quicker to read for one place
    km: Annotated[Floats, float, 3]  # [table, from, to]
    kinds: Annotated[Any, KIND, 1]
    items: Annotated[Any, ITEM, 1]
    near_sites: Annotated[Any, np.int32, 2]  # [site, rank], from the site itself
    near_centres: Annotated[Ints, np.int64, 2]  # [site, rank]
    round_trip: Annotated[Floats, float, 2]  # [site, centre], by the quickest kind
    splits: bool
    one_centre: bool


class State(NamedTuple):
    """A solution, its limits, and the search's working space."""

    totals: Annotated[Any, TOTALS, 1]  # one record
    periods: Annotated[Any, PERIOD, 1]
    centres: Annotated[Any, CENTRE, 1]
    depots: Annotated[Any, DEPOT, 1]
    clients: Annotated[Any, CLIENT, 1]
    trips: Annotated[Any, TRIP, 1]
    visits: Annotated[Any, VISIT, 1]
    loads: Annotated[Ints, np.int64, 2]  # [visit, item]
    due: Annotated[Ints, np.int64, 2]  # [client, item]
    bases: Annotated[Any, BASE, 2]  # [depot, kind]
    shifts: Annotated[Any, SHIFT, 3]  # [depot, kind, shift]
    vehicles: Annotated[Ints, np.int64, 2]  # [period, kind], in use
    allowed: Annotated[Bools, bool, 2]  # [client, centre]
    pools: Annotated[Ints, np.int64, 2]  # [depot, rank]: the rows of `spare` that it draws on, padded with -1
    spare: Annotated[Floats, float, 2]  # [pool, item and then all units]
    free: Annotated[Ints, np.int64, 2]  # [trips and then visits, rank]: stacks of unused ones
    waiting: Annotated[Ints, np.int64, 1]  # the clients for which something is due
    pending: Annotated[Ints, np.int64, 1]  # the clients that this step has touched
    offers: Annotated[Any, OFFER, 1]
    edits: Annotated[Any, EDIT, 1]  # of this step, for undoing it
    best_stops: Annotated[Any, STOP, 1]
    best_loads: Annotated[Ints, np.int64, 2]


class Controls(NamedTuple):
    """What the router sets anew for each batch of steps."""

    temperature: float
    minute_weight: float
    cost_weight: float
    money: float  # for opening and driving
    most_centres: float
    typical_load: float  # of a client, in truckloads
    penalty_growth: float
    mean_removed: float
    neighbours: int
    exchange_chance: float
    whole_site_chance: float
