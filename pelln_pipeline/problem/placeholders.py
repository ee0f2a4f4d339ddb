"""Numbers such as 999999999, which people type for "unlimited", read as what they mean.

The engine and the verifier then never see them. Closed lanes and roads, and the limits of vehicles, are read
where they are built.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.schema.tables import HUGE
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.problem.nines import is_nines
from pelln_pipeline.problem.problem import Places, Problem

# No store holds a billion units, so from here on a round number is a placeholder as nines are.
_ROUND_PLACEHOLDER = 1e9
# No plan comes near a limit this many times the need, and a wider spread of sizes costs a solver its precision.
_FAR_ABOVE = 1000

_Limit = TypeVar("_Limit", int, float)

_COSTS = (
    ("supply", "price"),
    ("centres", "opening_cost"),
    ("lanes", "unit_cost"),
    ("stock", "holding_cost"),
    ("fleet", "cost_per_km"),
    ("fleet", "cost_per_shift"),
)
_VEHICLE_LIMITS = (
    *(("fleet", column) for column in ("capacity_m3", "count", "shift_minutes", "max_trips")),
    *((table, "weight_limit_kg") for table in ("sites", "roads")),
)


def read_placeholders(problem: Problem) -> Problem:
    problem = _with_last_resorts(with_bounded_stock(problem, problem))
    offers, donations, fleet = problem.offers, problem.donations, problem.fleet
    need = _need(problem)
    for_target = np.divide(
        donations.target, donations.effectiveness, out=np.zeros(len(need)), where=donations.effectiveness > 0
    )
    units = need.sum() + problem.all_goods.sum() + for_target.max()
    kg = float(problem.required_kg.sum())
    # Any two trips to a site from one centre could be one, unless together they overfill a truck.
    loads = max(problem.truckloads(need, kind.capacity_kg, kind.capacity_m3) for kind in problem.kinds)
    trips = len(problem.sites) * len(problem.centres.names) + 2 * loads

    def bounded(capacity_kg: float) -> float:
        return float(np.ceil(kg)) if _is_placeholder(capacity_kg) and capacity_kg > kg > 0 else capacity_kg

    kinds = tuple(replace(kind, capacity_kg=bounded(kind.capacity_kg)) for kind in fleet.kinds)
    return replace(
        problem,
        offers=replace(offers, capacity=_lifted(offers.capacity, need[:, None])),
        donations=replace(donations, limit=_lifted(donations.limit, (need + for_target)[:, None])),
        warehouses=replace(problem.warehouses, capacity=_lifted(problem.warehouses.capacity, units)),
        centres=replace(problem.centres, capacity=_lifted(problem.centres.capacity, units)),
        max_centres=lifted_setting(problem.max_centres, len(problem.centres.names)),
        fleet=replace(
            fleet,
            vehicles=lifted_setting(fleet.vehicles, trips),
            capacity_kg=max((kind.capacity_kg for kind in kinds), default=bounded(fleet.capacity_kg)),
            kinds=kinds,
        ),
    )


def with_bounded_stock(problem: Problem, written: Problem) -> Problem:
    """Unlimited stock becomes the item's whole need.

    `written` is the problem as the case gives it: in a re-plan, what is left of its placeholders is one too.
    """
    need, whole_need = _need(problem), _need(written)

    def bounded(places: Places, at_first: Floats) -> Places:
        unlimited = _is_placeholder(places.initial) | (_is_placeholder(at_first) & (at_first > whole_need))
        return replace(places, initial=np.where(unlimited, np.minimum(places.initial, need), places.initial))

    return replace(
        problem,
        warehouses=bounded(problem.warehouses, written.warehouses.initial),
        centres=bounded(problem.centres, written.centres.initial),
    )


def lifted_setting(limit: _Limit | None, need: float) -> _Limit | None:
    return None if limit is None or np.isinf(_lifted(float(limit), need)) else limit


def placeholder_notices(
    case: Case, written: Problem, read: Problem, max_leftover: float | None
) -> Iterator[Message]:
    """One for each way in which `read` and `max_leftover` differ from what the case says."""
    limits = {
        "supply, capacity": (written.offers.capacity, read.offers.capacity),
        "items, donation_limit": (written.donations.limit, read.donations.limit),
        "warehouses, capacity": (written.warehouses.capacity, read.warehouses.capacity),
        "centres, capacity": (written.centres.capacity, read.centres.capacity),
        "settings, vehicles": (written.fleet.vehicles, read.fleet.vehicles),
        "settings, max_centres": (written.max_centres, read.max_centres),
        "settings, max_leftover": (case.settings.max_leftover, max_leftover),
    }
    for where, (before, after) in limits.items():
        yield from _reading(where, before, after, "unlimited")
    for table, column in _VEHICLE_LIMITS:
        values = case.tables[table][column].to_numpy(float, na_value=0)
        yield from _reading(
            f"{table}, {column}", values, np.where(values >= HUGE, np.inf, values), "unlimited"
        )
    yield from _reading(
        "fleet, capacity_kg" if written.fleet.kinds else "settings, vehicle_capacity_kg",
        [kind.capacity_kg for kind in written.kinds],
        [kind.capacity_kg for kind in read.kinds],
        "room",
    )
    stocks = (np.append(each.warehouses.initial, each.centres.initial) for each in (written, read))
    yield from _reading("stock, initial", next(stocks), next(stocks), "stock")
    yield from _reading("risk", _risks(written), _risks(read), "risk")
    for table, column in (("lanes", "minutes"), ("roads", "minutes"), ("roads", "km")):
        values = case.tables[table][column].to_numpy(float, na_value=0)
        yield from _reading(f"{table}, {column}", values, np.where(values >= HUGE, np.inf, values), "closed")
    for table, column in _COSTS:
        values = case.tables[table][column].to_numpy(float, na_value=0)
        if is_nines(values).any():
            yield message(
                "nines_as_cost", table=table, column=column, values=np.unique(values[is_nines(values)])
            )


def _need(problem: Problem) -> Floats:
    """[item]: all that is delivered, and the largest reserve."""
    return np.asarray(problem.required.sum(axis=(0, 2)) + problem.reserved.max(axis=1), dtype=float)


def _with_last_resorts(problem: Problem) -> Problem:
    """Huge risks keep their order, but come down to where a solver can still tell the ordinary ones apart."""
    risks = _risks(problem)
    step = _FAR_ABOVE * risks[risks < HUGE].max(initial=0)
    levels = np.unique(risks[risks >= HUGE])
    if not step or not len(levels):
        return problem

    def lowered(risk: Floats) -> Floats:
        return np.where(risk >= HUGE, np.minimum(risk, step * (1 + np.searchsorted(levels, risk))), risk)

    return replace(
        problem,
        offers=replace(problem.offers, risk=lowered(problem.offers.risk)),
        donations=replace(problem.donations, risk=lowered(problem.donations.risk)),
    )


def _risks(problem: Problem) -> Floats:
    return np.append(problem.offers.risk, problem.donations.risk)


def _lifted(limit: Floats | float, need: Floats | float) -> Floats:
    is_far_above = (limit > _FAR_ABOVE * np.asarray(need)) & (np.asarray(need) > 0)
    return np.where((_is_placeholder(limit) & (limit > need)) | is_far_above, np.inf, limit)


def _is_placeholder(values: Floats | float) -> Bools:
    return np.asarray(is_nines(values) | (values >= _ROUND_PLACEHOLDER))


def _reading(
    where: str, before: ArrayLike | None, after: ArrayLike | None, meaning: str
) -> Iterator[Message]:
    written, read = (np.asarray(np.inf if values is None else values, float) for values in (before, after))
    if (written != read).any():
        yield message("placeholder", where=where, values=np.unique(written[written != read]), meaning=meaning)
