"""Steps that keep every load on its trip, and change when the trips are made."""

import numpy as np

from pelln_pipeline.optimise.compiling import helper, large_helper
from pelln_pipeline.optimise.router.arrays import Controls, Instance, State
from pelln_pipeline.optimise.router.duties import has_vehicle
from pelln_pipeline.optimise.router.edits import move_trip, reverse_trip, set_day
from pelln_pipeline.optimise.router.ruin import random_visit
from pelln_pipeline.optimise.router.slots import find_slot
from pelln_pipeline.optimise.router.timing import retime

# The shares of these steps that turn a trip round, and that change the day of a duty. The rest move trips.
_REVERSING, _CHANGING_DAY = 0.15, 0.25


@large_helper
def reschedule(instance: Instance, state: State, controls: Controls, seed: int) -> bool:
    """Around a trip to the client `seed`. False if a trip is left without a duty."""
    visit, choice = random_visit(state, seed, True), np.random.random()
    if visit < 0:
        return True
    trip = state.visits[visit].trip
    if choice < _REVERSING and not state.trips[trip].fixed:
        reverse_trip(instance, state, trip)
    elif choice < _REVERSING + _CHANGING_DAY:
        _change_day(instance, state, controls, trip)
    else:
        return _move_trips(instance, state, controls, trip)
    return True


@helper
def _change_day(instance: Instance, state: State, controls: Controls, trip: int) -> None:
    """Its duty exchanges days with another, or takes a free one. Only less waiting is worth one more vehicle."""
    depot, kind, own = state.trips[trip].depot, state.trips[trip].kind, state.trips[trip].duty
    base, day = state.bases[depot, kind], state.duties[depot, kind, own].day
    other, new_day = (
        int(np.random.random() * base.listed),
        int(np.random.random() * instance.kinds[kind].days),
    )
    is_idle = state.at_work[depot, kind, new_day] < base.vehicles
    is_free = (
        has_vehicle(instance, state, depot, kind, new_day, new_day + 1)
        if controls.waiting_weight
        else is_idle
    )
    if is_free and np.random.random() < 0.5:
        set_day(instance, state, depot, kind, own, new_day)
    elif state.duties[depot, kind, other].trips:
        set_day(instance, state, depot, kind, own, state.duties[depot, kind, other].day)
        set_day(instance, state, depot, kind, other, day)


@helper
def _move_trips(instance: Instance, state: State, controls: Controls, trip: int) -> bool:
    """It and up to two others of its base leave their duties, and each then takes the slot that adds least."""
    depot, kind = state.trips[trip].depot, state.trips[trip].kind
    trips = (
        trip,
        _random_trip(state, depot, kind),
        _random_trip(state, depot, kind) if np.random.random() < 0.5 else -1,
    )
    for one in trips:
        if one >= 0 and _may_move(state, one):
            move_trip(instance, state, one, -1, -1)
    first = int(np.random.random() * len(trips))
    for rank in range(len(trips)):
        one = trips[(first + rank) % len(trips)]
        if one >= 0 and state.trips[one].duty < 0:
            retime(instance, state)
            slot = find_slot(
                instance, state, controls, depot, kind, one, -1, -1, 0.0, state.trips[one].minutes, 0
            )
            if slot.duty < 0:
                return False
            set_day(instance, state, depot, kind, slot.duty, slot.day)
            move_trip(instance, state, one, slot.duty, slot.preceding)
    return True


@helper
def _may_move(state: State, trip: int) -> bool:
    fixed = state.fixed[state.trips[trip].fixed]
    return not (fixed.number and fixed.day >= 0 and fixed.start >= 0)


@helper
def _random_trip(state: State, depot: int, kind: int) -> int:
    """-1 if the duty that is drawn has none."""
    duty = state.duties[depot, kind, int(np.random.random() * state.bases[depot, kind].listed)]
    trip = duty.first if duty.trips else -1
    for _ in range(int(np.random.random() * duty.trips)):
        trip = state.trips[trip].following
    return int(trip)
