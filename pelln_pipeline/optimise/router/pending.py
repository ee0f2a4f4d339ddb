"""The clients that a step works on, and the penalty for what stays due to them."""

from pelln_pipeline.optimise.compiling import helper
from pelln_pipeline.optimise.router.arrays import Controls, Instance, State

# What it counts for that anything is due at all, in typical loads. Without it, a last unit would be worth no detour.
_FOR_ANY = 0.05


@helper
def make_pending(instance: Instance, state: State, controls: Controls, client: int) -> None:
    """Before anything about the client changes."""
    totals = state.totals[0]
    if not state.clients[client].is_pending:
        state.clients[client].is_pending = True
        state.pending[totals.pending] = client
        totals.pending += 1
        totals.penalty_before += penalty(instance, state, controls, client)


@helper
def truckloads_due(instance: Instance, state: State, client: int) -> float:
    due = 0.0
    for item in range(len(instance.items)):
        due += state.due[client, item] * instance.items[item].truckloads
    return due


@helper
def penalty(instance: Instance, state: State, controls: Controls, client: int) -> float:
    due = truckloads_due(instance, state, client)
    return float(state.clients[client].penalty * (due / controls.typical_load + _FOR_ANY)) if due else 0.0


@helper
def update_unserved(instance: Instance, state: State, client: int) -> None:
    """List the client if something is due to it, and otherwise strike it off."""
    own, totals = state.clients[client], state.totals[0]
    is_short = truckloads_due(instance, state, client) > 0
    if is_short and own.unserved_at < 0:
        own.unserved_at, state.unserved[totals.unserved] = totals.unserved, client
        totals.unserved += 1
        totals.missing += own.weight
    elif not is_short and own.unserved_at >= 0:
        totals.unserved -= 1
        last = state.unserved[own.unserved_at] = state.unserved[totals.unserved]
        state.clients[last].unserved_at = own.unserved_at
        own.unserved_at = -1
        totals.missing = totals.missing - own.weight if totals.unserved else 0.0
