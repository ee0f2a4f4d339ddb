"""Two trips exchange their ends (2-opt*). With opening hours, no string of removals would bring that about."""

import numpy as np

from pelln_pipeline.optimise.compiling import helper, large_helper
from pelln_pipeline.optimise.router.arrays import Instance, State
from pelln_pipeline.optimise.router.edits import add_visit, load, remove_visit

# The nearest sites that are tried as the new next stop. Farther ones would seldom make the trips shorter.
_PARTNER_SITES = 20


@large_helper
def exchange_tails(instance: Instance, state: State, seed: int) -> None:
    """The trip to the client `seed` goes on with a near stop of another of its base, which goes on with its rest.

    The search must be timed, and each client must have one visit.
    """
    visit, site = state.clients[seed].first_visit, state.clients[seed].site
    near = min(instance.near_sites.shape[1], _PARTNER_SITES)
    first = int(np.random.random() * near)
    for rank in range(near if visit >= 0 else 0):
        onward = state.clients[seed - site + instance.near_sites[site, (first + rank) % near]].first_visit
        if onward >= 0 and _may_exchange(instance, state, visit, onward):
            moves = ((state.visits[visit].next, state.visits[onward].previous), (onward, visit))
            for tail, after in moves:
                _move_tail(instance, state, tail, after)
            return


@helper
def _may_exchange(instance: Instance, state: State, visit: int, onward: int) -> bool:
    """The loads fit, and the two new legs are in time."""
    own, other = state.trips[state.visits[visit].trip], state.trips[state.visits[onward].trip]
    if (
        own.head == other.head
        or own.depot != other.depot
        or own.kind != other.kind
        or own.fixed
        or other.fixed
    ):
        return False
    for origin, end in ((visit, onward), (state.visits[onward].previous, state.visits[visit].next)):
        minutes = instance.minutes[own.kind, state.visits[origin].place, state.visits[end].place]
        if state.times[origin].leaves + minutes > state.times[end].latest:
            return False
    kg = m3 = 0.0  # that its own trip gains
    for tail, sign in ((onward, 1), (state.visits[visit].next, -1)):
        while state.visits[tail].client >= 0:
            for item in range(len(instance.items)):
                kg += sign * state.loads[tail, item] * instance.items[item].kg
                m3 += sign * state.loads[tail, item] * instance.items[item].m3
            tail = state.visits[tail].next
    kind = instance.kinds[own.kind]
    return bool(max(own.kg + kg, other.kg - kg) <= kind.kg and max(own.m3 + m3, other.m3 - m3) <= kind.m3)


@helper
def _move_tail(instance: Instance, state: State, visit: int, after: int) -> None:
    """This visit and the later ones of its trip."""
    while state.visits[visit].client >= 0:
        following, after = (
            state.visits[visit].next,
            add_visit(instance, state, state.visits[visit].client, after),
        )
        for item in range(len(instance.items)):
            load(instance, state, after, item, state.loads[visit, item])
        remove_visit(instance, state, visit)
        visit = following
