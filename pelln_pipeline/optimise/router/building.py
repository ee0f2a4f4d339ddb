"""A problem as the router's arrays."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.router import arrays
from pelln_pipeline.optimise.router.arrays import BARRED, NEVER, Instance, State
from pelln_pipeline.optimise.routing.estimates import lane_costs, lane_minutes
from pelln_pipeline.optimise.routing.fixed import fixed_routes, lopsided_stops, named_vehicles, own_routes
from pelln_pipeline.optimise.routing.money import driving_rate
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.route import Route
from pelln_pipeline.optimise.routing.stock_limits import stock_limits
from pelln_pipeline.optimise.routing.vehicles import (
    SIZE_TOLERANCE,
    Vehicle,
    largest_load,
    needs_baskets,
    quickest_round_trip,
    sizes,
    vehicles,
)
from pelln_pipeline.problem.problem import Problem

# The nearest sites whose trips may be offered to a site. Only a fleet with no room to spare looks beyond a few dozen.
_MOST_NEAR = 400
# Offers for one delivery. They come nearest first, so any beyond these would not be chosen.
_MOST_OFFERS = 200
# Trips in a period, in loads of the largest vehicle, that the arrays have room for however small another kind is.
_MOST_TRIPS_A_LOAD = 20
# And never for more than these, since a shortage may ask for far more than any fleet can move.
_MOST_TRIPS = 100_000

_known: WeakKeyDictionary[Problem, Instance] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class RouterLimits:
    """What the router must keep to, beyond the problem's own rules."""

    allowed: Bools  # [site, centre, period]: who may serve whom
    money: float = math.inf  # for driving, and for opening other centres than the `opened`
    most_dispatched: Floats | None = None  # [centre, item, period]
    vehicles: Floats | None = None  # [centre, kind, period]: the most, in the first solution only
    opened: Bools | bool = False  # [centre]
    counts_lanes: bool = True  # whether using a centre adds the minutes of a lane into it
    # [centre, item, period]: what a model has assigned, for which trips are reserved
    loads: Floats | None = None


def instance_of(problem: Problem, timed: bool) -> Instance:
    if (found := _known.get(problem)) is None:
        found = _known[problem] = _instance(problem)
    kinds = found.kinds.copy()
    if timed:
        kinds["has_duties"] = kinds["duties_a_day"] = 1
    return found._replace(kinds=kinds, timed=timed)


def empty_state(
    problem: Problem,
    instance: Instance,
    groups: Sequence[list[int]],
    limits: RouterLimits,
    start: Sequence[Route],
) -> State:
    """For these groups of like periods, with nothing due yet. It has room for the `start` routes."""
    firsts, repeats = [periods[0] for periods in groups], np.array([len(periods) for periods in groups])
    sites, centres, items = len(problem.sites), len(problem.centres.names), len(problem.items)
    clients, depots = len(groups) * sites, len(groups) * centres
    each_period = [len(start) + _most_trips(problem, problem.required[..., period]) for period in firsts]
    trips = sum(each_period)
    visits = 3 * trips + 2 * clients + sum(len(route.sites) for route in start)
    kinds = instance.kinds
    duties = int(
        min((kinds["count"] * kinds["days"])[kinds["has_duties"] > 0].max(initial=0), max(each_period))
    ) + len(fixed_routes(problem))
    unit_costs = lane_costs(problem) * (problem.objective == "cost") / driving_rate(problem)
    pools, pool_ends, spare = _pools(problem, firsts, limits.most_dispatched)
    state = State(
        totals=np.zeros(1, arrays.TOTALS),
        periods=np.zeros(len(groups), arrays.PERIOD),
        centres=np.zeros(centres, arrays.CENTRE),
        depots=np.zeros(depots, arrays.DEPOT),
        clients=np.zeros(clients, arrays.CLIENT),
        trips=np.zeros(trips, arrays.TRIP),
        visits=np.zeros(visits, arrays.VISIT),
        times=np.zeros(visits, arrays.VISIT_TIME),
        loads=np.zeros((visits, items), np.int64),
        due=np.zeros((clients, items), np.int64),
        unit_weights=np.concatenate([problem.unit_weights[..., periods].sum(axis=2) for periods in groups]),
        unit_costs=np.concatenate([unit_costs * count for count in repeats]),
        basket=np.zeros(items),
        bases=np.zeros((depots, len(kinds)), arrays.BASE),
        duties=np.zeros((depots, len(kinds), duties), arrays.DUTY),
        at_work=np.zeros((depots, len(kinds), kinds["days"].max() if instance.timed else 1), np.int64),
        stale=np.zeros((2 * trips + 4, 3), np.int64),
        vehicles=np.zeros((len(groups), len(kinds)), np.int64),
        allowed=by_client(_allowed(problem, limits.allowed), firsts),
        pools=pools,
        pool_ends=pool_ends,
        fixed=_fixed(problem),
        spare=spare,
        free=np.array([trips - 1 - np.arange(visits), np.arange(visits)[::-1]]),
        unserved=np.zeros(clients, np.int64),
        pending=np.zeros(clients, np.int64),
        offers=np.zeros(_MOST_OFFERS, arrays.OFFER),
        edits=np.zeros(4 * (visits + 2) * (items + 3), arrays.EDIT),
        best_stops=np.zeros(visits, arrays.STOP),
        best_loads=np.zeros((visits, items), np.int64),
        best_figures=np.zeros(3),
    )
    state.totals["free_trips"], state.totals["free_visits"] = trips, visits
    state.periods["repeats"] = repeats
    reserved = _reserved_trips(problem, limits.loads)[:, firsts]
    state.depots["reserved_trips"] = reserved.T.ravel()
    state.periods["trips_left"] = problem.most_trips[firsts] - reserved.sum(axis=0)
    state.periods["trips_left"][0] += len(fixed_routes(problem)) - len(problem.own_trips)
    state.bases["first_day"] = np.repeat(problem.first_days.T[firsts] - 1, centres, axis=0)
    for (period, centre, kind), numbers in named_vehicles(problem).items():
        base = state.bases[period * centres + centre, kind]
        base["named"] = base["vehicles"] = len(numbers)
        state.vehicles[period, kind] += len(numbers)
    state.centres["is_open"] = problem.must_open | limits.opened
    state.centres["opening_cost"] = problem.opening_cost / driving_rate(problem)
    state.bases["most_vehicles"] = math.inf if limits.vehicles is None else by_client(limits.vehicles, firsts)
    state.depots["period"], state.depots["centre"] = np.divmod(np.arange(depots), centres)
    state.depots["opening_minutes"] = np.tile(lane_minutes(problem), len(groups)) * limits.counts_lanes
    state.clients["period"], state.clients["site"] = np.divmod(np.arange(clients), sites)
    state.clients["first_visit"] = state.clients["unserved_at"] = -1
    state.clients["weight"] = 1
    return state


def by_client(table: np.ndarray, periods: Sequence[int]) -> np.ndarray:
    """[client, column] of a table [site, column, period], and likewise for depots."""
    return np.ascontiguousarray(np.concatenate([table[..., period] for period in periods]))


def _instance(problem: Problem) -> Instance:
    kinds, centres = vehicles(problem), len(problem.centres.names)
    minutes = np.stack([np.minimum(vehicle.minutes, BARRED) for vehicle in kinds])
    back = minutes.swapaxes(1, 2)
    km = {id(vehicle.km): vehicle.km for vehicle in kinds if vehicle.cost_per_km}
    between = minutes[:, centres:, centres:].min(axis=0) - kinds[0].legs.stop_minutes
    between += between.T
    np.fill_diagonal(between, -np.inf)
    items = np.zeros(len(problem.items), arrays.ITEM)
    for name, size in zip(("kg", "m3"), kinds[0].size.T, strict=False):
        items[name] = size
    # A weightless item must still count as something that is due.
    items["truckloads"] = np.maximum((kinds[0].size / largest_load(problem)).max(axis=1), 1e-12)
    round_trip = np.ascontiguousarray(quickest_round_trip(problem))
    return Instance(
        minutes=minutes,
        minutes_back=minutes if np.array_equal(minutes, back) else np.ascontiguousarray(back),
        km=np.array(list(km.values()), dtype=float, ndmin=3),
        kinds=np.array([_kind(vehicle, list(km)) for vehicle in kinds], arrays.KIND),
        hours=np.stack([_hours(vehicle) for vehicle in kinds]),
        reaches=np.stack([np.isfinite(vehicle.round_trip) for vehicle in kinds], axis=2),
        items=items,
        near_sites=np.ascontiguousarray(between.argsort(axis=1, kind="stable")[:, :_MOST_NEAR], np.int32),
        near_centres=np.ascontiguousarray(round_trip.argsort(axis=1, kind="stable"), np.int64),
        round_trip=round_trip,
        splits=bool(problem.fleet.split_deliveries),
        one_centre=bool(single_source(problem)),
        baskets=bool(needs_baskets(problem)),
        timed=False,
        has_arrivals=bool(problem.late_arrivals),
    )


def _kind(vehicle: Vehicle, km_tables: list[int]) -> tuple[float, ...]:
    kg, m3, *_ = *(vehicle.capacity + SIZE_TOLERANCE / 2), 1.0
    fields = {
        **{name: getattr(vehicle, name) for name in ("max_trips", "count", "cost_per_km", "cost_per_shift")},
        **{
            name: getattr(vehicle.calendar, name)
            for name in ("nights", "break_start", "break_minutes", "day_length")
        },
        **dict.fromkeys(("days", "duties_a_day"), vehicle.shifts),
        "kg": kg,
        "m3": m3,
        "day_minutes": min(vehicle.calendar.day_minutes, BARRED / 2),
        "has_duties": vehicle.count < math.inf or vehicle.cost_per_shift > 0,
        "km_table": km_tables.index(id(vehicle.km)) if vehicle.cost_per_km else -1,
    }
    return tuple(fields[name] for name in arrays.KIND.names or ())


def _hours(vehicle: Vehicle) -> np.ndarray:
    hours = np.zeros(len(vehicle.legs.stop_minutes), arrays.HOURS)
    for name in ("opens", "closes", "first_day", "last_day", "opens_at"):
        hours[name] = getattr(vehicle.calendar, name)
    hours["stay"] = vehicle.legs.stop_minutes
    return hours


def _fixed(problem: Problem) -> np.ndarray:
    named, rows = named_vehicles(problem), [(0, -1, -1.0, 0.0)]
    for route in fixed_routes(problem):
        assert route.fixed is not None
        number = route.number and 1 + named[route.base].index(route.number)
        rows.append((number, route.fixed.day, route.fixed.start, route.fixed.away))
    return np.array(rows, arrays.FIXED)


def _allowed(problem: Problem, allowed: Bools) -> Bools:
    """More from the same centre could not make a basket of an own stop that is none of the whole need."""
    allowed = allowed.copy()
    for route in own_routes(problem):
        allowed[list(route.sites), route.centre, route.period] &= ~lopsided_stops(problem, route)
    return allowed


def _most_trips(problem: Problem, need: Ints) -> int:
    """For a period's need [site, item]: one for each site, and its loads in trucks that go half full."""
    loads = [float(vehicle.truckloads(need.sum(axis=0))) for vehicle in vehicles(problem)]
    full = min(max(loads), _MOST_TRIPS_A_LOAD * min(loads)) * problem.fleet.split_deliveries
    from_each = 1 if single_source(problem) else min(len(problem.centres.names), len(problem.items) + 1)
    wanted = len(need) * from_each + len(problem.centres.names) + 2 * math.ceil(full)
    return int(min(wanted, 1 + min(problem.fleet.vehicles or math.inf, _MOST_TRIPS)))


def _reserved_trips(problem: Problem, loads: Floats | None) -> Floats:
    """[centre, period]. Without these, the first centres to be routed would take trips that the last ones need."""
    if loads is None or problem.fleet.vehicles is None:
        return np.zeros(problem.centres.capacity.shape)
    trips = np.ceil((sizes(problem, loads) / largest_load(problem)).max(axis=2) - 1e-6)
    return np.asarray(trips * (trips.sum(axis=0) <= problem.fleet.vehicles))


def _pools(
    problem: Problem, periods: Sequence[int], most_dispatched: Floats | None
) -> tuple[Ints, Ints, Floats]:
    """`State.pools`, `pool_ends` and `spare`: each depot's room, and the stock up to each later period or arrival."""
    limits, centres, items = stock_limits(problem), len(problem.centres.names), len(problem.items)
    need = problem.required.sum(axis=(0, 1))[periods]
    room = np.where(problem.centres.capacity[:, periods] < need, problem.centres.capacity[:, periods], np.inf)
    own = (
        np.full((centres, items, len(periods)), np.inf)
        if most_dispatched is None
        else most_dispatched[..., periods]
    )
    spare = [np.column_stack([by_client(own, range(len(periods))), room.T.ravel()])]
    members = [np.eye(centres * len(periods), dtype=bool)]
    for period in range(problem.periods if limits.can_bind else 0):
        spare.append(np.column_stack([limits.most[..., period], np.full(len(limits.most), np.inf)]))
        members.append(np.hstack([limits.members & (earlier <= period) for earlier in periods]))
    ends = [own * NEVER for own in members]  # [pool, depot]
    for limit in limits.early:
        spare.append(np.append(limit.most, np.inf)[None])
        by_period = np.select(
            [np.less(periods, limit.period), np.equal(periods, limit.period)], [NEVER, limit.day]
        )
        ends.append(np.outer(by_period, np.arange(centres) == limit.centre).reshape(1, -1))
    binds = np.isfinite(np.vstack(spare)).any(axis=1)
    of_depots = np.vstack(ends)[binds].T
    order = np.argsort(of_depots == 0, axis=1, kind="stable")[:, : (of_depots > 0).sum(axis=1).max(initial=0)]
    pool_ends = np.ascontiguousarray(np.take_along_axis(of_depots, order, axis=1), np.int64)
    pools = np.ascontiguousarray(np.where(pool_ends, order, -1), np.int64)
    return pools, pool_ends, np.floor(np.vstack(spare)[binds] + 1e-6)
