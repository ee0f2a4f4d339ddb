"""The arrays of records that the compiled search works on. An index of -1 means none."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints

# The minutes of a leg that cannot be driven. It is finite, so that it can be added and taken away again.
BARRED = 2.0**24
# A day after all others.
NEVER = 2**40


def _record(whole: str = "", real: str = "") -> np.dtype:
    return np.dtype(
        [*((name, np.int64) for name in whole.split()), *((name, float) for name in real.split())], align=True
    )


# `km_table` is its table in `Instance.km`. It `has_duties` if its shifts are limited or paid, or the search is timed.
# Untimed, all duties count as lying on one day, and `duties_a_day` is a vehicle's shifts. Timed, it is 1.
KIND = _record(
    "has_duties days duties_a_day nights km_table",
    "kg m3 day_minutes max_trips count cost_per_km cost_per_shift break_start break_minutes day_length",
)
# When one kind may unload at one site, as `routing/working_time.py` takes it, and how long it stays.
HOURS = _record("", "opens closes first_day last_day opens_at stay")
ITEM = _record("", "kg m3 truckloads")  # of one unit
# A group of like periods is routed once, and `repeats` says how many there are.
PERIOD = _record("repeats", "trips_left")
# `is_open` is whether it is open even without a trip.
CENTRE = _record("trips is_open", "opening_cost")
# Its `reserved_trips` are already taken from the period's `trips_left`.
DEPOT = _record("centre period trips reserved_trips", "opening_minutes")
# `unserved_at` is its position in `State.unserved`. `weight` is what leaving it short counts for in the best solution.
CLIENT = _record("site period first_visit unserved_at is_pending", "weight penalty")
# A trip is a ring of visits, of which its `head` is the depot. `sibling` is the same client's next visit, and
# `minutes` and `km` are those of the leg to the `next`.
VISIT = _record("client place trip next previous sibling", "minutes km")
# When a visit is left, and the `latest` that keeps the rest of its duty in time. Its load's `weight` in the waiting,
# and that of all loads from it on. A head is left when its trip starts, and its other fields are for the return.
VISIT_TIME = _record("", "leaves latest weight weight_onward")
# `preceding` and `following` are trips of its duty. `start_by` is its latest start, and `waiting` that of its loads.
# `fixed` is its row of `State.fixed`, and 0 unless its stops and loads are given. It takes its stock on its `day`.
TRIP = _record(
    "head depot kind duty preceding following stops seen ruined fixed day",
    "minutes km kg m3 back start_by waiting",
)
# As `routing/route.py` has it, but a `number` counts the named vehicles of its base.
FIXED = _record("number day", "start away")
# It takes a vehicle for so many `days` from its `day`: the one of this `number`, or with 0 any.
# It `is_stale` from a change until it is timed again.
DUTY = _record("trips first day days number is_stale is_late", "minutes waiting")
# One kind at one depot: the vehicles that it needs, those that it keeps because they are `named`, and how many of its
# duties have ever been listed.
BASE = _record("vehicles named listed first_day", "most_vehicles")
# A way to deliver a `share` of what is due: on a trip or a new one, at a `visit` or else at a new one `after` another.
# It adds its `price`, and that share of the `load_price`.
OFFER = _record("trip depot kind duty preceding day visit after", "price load_price share")
EDIT = _record("action first second third fourth")
STOP = _record(
    "trip depot kind duty day days client fixed", "start"
)  # Rows of these, with their loads, pass trips in and out.
# `cost` is that of opening and driving. `broken` counts the duties that are late, and the vehicles too many.
TOTALS = _record(
    "trips centres free_trips free_visits listed_trips unserved pending stale broken offers edits stamp work steps "
    "refusals best_stops",
    "minutes cost supply_cost waiting missing penalty_before least_price least_refused best_missing best_driving_cost",
)
# The positions in `State.best_figures`.
MINUTES, COST, WAITING = range(3)


class Instance(NamedTuple):
    """What no search changes."""

    minutes: Annotated[Floats, float, 3]  # [kind, from, to], with loading and stops
    minutes_back: Annotated[Floats, float, 3]  # [kind, to, from], which is quicker to read for one place
    km: Annotated[Floats, float, 3]  # [table, from, to]
    kinds: Annotated[Any, KIND, 1]
    hours: Annotated[Any, HOURS, 2]  # [kind, site]
    reaches: Annotated[Bools, bool, 3]  # [site, centre, kind]
    items: Annotated[Any, ITEM, 1]
    near_sites: Annotated[Any, np.int32, 2]  # [site, rank], from the site itself
    near_centres: Annotated[Ints, np.int64, 2]  # [site, rank]
    round_trip: Annotated[Floats, float, 2]  # [site, centre], by the quickest kind
    splits: bool
    one_centre: bool
    baskets: bool
    timed: bool  # whether duties have days, and visits have times
    has_arrivals: bool  # whether some goods can be loaded only from a later day on


class State(NamedTuple):
    """A solution, its limits, and the search's working space."""

    totals: Annotated[Any, TOTALS, 1]  # one record
    periods: Annotated[Any, PERIOD, 1]
    centres: Annotated[Any, CENTRE, 1]
    depots: Annotated[Any, DEPOT, 1]
    clients: Annotated[Any, CLIENT, 1]
    trips: Annotated[Any, TRIP, 1]
    visits: Annotated[Any, VISIT, 1]
    times: Annotated[Any, VISIT_TIME, 1]  # [visit]
    loads: Annotated[Ints, np.int64, 2]  # [visit, item]
    due: Annotated[Ints, np.int64, 2]  # [client, item]
    unit_weights: Annotated[
        Floats, float, 2
    ]  # [client, item]: a unit's part of the mean waiting, in all like periods
    unit_costs: Annotated[Floats, float, 2]  # [depot, item]: of bringing a unit there, likewise
    basket: Annotated[Floats, float, 1]  # [item]: what one depot brings one client, while that is worked on
    bases: Annotated[Any, BASE, 2]  # [depot, kind]
    duties: Annotated[Any, DUTY, 3]  # [depot, kind, duty]
    at_work: Annotated[Ints, np.int64, 3]  # [depot, kind, day]: duties
    stale: Annotated[Ints, np.int64, 2]  # [rank, depot and kind and duty]
    vehicles: Annotated[Ints, np.int64, 2]  # [period, kind], in use
    allowed: Annotated[Bools, bool, 2]  # [client, centre]
    pools: Annotated[Ints, np.int64, 2]  # [depot, rank]: the rows of `spare` that it draws on, padded with -1
    pool_ends: Annotated[
        Ints, np.int64, 2
    ]  # [depot, rank]: it does so for the trips that start before this day
    fixed: Annotated[Any, FIXED, 1]  # The first row fixes nothing.
    spare: Annotated[Floats, float, 2]  # [pool, item and then all units]
    free: Annotated[Ints, np.int64, 2]  # [trips and then visits, rank]: stacks of unused ones
    unserved: Annotated[Ints, np.int64, 1]  # the clients for which something is due
    pending: Annotated[Ints, np.int64, 1]  # the clients that this step has touched
    offers: Annotated[Any, OFFER, 1]
    edits: Annotated[Any, EDIT, 1]  # of this step, for undoing it
    best_stops: Annotated[Any, STOP, 1]
    best_loads: Annotated[Ints, np.int64, 2]
    best_figures: Annotated[Floats, float, 1]


class Controls(NamedTuple):
    """What the router sets anew for each batch of steps."""

    temperature: float
    minute_weight: float
    cost_weight: float
    waiting_weight: float
    first_figure: int  # by which solutions are ranked,
    second_figure: int  # and what breaks a tie
    money: float  # for opening and driving
    most_centres: float
    typical_load: float  # of a client, in truckloads
    penalty_growth: float
    mean_removed: float
    longest_string: float
    tail_chance: float
    neighbours: int
    exchange_chance: float
    whole_site_chance: float
    reschedule_chance: float
