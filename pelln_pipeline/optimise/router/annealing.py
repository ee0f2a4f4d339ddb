"""The compiled entry points: begin from some trips, deliver what is due, and anneal."""

from typing import Annotated, Any

import numpy as np

from pelln_pipeline.arrays import Ints
from pelln_pipeline.optimise.compiling import Kernel, helper, large_helper
from pelln_pipeline.optimise.router.arrays import COST, MINUTES, STOP, WAITING, Controls, Instance, State
from pelln_pipeline.optimise.router.baskets import trim_to_baskets
from pelln_pipeline.optimise.router.edits import (
    EDIT_WORK,
    add_visit,
    load,
    open_trip,
    remove_visit,
    set_day,
    shortened_trip,
)
from pelln_pipeline.optimise.router.evaluator import is_too_long, objective
from pelln_pipeline.optimise.router.pending import make_pending, penalty, truckloads_due, update_unserved
from pelln_pipeline.optimise.router.recreate import deliver, fill_one_trip, sort_pending, take_back
from pelln_pipeline.optimise.router.rescheduling import reschedule
from pelln_pipeline.optimise.router.ruin import exchange_vehicles, remove_strings, remove_trip
from pelln_pipeline.optimise.router.tails import exchange_tails
from pelln_pipeline.optimise.router.timing import retime

# While clients are unserved, this share of the steps begins at one of them. The others shorten trips, which makes room.
_AT_UNSERVED = 0.3
# The most that a penalty grows to. It is far above any trip, and leaves the objective its precision.
_MOST_PENALTY = 1e9
# Figures that differ by less than this share tie. Their running totals drift by less.
_TIE = 1e-10


@Kernel
def add_trips(
    instance: Instance, state: State, stops: Annotated[Any, STOP, 1], loads: Annotated[Ints, np.int64, 2]
) -> None:
    """Those of a duty come together and in order. Their loads are taken to keep the rules.

    A trip without stops has one row, for the client -1.
    """
    trip = after = -1
    for row in range(len(stops)):
        stop = stops[row]
        if not row or stop.trip != stops[row - 1].trip:
            follows = stop.duty >= 0 and state.duties[stop.depot, stop.kind, stop.duty].trips
            set_day(instance, state, stop.depot, stop.kind, stop.duty, stop.day)
            trip = open_trip(instance, state, stop.depot, stop.kind, stop.duty, trip if follows else -1)
            after, state.trips[trip].fixed = state.trips[trip].head, stop.fixed
            state.visits[after].minutes = state.fixed[stop.fixed].away
        if stop.client >= 0:
            after = add_visit(instance, state, stop.client, after)
            for item in range(loads.shape[1]):
                load(instance, state, after, item, loads[row, item])
        state.totals[0].edits = 0


@Kernel
def anneal(
    instance: Instance,
    state: State,
    controls: Controls,
    clients: Annotated[Ints, np.int64, 1],
    changed: Annotated[Ints, np.int64, 1],
    work: int,
    seed: int,
) -> None:
    """Serve the clients whose need has `changed`, in that order. Then do so much work on all the `clients`."""
    np.random.seed(seed)
    totals, served = state.totals[0], 0
    until = totals.work + work
    _shed(instance, state, controls, changed)
    while True:
        if served == len(changed) and _beats_best(state, controls):
            _keep_as_best(instance, state)
        if served == len(changed) and totals.work >= until:
            return
        totals.steps += 1
        before, cost_before, due = objective(state, controls), totals.cost, 0.0
        is_serving, is_whole = served < len(changed), True
        if is_serving:
            make_pending(instance, state, controls, changed[served])
            due, served = truckloads_due(instance, state, changed[served]), served + 1
        elif np.random.random() < controls.reschedule_chance:
            is_whole = reschedule(instance, state, controls, clients[int(np.random.random() * len(clients))])
        else:
            around, retried = _centre_of_ruin(state, clients)
            first = 0
            for last, depot, kind in exchange_vehicles(instance, state, controls, around):
                if last > first:
                    fill_one_trip(instance, state, controls, first, last, depot, kind)
                first = last
            if not totals.pending and np.random.random() < controls.tail_chance:
                exchange_tails(instance, state, around)
            remove_strings(instance, state, controls, around)
            sort_pending(instance, state, controls)
            if retried >= 0:  # Room may have come free anywhere, as when a vehicle has.
                make_pending(instance, state, controls, retried)
        retime(instance, state)
        for number in range(totals.pending):
            deliver(instance, state, controls, state.pending[number])
        if is_serving:  # To keep baskets whole, it may have had to unload more than it loaded.
            is_kept = not totals.broken and truckloads_due(instance, state, state.pending[0]) <= due
        else:
            is_kept = is_whole and _is_accepted(instance, state, controls, before, cost_before)
        if not is_kept:
            take_back(instance, state, 0)
        _end_step(instance, state, controls)


@large_helper
def _shed(instance: Instance, state: State, controls: Controls, changed: Ints) -> None:
    """Unload what clients no longer need, and drop trips until the time and the money suffice."""
    totals = state.totals[0]
    for client in changed:
        visit = state.clients[client].first_visit
        while visit >= 0:
            following, trip, left = state.visits[visit].sibling, state.visits[visit].trip, 0
            for item in range(len(instance.items)):
                if state.due[client, item] < 0 and not state.trips[trip].fixed:
                    load(
                        instance, state, visit, item, max(state.due[client, item], -state.loads[visit, item])
                    )
                left += state.loads[visit, item]
            if not (left or state.trips[trip].fixed):
                remove_visit(instance, state, visit)
                if not instance.timed and is_too_long(instance, state, trip):
                    remove_trip(instance, state, controls, trip)
            visit, totals.edits = following, 0
        make_pending(instance, state, controls, client)
    retime(instance, state)
    while totals.trips >= len(state.fixed) and (totals.broken or totals.cost > controls.money):
        remove_trip(instance, state, controls, _trip_to_drop(state))
        retime(instance, state)
        totals.edits = 0
    for number in range(totals.pending if instance.baskets else 0):
        trim_to_baskets(instance, state, state.pending[number])
        totals.edits = 0
    retime(instance, state)
    _end_step(instance, state, controls)


@helper
def _trip_to_drop(state: State) -> int:
    """One of a duty that is late, or else any."""
    for trip in range(state.totals[0].listed_trips if state.totals[0].broken else 0):
        own = state.trips[trip]
        if (
            own.stops
            and not own.fixed
            and own.duty >= 0
            and state.duties[own.depot, own.kind, own.duty].is_late
        ):
            return trip
    return int(np.random.random() * state.totals[0].listed_trips)


@helper
def _centre_of_ruin(state: State, clients: Ints) -> tuple[int, int]:
    """The client around which a step works, and an unserved one that gets another try, if there is any."""
    unserved = state.totals[0].unserved
    retried = state.unserved[int(np.random.random() * unserved)] if unserved else -1
    if unserved and np.random.random() < _AT_UNSERVED:
        return retried, retried
    return clients[int(np.random.random() * len(clients))], retried


@helper
def _is_accepted(
    instance: Instance, state: State, controls: Controls, before: float, cost_before: float
) -> bool:
    totals = state.totals[0]
    worse = objective(state, controls) - before - totals.penalty_before
    for number in range(totals.pending):
        worse += penalty(instance, state, controls, state.pending[number])
    if totals.broken or worse > -controls.temperature * np.log(1 - np.random.random()):
        return False
    for edit in range(0 if instance.timed else totals.edits):
        trip = shortened_trip(state, edit)
        if trip >= 0 and is_too_long(instance, state, trip):
            return False
    return bool(totals.cost <= max(controls.money, cost_before))


@helper
def _end_step(instance: Instance, state: State, controls: Controls) -> None:
    """A client that stays unserved gets a higher penalty, until another is left out in its place."""
    totals = state.totals[0]
    for number in range(totals.pending):
        client = state.clients[state.pending[number]]
        if client.unserved_at >= 0 and truckloads_due(instance, state, state.pending[number]):
            client.penalty = min(client.penalty * controls.penalty_growth, _MOST_PENALTY)
        client.is_pending = False
        update_unserved(instance, state, state.pending[number])
    totals.work += EDIT_WORK * (totals.edits + 1)
    totals.pending, totals.edits, totals.penalty_before = 0, 0, 0.0


@helper
def _figure(state: State, which: int) -> float:
    totals = state.totals[0]
    return float(
        totals.minutes
        if which == MINUTES
        else totals.cost + totals.supply_cost
        if which == COST
        else totals.waiting
    )


@helper
def _beats_best(state: State, controls: Controls) -> bool:
    """Less is missing, or else the figures are lexicographically less."""
    totals, first, second = state.totals[0], controls.first_figure, controls.second_figure
    if abs(totals.missing - totals.best_missing) > 1e-7:
        return bool(totals.missing < totals.best_missing)
    for which in (first, second, MINUTES + COST + WAITING - first - second):
        saved = state.best_figures[which] - _figure(state, which)
        if abs(saved) > _TIE * max(state.best_figures[which], 1) and (
            which != WAITING or controls.waiting_weight
        ):
            return bool(saved > 0)
    return False


@helper
def _keep_as_best(instance: Instance, state: State) -> None:
    totals, row = state.totals[0], 0
    for number in range(totals.listed_trips):
        trip = state.trips[number]
        visit, day, days, start = trip.head, -1, 1, 0.0
        if instance.timed and (trip.stops or trip.fixed):
            duty = state.duties[trip.depot, trip.kind, trip.duty]
            day, days, start = duty.day, duty.days, state.times[visit].leaves
        for _ in range(max(trip.stops, int(trip.fixed > 0))):
            visit, stop = state.visits[visit].next, state.best_stops[row]
            stop.trip, stop.depot, stop.kind, stop.duty = number, trip.depot, trip.kind, trip.duty
            stop.day, stop.days, stop.start, stop.client = day, days, start, state.visits[visit].client
            stop.fixed = trip.fixed
            for item in range(len(instance.items)):
                state.best_loads[row, item] = state.loads[visit, item]
            row += 1
    totals.best_stops, totals.work = row, totals.work + row
    totals.best_missing, totals.best_driving_cost = totals.missing, totals.cost
    for which in (MINUTES, COST, WAITING):
        state.best_figures[which] = _figure(state, which)
