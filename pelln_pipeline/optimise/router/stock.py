"""What a depot may still hand out. Goods that arrive within a period are there only for the trips from that day on."""

import numpy as np

from pelln_pipeline.optimise.compiling import helper, large_helper
from pelln_pipeline.optimise.router.arrays import NEVER, State


@helper
def spare_units(state: State, depot: int, day: int, item: int) -> float:
    """For a trip that starts on this day. Item -1 stands for all units together."""
    spare = np.inf
    for rank in range(state.pools.shape[1]):
        pool = state.pools[depot, rank]
        if pool >= 0 and day < state.pool_ends[depot, rank]:
            spare = min(spare, state.spare[pool, item])
    return spare


@helper
def next_arrival(state: State, depot: int, day: int) -> int:
    """The first day after this one on which goods arrive, or `NEVER`."""
    first = NEVER
    for rank in range(state.pools.shape[1]):
        if day < state.pool_ends[depot, rank] < first:
            first = state.pool_ends[depot, rank]
    return int(first)


@large_helper
def take_stock_on(state: State, trip: int, day: int) -> None:
    """The trip now starts on this day."""
    own = state.trips[trip]
    for rank in range(state.pools.shape[1]):
        end = state.pool_ends[own.depot, rank]
        sign = int(own.day < end) - int(day < end)
        for item in range(state.loads.shape[1] if sign else 0):
            state.spare[state.pools[own.depot, rank], item] += sign * _loaded(state, trip, item)
    own.day = day


@large_helper
def first_day_with_stock(state: State, trip: int) -> int:
    """On which the trip's present loads are there."""
    own, first = state.trips[trip], 0
    for rank in range(state.pools.shape[1]):
        pool, end = state.pools[own.depot, rank], state.pool_ends[own.depot, rank]
        for item in range(state.loads.shape[1] if first < end < NEVER else 0):
            units = _loaded(state, trip, item)
            if units and state.spare[pool, item] < units * (own.day >= end):
                first = end
    return int(first)


@helper
def _loaded(state: State, trip: int, item: int) -> int:
    units, visit = 0, state.trips[trip].head
    for _ in range(state.trips[trip].stops):
        visit = state.visits[visit].next
        units += state.loads[visit, item]
    return units
