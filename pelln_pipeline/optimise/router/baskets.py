"""Loads with the same share of each item that a client gets from the depot, give or take one unit."""

import math

import numpy as np

from pelln_pipeline.optimise.compiling import helper, large_helper
from pelln_pipeline.optimise.router.arrays import NEVER, Instance, State
from pelln_pipeline.optimise.router.edits import load
from pelln_pipeline.optimise.router.evaluator import units_that_fit
from pelln_pipeline.optimise.router.stock import spare_units
from pelln_pipeline.optimise.routing.loads import BASKET_SLACK


@large_helper
def load_basket(instance: Instance, state: State, visit: int) -> None:
    """The largest share that is due and fits. Each item is rounded so that what stays due is nearest to a basket."""
    own, basket = state.visits[visit], state.basket
    trip, items = state.trips[own.trip], len(instance.items)
    _add_up(state, own.client, trip.depot)
    share, kg, m3, units, available_kg = 1.0, 0.0, 0.0, 0.0, 0.0
    kg_room, m3_room = instance.kinds[trip.kind].kg - trip.kg, instance.kinds[trip.kind].m3 - trip.m3
    room = spare_units(state, trip.depot, trip.day, -1)
    for item in range(items):
        unit, loaded, more = (
            instance.items[item],
            state.loads[visit, item],
            _more(state, visit, item, trip.day),
        )
        basket[item] += _more(state, visit, item, NEVER - 1)
        if basket[item]:
            share = min(share, (loaded + more + BASKET_SLACK) / basket[item])
        kg, m3, units = kg + basket[item] * unit.kg, m3 + basket[item] * unit.m3, units + basket[item]
        kg_room, m3_room, room = kg_room + loaded * unit.kg, m3_room + loaded * unit.m3, room + loaded
        available_kg += (loaded + more) * unit.kg
    share = min(share, kg_room / kg, m3_room / m3 if m3 else 1.0, room / units)
    share_left, first = max(available_kg / kg - share, 0), int(np.random.random() * items)
    # First the whole units of the share, then those that round it up, and at times any others that still fit.
    for turn in range(3 if share_left < 1e-9 or np.random.random() < 0.5 else 2):
        for rank in range(items):
            item = (first + rank) % items
            wanted = math.floor(share * basket[item] + (BASKET_SLACK if turn else 1 - BASKET_SLACK))
            more = min(wanted - state.loads[visit, item], _more(state, visit, item, trip.day))
            if turn == 1:
                more = min(more, round(_more(state, visit, item, trip.day) - share_left * basket[item]))
            fitting = units_that_fit(instance, state, own.trip, item, int(more)) if more > 0 else 0
            if fitting:
                load(instance, state, visit, item, fitting)


@large_helper
def trim_to_baskets(instance: Instance, state: State, client: int) -> bool:
    """Unload what any of the client's visits brings beyond its share. Returns whether there was any."""
    totals, items = state.totals[0], len(instance.items)
    visit = first = state.clients[client].first_visit
    added_up, before = -1, totals.edits  # the depot that `State.basket` is for
    while visit >= 0 and state.visits[first].sibling >= 0 and totals.edits + items < len(state.edits):
        depot, edits, share = state.trips[state.visits[visit].trip].depot, totals.edits, 1.0
        if depot != added_up:
            _add_up(state, client, depot)
        for item in range(items):
            if state.basket[item]:
                share = min(share, (state.loads[visit, item] + BASKET_SLACK) / state.basket[item])
        for item in range(items):
            excess = state.loads[visit, item] - math.floor(
                share * state.basket[item] + (1 + BASKET_SLACK) / 2
            )
            if excess > 0 and not state.trips[state.visits[visit].trip].fixed:
                load(instance, state, visit, item, -excess)
        totals.work += items
        visit, added_up = (first, -1) if totals.edits > edits else (state.visits[visit].sibling, depot)
    return bool(totals.edits > before)


@helper
def _add_up(state: State, client: int, depot: int) -> None:
    """Into `State.basket`: what the depot brings the client."""
    for item in range(len(state.basket)):
        state.basket[item] = 0.0
    visit = state.clients[client].first_visit
    while visit >= 0:
        for item in range(len(state.basket) if state.trips[state.visits[visit].trip].depot == depot else 0):
            state.basket[item] += state.loads[visit, item]
        visit = state.visits[visit].sibling
        state.totals[0].work += 1


@helper
def _more(state: State, visit: int, item: int, day: int) -> float:
    """What is due, as far as the depot has it on this day."""
    own = state.visits[visit]
    trip = state.trips[own.trip]
    return float(min(state.due[own.client, item], spare_units(state, trip.depot, day, item)))
