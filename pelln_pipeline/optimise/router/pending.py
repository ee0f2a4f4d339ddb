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
def update_waiting(instance: Instance, state: State, client: int) -> None:
    """List the client if something is due to it, and otherwise strike it off."""
    own, totals = state.clients[client], state.totals[0]
    waits = truckloads_due(instance, state, client) > 0
    if waits and own.waiting_at < 0:
        own.waiting_at, state.waiting[totals.waiting] = totals.waiting, client
        totals.waiting += 1
        totals.missing += own.weight
    elif not waits and own.waiting_at >= 0:
        totals.waiting -= 1
        last = state.waiting[own.waiting_at] = state.waiting[totals.waiting]
        state.clients[last].waiting_at = own.waiting_at
        own.waiting_at = -1
        totals.missing = totals.missing - own.weight if totals.waiting else 0.0
