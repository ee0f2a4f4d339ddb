"""Every change to a solution. Each keeps the totals true, and is logged so that a step can be undone."""

from pelln_pipeline.optimise.compiling import helper
from pelln_pipeline.optimise.router.arrays import Instance, State
from pelln_pipeline.optimise.router.duties import enter_duty, leave_duty, make_stale, occupy

_LOADED, _ADDED, _REMOVED, _OPENED, _CLOSED, _MOVED, _DATED, _REVERSED = range(8)
_TRIPS, _VISITS = range(2)  # the rows of `State.free`
# An edit, with any undoing, takes about as long as trying this many positions.
EDIT_WORK = 8


@helper
def load(instance: Instance, state: State, visit: int, item: int, units: int) -> None:
    """Negative units are unloaded."""
    _load(instance, state, visit, item, units)
    _log(state, _LOADED, visit, item, units, 0)


@helper
def add_visit(instance: Instance, state: State, client: int, after: int) -> int:
    """With no load yet."""
    visit = _link(instance, state, client, after)
    _log(state, _ADDED, visit, 0, 0, 0)
    return visit


@helper
def remove_visit(instance: Instance, state: State, visit: int) -> None:
    """Its load is due again. A trip ends with its last stop."""
    own = state.visits[visit]
    trip = state.trips[own.trip]
    for item in range(len(instance.items)):
        if state.loads[visit, item]:
            load(instance, state, visit, item, -state.loads[visit, item])
    _log(state, _REMOVED, own.client, own.previous, own.trip, 0)
    _unlink(instance, state, visit)
    if not trip.stops:
        _log(state, _CLOSED, trip.depot, trip.kind, trip.duty, trip.preceding)
        _close(instance, state, own.trip)


@helper
def open_trip(instance: Instance, state: State, depot: int, kind: int, duty: int, preceding: int) -> int:
    trip = _open(instance, state, depot, kind, duty, preceding)
    _log(state, _OPENED, trip, 0, 0, 0)
    return trip


@helper
def move_trip(instance: Instance, state: State, trip: int, duty: int, preceding: int) -> None:
    """To another duty of its base, or with -1 to none."""
    _log(state, _MOVED, trip, state.trips[trip].duty, state.trips[trip].preceding, 0)
    leave_duty(instance, state, trip)
    enter_duty(instance, state, trip, duty, preceding)


@helper
def set_day(instance: Instance, state: State, depot: int, kind: int, duty: int, day: int) -> None:
    if duty >= 0 and state.duties[depot, kind, duty].day != day:
        _log(state, _DATED, depot, kind, duty, state.duties[depot, kind, duty].day)
        _set_day(instance, state, depot, kind, duty, day)


@helper
def reverse_trip(instance: Instance, state: State, trip: int) -> None:
    _reverse(instance, state, trip)
    _log(state, _REVERSED, trip, 0, 0, 0)


@helper
def undo(instance: Instance, state: State, kept: int) -> None:
    """All but the first `kept` edits. Trips and visits come from stacks, so each gets its old index."""
    for number in range(state.totals[0].edits - 1, kept - 1, -1):
        edit = state.edits[number]
        if edit.action == _LOADED:
            _load(instance, state, edit.first, edit.second, -edit.third)
        elif edit.action == _ADDED:
            _unlink(instance, state, edit.first)
        elif edit.action == _REMOVED:
            _link(instance, state, edit.first, edit.second)
        elif edit.action == _OPENED:
            _close(instance, state, edit.first)
        elif edit.action == _CLOSED:
            _open(instance, state, edit.first, edit.second, edit.third, edit.fourth)
        elif edit.action == _MOVED:
            leave_duty(instance, state, edit.first)
            enter_duty(instance, state, edit.first, edit.second, edit.third)
        elif edit.action == _DATED:
            _set_day(instance, state, edit.first, edit.second, edit.third, edit.fourth)
        else:
            _reverse(instance, state, edit.first)
    state.totals[0].work += EDIT_WORK * (state.totals[0].edits - kept)
    state.totals[0].edits = kept


@helper
def shortened_trip(state: State, edit: int) -> int:
    """The trip that lost a stop in this edit, if any."""
    return int(state.edits[edit].third if state.edits[edit].action == _REMOVED else -1)


@helper
def _log(state: State, action: int, first: int, second: int, third: int, fourth: int) -> None:
    edit = state.edits[state.totals[0].edits]
    edit.action, edit.first, edit.second, edit.third, edit.fourth = action, first, second, third, fourth
    state.totals[0].edits += 1


@helper
def _load(instance: Instance, state: State, visit: int, item: int, units: int) -> None:
    trip = state.trips[state.visits[visit].trip]
    state.loads[visit, item] += units
    state.due[state.visits[visit].client, item] -= units
    trip.kg += units * instance.items[item].kg
    trip.m3 += units * instance.items[item].m3
    state.totals[0].supply_cost += units * state.unit_costs[trip.depot, item]
    if instance.timed:
        state.times[visit].weight += units * state.unit_weights[state.visits[visit].client, item]
        make_stale(state, trip.depot, trip.kind, trip.duty)
    for rank in range(state.pools.shape[1]):
        pool = state.pools[trip.depot, rank]
        if pool >= 0 and trip.day < state.pool_ends[trip.depot, rank]:
            state.spare[pool, item] -= units
            state.spare[pool, -1] -= units


@helper
def _link(instance: Instance, state: State, client: int, after: int) -> int:
    visit = _new_visit(state)
    own, before = state.visits[visit], state.visits[after]
    own.client, own.trip, own.place = client, before.trip, len(state.centres) + state.clients[client].site
    own.sibling, state.clients[client].first_visit = state.clients[client].first_visit, visit
    if instance.timed:
        state.times[visit].weight = 0.0
    _join(instance, state, visit, before.next)
    _join(instance, state, after, visit)
    state.trips[own.trip].stops += 1
    return visit


@helper
def _unlink(instance: Instance, state: State, visit: int) -> None:
    own = state.visits[visit]
    _lengthen(instance, state, own.trip, -own.minutes, -own.km)
    _join(instance, state, own.previous, own.next)
    state.trips[own.trip].stops -= 1
    other = state.clients[own.client].first_visit
    if other == visit:
        state.clients[own.client].first_visit = own.sibling
    else:
        while state.visits[other].sibling != visit:
            other = state.visits[other].sibling
        state.visits[other].sibling = own.sibling
    _free_visit(state, visit)


@helper
def _join(instance: Instance, state: State, origin: int, end: int) -> None:
    """Drive from one visit to another."""
    here, there = state.visits[origin], state.visits[end]
    kind = state.trips[here.trip].kind
    minutes = instance.minutes[kind, here.place, there.place]
    table = instance.kinds[kind].km_table
    km = instance.km[table, here.place, there.place] if table >= 0 else 0.0
    _lengthen(instance, state, here.trip, minutes - here.minutes, km - here.km)
    here.next, there.previous, here.minutes, here.km = end, origin, minutes, km


@helper
def _lengthen(instance: Instance, state: State, trip: int, minutes: float, km: float) -> None:
    own, totals = state.trips[trip], state.totals[0]
    repeats = state.periods[state.depots[own.depot].period].repeats
    own.minutes += minutes
    own.km += km
    totals.minutes += repeats * minutes
    totals.cost += repeats * km * instance.kinds[own.kind].cost_per_km
    if own.duty >= 0:
        state.duties[own.depot, own.kind, own.duty].minutes += minutes
    if instance.timed:
        make_stale(state, own.depot, own.kind, own.duty)


@helper
def _open(instance: Instance, state: State, depot: int, kind: int, duty: int, preceding: int) -> int:
    totals = state.totals[0]
    totals.free_trips -= 1
    trip, head = state.free[_TRIPS, totals.free_trips], _new_visit(state)
    totals.listed_trips = max(totals.listed_trips, trip + 1)
    own, start = state.trips[trip], state.visits[head]
    own.head, own.depot, own.kind = head, depot, kind
    own.minutes = own.km = own.kg = own.m3 = 0.0
    own.day = state.duties[depot, kind, duty].day if instance.timed else 0
    start.client, start.place, start.trip = -1, state.depots[depot].centre, trip
    start.next = start.previous = head
    _count_at_depot(state, depot, 1)
    enter_duty(instance, state, trip, duty, preceding)
    return int(trip)


@helper
def _close(instance: Instance, state: State, trip: int) -> None:
    leave_duty(instance, state, trip)
    _count_at_depot(state, state.trips[trip].depot, -1)
    _free_visit(state, state.trips[trip].head)
    state.free[_TRIPS, state.totals[0].free_trips] = trip
    state.totals[0].free_trips += 1


@helper
def _set_day(instance: Instance, state: State, depot: int, kind: int, duty: int, day: int) -> None:
    occupy(instance, state, depot, kind, duty, day, min(state.duties[depot, kind, duty].days, 1))
    make_stale(state, depot, kind, duty)


@helper
def _reverse(instance: Instance, state: State, trip: int) -> None:
    head = state.trips[trip].head
    visit, onward = head, state.visits[head].next
    for _ in range(state.trips[trip].stops + 1):
        following = state.visits[onward].next
        _join(instance, state, onward, visit)
        visit, onward = onward, following


@helper
def _count_at_depot(state: State, depot: int, sign: int) -> None:
    """A trip joins it or, with a `sign` of -1, leaves it. The first to join opens it."""
    own, totals = state.depots[depot], state.totals[0]
    centre, period = state.centres[own.centre], state.periods[own.period]
    if own.trips == (sign < 0):
        totals.minutes += sign * period.repeats * own.opening_minutes
    if centre.trips == (sign < 0) and not centre.is_open:
        totals.cost += sign * centre.opening_cost
        totals.centres += sign
    if max(own.trips, own.trips + sign) > own.reserved_trips:
        period.trips_left -= sign
    own.trips += sign
    centre.trips += sign
    totals.trips += sign


@helper
def _new_visit(state: State) -> int:
    state.totals[0].free_visits -= 1
    visit = state.free[_VISITS, state.totals[0].free_visits]
    state.visits[visit].minutes = state.visits[visit].km = 0.0
    return int(visit)


@helper
def _free_visit(state: State, visit: int) -> None:
    state.free[_VISITS, state.totals[0].free_visits] = visit
    state.totals[0].free_visits += 1
