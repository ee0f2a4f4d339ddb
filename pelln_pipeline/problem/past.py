"""What is over, and the problem of the days that remain."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from pydantic import NonNegativeInt, PositiveInt

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.problem.given import Begun, Stationed
from pelln_pipeline.problem.problem import Places, Problem
from pelln_pipeline.schemas.record import Record


class Held(Record):
    place: str
    item: str
    quantity: float


class Unmet(Record):
    site: str
    item: str
    quantity: NonNegativeInt


class Delivered(Record):
    site: str
    centre: str
    item: str
    quantity: NonNegativeInt
    day: PositiveInt | None = None  # only if that is still to come: the goods are on a trip that is away


class Worked(Record):
    """A vehicle that has made trips, and when it is back from the last."""

    vehicle: str
    number: PositiveInt
    centre: str
    back_day: PositiveInt
    back: float  # minutes after that shift begins


class Past(Record):
    """What the days that are over hand on. A re-plan carries it, so that it can be verified from the case alone."""

    periods: int  # that are completed
    days: NonNegativeInt = 0  # of the next one
    minutes: float = 0
    spent: float = 0
    donated: float = 0  # effectiveness
    centres: tuple[str, ...] = ()
    stock: tuple[Held, ...] = ()
    planned_transport: tuple[float, ...] = ()  # by period: what a recorded transport cost is compared with
    unmet: tuple[Unmet, ...] = ()  # with `carry_over`: what is added to the next period's need
    out_of_money: bool = False  # no plan keeps the budget, so one may cost as much as doing nothing
    # In those days of the next period:
    trips: NonNegativeInt = 0
    delivered: tuple[Delivered, ...] = ()
    vehicles: tuple[Worked, ...] = ()
    bought: tuple[Held, ...] = ()  # The place is the supplier.
    given: tuple[Held, ...] = ()  # The place is the warehouse.
    own_trips: tuple[str, ...] = ()  # the labels of those that have been made

    @property
    def has_begun(self) -> bool:
        return bool(self.periods or self.days)

    def carried_into(self, required: pd.DataFrame) -> Ints:
        """The unmet need that belongs to each row of a table of required quantities."""
        unmet = {(row.site, row.item, self.periods + 1): row.quantity for row in self.unmet}
        cells = zip(required["site"], required["item"], required["period"], strict=True)
        return np.array([unmet.get(cell, 0) for cell in cells], dtype=np.int64)


def remaining(problem: Problem, past: Past) -> Problem:
    if not past.has_begun:
        return problem
    later, first = np.s_[..., past.periods :], np.eye(1, problem.periods - past.periods)[0]
    kept_open = np.isin(problem.centres.names, past.centres) & problem.centres.capacity[later].any(axis=1)
    late = tuple(
        replace(one, period=one.period - past.periods)
        for one in problem.late_arrivals
        if (one.period, one.day) > (past.periods, past.days)
    )

    def carried(places: Places) -> Places:
        # What is left at a place that has been lost is lost with it.
        is_kept = np.asarray(places.capacity[later].any(axis=1))[:, None]
        arrivals = np.broadcast_to(places.arrivals, places.added.shape)[later] * (1 - first * bool(past.days))
        for one in late if past.days and places is problem.centres else ():
            arrivals[one.centre, one.item, 0] += one.quantity * (one.period == 0)
        initial = _table(past.stock, places.names, problem.items) * is_kept
        return replace(places, capacity=places.capacity[later], initial=initial, arrivals=arrivals)

    offers, donations = problem.offers, problem.donations
    unmet = {(row.site, row.item): row.quantity for row in past.unmet}
    required = problem.required[later].copy()
    required[..., 0] += [[unmet.get((site, item), 0) for item in problem.items] for site in problem.sites]
    if begun := _begun(problem, past, required[..., 0]):
        required[..., 0] -= begun.met
    bought = _table(past.bought, offers.suppliers, problem.items)[..., None] * first
    given = _table(past.given, problem.warehouses.names, problem.items).sum(axis=0)[:, None] * first
    rest = replace(
        problem,
        periods=problem.periods - past.periods,
        first_period=past.periods + 1,
        begun=begun,
        nominal=problem.nominal[later],
        required=required,
        reserve=problem.reserved[later].copy(),
        warehouses=carried(problem.warehouses),
        centres=carried(problem.centres),
        late_arrivals=late,
        kept_open=kept_open,
        opening_cost=problem.opening_cost * ~kept_open,
        offers=replace(
            offers,
            capacity=np.maximum(offers.capacity[later] - bought, 0).round(6),
            price=offers.price[later],
            risk=offers.risk[later],
        ),
        donations=replace(
            donations,
            limit=np.maximum(donations.limit[later] - given, 0).round(6),
            target=max(round(donations.target - past.donated, 6), 0),
        ),
        budget=problem.budget - past.spent,
        spent=past.spent,
    )
    return _with_room_for_stock(rest)


def _table(rows: Iterable[Held], places: tuple[str, ...], items: tuple[str, ...]) -> Floats:
    """[place, item]"""
    held = {(row.place, row.item): row.quantity for row in rows}
    return np.array([held.get((name, item), 0.0) for name in places for item in items]).reshape(
        -1, len(items)
    )


def _begun(problem: Problem, past: Past, required: Ints) -> Begun | None:
    """What the case no longer has is left out. So is a vehicle that it has since based elsewhere."""
    if not past.days:
        return None
    site, centre, item, kind = (
        {name: at for at, name in enumerate(names)}
        for names in (problem.sites, problem.centres.names, problem.items, [k.name for k in problem.kinds])
    )
    delivered = np.zeros((len(site), len(centre), len(item)), dtype=np.int64)
    for row in past.delivered:
        if row.site in site and row.centre in centre and row.item in item:
            delivered[site[row.site], centre[row.centre], item[row.item]] += row.quantity
    known = (
        Stationed(kind[row.vehicle], row.number, centre[row.centre], row.back_day, row.back)
        for row in past.vehicles
        if row.vehicle in kind and row.centre in centre
    )
    vehicles = tuple(
        one
        for one in known
        if problem.kinds[one.kind].centre in (None, one.centre)
        and problem.centres.capacity[one.centre, past.periods] > 0
        and ((count := problem.kinds[one.kind].count) is None or one.number <= count)
    )
    lost = Counter(centre.get(row.centre) for row in past.vehicles)
    lost.subtract(one.centre for one in vehicles if problem.kinds[one.kind].last_day is None)
    met, has_lost = np.minimum(delivered.sum(axis=1), required), [lost[at] > 0 for at in centre.values()]
    return Begun(past.days, past.trips, vehicles, delivered, met, np.array(has_lost))


def _with_room_for_stock(problem: Problem) -> Problem:
    """Stock above a place's capacity is a fact. The place keeps the room for it, until it has surely handed it out."""

    def widened(places: Places, handed_out: Floats | float) -> Places:
        is_over = (places.initial.sum(axis=1) > places.capacity[:, 0])[:, None] & (places.capacity > 0)
        held = np.maximum(places.goods - handed_out, 0).sum(axis=1)
        return replace(places, capacity=np.where(is_over, np.maximum(held, places.capacity), places.capacity))

    is_sole_source = problem.linked & (problem.linked.sum(axis=1, keepdims=True) == 1)
    need = np.einsum("nc,nit->cit", is_sole_source, problem.required) * (not problem.allows_shortage)
    return replace(
        problem,
        warehouses=widened(problem.warehouses, 0),
        centres=widened(problem.centres, need.cumsum(axis=2) - need),
    )
