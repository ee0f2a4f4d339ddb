"""The table `own_trips` as trips with whole loads."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.case.case import Case
from pelln_pipeline.case.checks.own_trips import by_trip
from pelln_pipeline.optimise.routing.stock_limits import stock_limits
from pelln_pipeline.optimise.routing.vehicles import needs_baskets, vehicles
from pelln_pipeline.optimise.state.trip_checks import delayed
from pelln_pipeline.plan.own import as_trip
from pelln_pipeline.problem.given import OwnTrip
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.wording import DAY_MINUTES

# In minutes. A sheet shows no seconds, so a start this little before the vehicle is back means as soon as it is.
_SHOWN_TO = 1.0


@dataclass(frozen=True, eq=False)
class WrittenTrip:
    """A trip of the table, with the cells that have only one possible value filled in."""

    label: str
    period: int
    centre: str
    vehicle: str  # "" without a fleet
    number: int | None
    day: int | None
    start: float | None  # minutes after midnight
    rows: pd.DataFrame

    @property
    def sites(self) -> tuple[str, ...]:
        return tuple(self.rows["site"].unique())

    @property
    def row(self) -> int:
        return int(self.rows["row"].iloc[0])


def written_trips(case: Case) -> list[WrittenTrip]:
    table, fleet = case.tables["own_trips"], case.tables["fleet"]
    if table.empty:
        return []
    bases, rows = dict(zip(fleet["vehicle"], fleet["centre"], strict=True)), table.groupby("trip")
    heads = by_trip(table).astype(object)
    trips = []
    for label, head in heads.where(heads.notna(), None).to_dict("index").items():
        vehicle = head["vehicle"] or next(iter(bases), "")
        centre = head["centre"] or bases.get(vehicle) or case.names("centres")[0]
        when = (head[name] for name in ("number", "day", "start"))
        trips.append(WrittenTrip(label, head["period"] or 1, centre, vehicle, *when, rows.get_group(label)))  # type: ignore[call-arg]
    return trips


def as_own(case: Case, problem: Problem, written: Sequence[WrittenTrip]) -> tuple[OwnTrip, ...]:
    """Of trips within the problem's periods. Blank loads are filled in the order of the table, after the given ones."""
    pairs = [_given(case, problem, trip) for trip in written]
    trips = list(_filled(problem, pairs))
    timed = [at for at, trip in enumerate(trips) if None not in (trip.number, trip.day, trip.start)]
    later = delayed(problem, [as_trip(problem, trips[at]) for at in timed], range(len(timed)), _SHOWN_TO)
    for at, trip in zip(timed, later, strict=True):
        trips[at] = replace(trips[at], start=trip.start)
    return tuple(trips)


def _given(case: Case, problem: Problem, trip: WrittenTrip) -> tuple[OwnTrip, Bools]:
    """With the loads that are given, and [stop, item] which are left to Pelln."""
    sites, kind = trip.sites, [kind.name for kind in problem.kinds].index(trip.vehicle)
    loads = np.zeros((len(sites), len(problem.items)), dtype=np.int64)
    is_blank, is_given = np.zeros((2, *loads.shape), dtype=bool)
    for site, item, quantity in trip.rows[["site", "item", "quantity"]].to_numpy().tolist():
        cells = sites.index(site), problem.items.index(item) if item else slice(None)
        if pd.isna(quantity):
            is_blank[cells] = True
        else:
            loads[cells], is_given[cells] = quantity, True
    start = trip.start
    if start is not None:
        start -= case.settings.shift_start or 0
        # A night shift goes on after midnight.
        start = round(
            start + DAY_MINUTES * (start < 0 and start + DAY_MINUTES <= problem.kinds[kind].shift_minutes), 6
        )
    own = OwnTrip(
        trip.period - problem.first_period,
        problem.centres.names.index(trip.centre),
        kind,
        tuple(map(problem.sites.index, sites)),
        loads,
        trip.number,
        trip.day if problem.fleet.kinds else None,
        start,
    )
    return own, is_blank & ~is_given


def _filled(problem: Problem, pairs: Sequence[tuple[OwnTrip, Bools]]) -> Iterator[OwnTrip]:
    limits = stock_limits(problem)
    need, stock = problem.required.copy(), limits.of_centres.copy()
    early = [(limit, limit.most.copy()) for limit in limits.early]

    def stores(trip: OwnTrip) -> list[Floats]:
        """What its centre has left [item], by each later period's end and before each arrival."""
        when = trip.period, (trip.day or problem.days) - 1
        before = (left for one, left in early if one.centre == trip.centre and when < (one.period, one.day))
        return [*stock[trip.centre].T[trip.period :], *before]

    def take(trip: OwnTrip, loads: Ints) -> None:
        need[list(trip.sites), :, trip.period] -= loads
        for left in stores(trip):
            left -= loads.sum(axis=0)

    for trip, _ in pairs:
        take(trip, trip.loads)
    for trip, is_blank in pairs:
        wanted = np.maximum(need[list(trip.sites), :, trip.period], 0) * is_blank
        take(trip, more := _largest_share(problem, trip, wanted, np.maximum(np.min(stores(trip), axis=0), 0)))
        yield replace(trip, loads=trip.loads + more)


def _largest_share(problem: Problem, trip: OwnTrip, wanted: Ints, stock: Floats) -> Ints:
    """[stop, item]: the same share of all that is `wanted`, as far as the trip has room and its centre the goods."""
    vehicle, total = vehicles(problem)[trip.kind], wanted.sum(axis=0)
    in_stock = np.minimum(np.divide(stock, total, out=np.ones(len(total)), where=total > 0), 1)
    exact = wanted * (in_stock.min() if needs_baskets(problem) else in_stock)
    size, room = exact.sum(axis=0) @ vehicle.size, np.maximum(vehicle.room(trip.loads.sum(axis=0)), 0)
    exact = exact * min(np.divide(room, size, out=np.ones(len(size)), where=size > 0).min(), 1)
    loads = np.floor(exact + 1e-9).astype(np.int64)
    for stop, item in sorted(
        np.argwhere(exact > loads + 1e-9).tolist(), key=lambda at: -(exact[tuple(at)] % 1)
    ):
        loads[stop, item] += 1
        if not vehicle.fits((trip.loads + loads).sum(axis=0)) or loads[:, item].sum() > stock[item] + 1e-6:
            loads[stop, item] -= 1
    return np.asarray(loads)
