"""The compiled entry points: begin from some trips, deliver what is due, and anneal."""

from typing import Annotated, Any

import numpy as np

from pelln_pipeline.arrays import Ints
from pelln_pipeline.optimise.compiling import Kernel, helper
from pelln_pipeline.optimise.router.arrays import STOP, Controls, Instance, State
from pelln_pipeline.optimise.router.edits import (
    add_visit,
    load,
    open_trip,
    remove_visit,
    shortened_trip,
    undo,
)
from pelln_pipeline.optimise.router.evaluator import is_in_time, objective
from pelln_pipeline.optimise.router.pending import make_pending, penalty, truckloads_due, update_waiting
from pelln_pipeline.optimise.router.recreate import deliver, sort_pending
from pelln_pipeline.optimise.router.ruin import exchange_vehicles, remove_strings, remove_trip

# While clients wait, this share of the steps begins at one of them. The others shorten trips, which makes room.
_AT_WAITING = 0.3
# An edit, with its undoing, takes about as long as trying this many positions.
_EDIT_WORK = 8
# The most that a penalty grows to. It is far above any trip, and leaves the objective its precision.
_MOST_PENALTY = 1e9


@Kernel
def add_trips(
    instance: Instance, state: State, stops: Annotated[Any, STOP, 1], loads: Annotated[Ints, np.int64, 2]
) -> None:
    """They are taken to keep the rules."""
    after = -1
    for row in range(len(stops)):
        stop = stops[row]
        if not row or stop.trip != stops[row - 1].trip:
            after = state.trips[open_trip(instance, state, stop.depot, stop.kind, stop.shift)].head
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
        before, cost_before = objective(state, controls), totals.cost
        is_serving = served < len(changed)
        if is_serving:
            make_pending(instance, state, controls, changed[served])
            served += 1
        else:
            _ruin(instance, state, controls, clients)
        for number in range(totals.pending):
            deliver(instance, state, controls, state.pending[number])
        if not (is_serving or _is_accepted(instance, state, controls, before, cost_before)):
            undo(instance, state)
        _end_step(instance, state, controls)


@helper
def _shed(instance: Instance, state: State, controls: Controls, changed: Ints) -> None:
    """Unload what clients no longer need, and drop trips until the money suffices."""
    totals = state.totals[0]
    for client in changed:
        visit = state.clients[client].first_visit
        while visit >= 0:
            following, left = state.visits[visit].sibling, 0
            for item in range(len(instance.items)):
                if state.due[client, item] < 0:
                    load(
                        instance, state, visit, item, max(state.due[client, item], -state.loads[visit, item])
                    )
                left += state.loads[visit, item]
            trip = state.visits[visit].trip
            if not left:
                remove_visit(instance, state, visit)
                if not is_in_time(instance, state, trip):
                    remove_trip(instance, state, controls, trip)
            visit, totals.edits = following, 0
        make_pending(instance, state, controls, client)
    while totals.trips and totals.cost > controls.money:
        remove_trip(instance, state, controls, int(np.random.random() * totals.listed_trips))
        totals.edits = 0
    _end_step(instance, state, controls)


@helper
def _ruin(instance: Instance, state: State, controls: Controls, clients: Ints) -> None:
    waiting = state.totals[0].waiting
    retried = state.waiting[int(np.random.random() * waiting)] if waiting else -1
    seed = (
        retried
        if waiting and np.random.random() < _AT_WAITING
        else clients[int(np.random.random() * len(clients))]
    )
    if np.random.random() < controls.exchange_chance:
        exchange_vehicles(instance, state, controls, seed)
    remove_strings(instance, state, controls, seed)
    sort_pending(instance, state)
    if waiting:  # Room may have come free anywhere, as when a vehicle has.
        make_pending(instance, state, controls, retried)


@helper
def _is_accepted(
    instance: Instance, state: State, controls: Controls, before: float, cost_before: float
) -> bool:
    totals = state.totals[0]
    worse = objective(state, controls) - before - totals.penalty_before
    for number in range(totals.pending):
        worse += penalty(instance, state, controls, state.pending[number])
    if worse > -controls.temperature * np.log(1 - np.random.random()):
        return False
    for edit in range(totals.edits):
        trip = shortened_trip(state, edit)
        if trip >= 0 and not is_in_time(instance, state, trip):
            return False
    return bool(totals.cost <= max(controls.money, cost_before))


@helper
def _end_step(instance: Instance, state: State, controls: Controls) -> None:
    """A client that goes on waiting gets a higher penalty, until another waits in its place."""
    totals = state.totals[0]
    for number in range(totals.pending):
        client = state.clients[state.pending[number]]
        if client.waiting_at >= 0 and truckloads_due(instance, state, state.pending[number]):
            client.penalty = min(client.penalty * controls.penalty_growth, _MOST_PENALTY)
        client.is_pending = False
        update_waiting(instance, state, state.pending[number])
    totals.work += _EDIT_WORK * (totals.edits + 1)
    totals.pending, totals.edits, totals.penalty_before = 0, 0, 0.0


@helper
def _beats_best(state: State, controls: Controls) -> bool:
    """Less is missing; or else fewer minutes, and then less cost. Where only cost counts, that comes first."""
    totals = state.totals[0]
    if abs(totals.missing - totals.best_missing) > 1e-7:
        return bool(totals.missing < totals.best_missing)
    saved = totals.best_minutes - totals.minutes
    if controls.minute_weight and abs(saved) > 1e-10 * totals.minutes:
        return bool(saved > 0)
    return bool(totals.cost < totals.best_cost * (1 - 1e-10))


@helper
def _keep_as_best(instance: Instance, state: State) -> None:
    totals, row = state.totals[0], 0
    for number in range(totals.listed_trips):
        trip = state.trips[number]
        visit = trip.head
        for _ in range(trip.stops):
            visit, stop = state.visits[visit].next, state.best_stops[row]
            stop.trip, stop.depot, stop.kind, stop.shift = number, trip.depot, trip.kind, trip.shift
            stop.client = state.visits[visit].client
            for item in range(len(instance.items)):
                state.best_loads[row, item] = state.loads[visit, item]
            row += 1
    totals.best_stops, totals.work = row, totals.work + row
    totals.best_missing, totals.best_minutes, totals.best_cost = totals.missing, totals.minutes, totals.cost
