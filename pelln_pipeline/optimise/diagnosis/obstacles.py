"""What rules out every plan. Those here are found without a solver, and each is a proof."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pelln_pipeline.arrays import Bools
from pelln_pipeline.optimise.model.follower.market import cheapest
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.stock_limits import obtainable
from pelln_pipeline.optimise.routing.vehicles import by_kind, joined, least_trips, vehicles
from pelln_pipeline.plan.plan import Remedy
from pelln_pipeline.plan.wording import about, number, some
from pelln_pipeline.problem.problem import Problem, Roads

# Ten times what the verifier lets pass, so that no valid plan is ruled out by rounding.
_SLACK = 1e-5
COUNTS_TRIPS = (
    "The setting vehicles counts trips, not trucks: to plan for a number of trucks, use the table fleet."
)


@dataclass(frozen=True, eq=False)
class Obstacle:
    """A reason why there is no plan and, once it is known, the change that removes it."""

    reason: str
    advice: str = ""
    remedies: tuple[Remedy, ...] = ()
    removed: Problem | None = None  # the problem with the change made
    is_shortage: bool = True  # whether delivering less would get round it

    def __str__(self) -> str:
        return f"{self.reason} {self.advice}".rstrip()


def change_setting(
    removed: Problem, cause: str, reason: str, name: str, value: float, verb: str = "Raise"
) -> Obstacle:
    value = int(value) if value == int(value) else value
    remedy = Remedy(cause=cause, table="settings", row={"setting": name}, column="value", value=value)
    return Obstacle(reason, f"{verb} {name} to {number(value)}.", (remedy,), removed)


def with_kind(problem: Problem, at: int, **changes: Any) -> Problem:
    kinds = tuple(
        replace(kind, **changes) if number == at else kind for number, kind in enumerate(problem.fleet.kinds)
    )
    return replace(problem, fleet=replace(problem.fleet, kinds=kinds))


def change_kind(problem: Problem, at: int, cause: str, reason: str, **cells: float) -> Obstacle:
    """Raise some cells of a row of the table fleet."""
    name = problem.fleet.kinds[at].name
    raised = [f"{column} to {number(value)}" for column, value in cells.items()]
    remedies = (
        Remedy(cause=cause, table="fleet", row={"vehicle": name}, column=column, value=value)
        for column, value in cells.items()
    )
    return Obstacle(
        reason,
        f"In fleet, for {name}, raise {some(raised, raised)}.",
        tuple(remedies),
        with_kind(problem, at, **cells),
    )


def is_blocked(problem: Problem) -> bool:
    return next(obstacles(problem), None) is not None


def obstacles(problem: Problem) -> Iterator[Obstacle]:
    for check in (out_of_reach, _truck, _fleet, _supply, _start, _room, _donations, _budget):
        yield from check(problem)


def unreachable(problem: Problem) -> Bools:
    """[site]"""
    return np.asarray(problem.required.any(axis=(1, 2)) & ~joined(problem).any(axis=1))


def too_heavy(problem: Problem) -> Bools:
    """[item]"""
    carried = np.any([vehicle.carries for vehicle in vehicles(problem)], axis=0)
    return np.asarray(problem.required.any(axis=(0, 2)) & ~carried)


def with_roads(problem: Problem, ways: Bools) -> Problem:
    """With roads on these ways [site, centre]. They have no length, so that no later figure rests on a guess."""
    centres, new = len(problem.centres.names), np.zeros(problem.roads.minutes.shape, dtype=bool)
    new[centres:, :centres], new[:centres, centres:] = ways, ways.T

    def added(roads: Roads) -> Roads:
        return Roads(np.where(new, 0, roads.minutes), roads.km)

    kinds = tuple(replace(kind, roads=added(kind.roads)) for kind in problem.fleet.kinds)
    return replace(problem, roads=added(problem.roads), fleet=replace(problem.fleet, kinds=kinds))


def out_of_reach(problem: Problem) -> Iterator[Obstacle]:
    """Sites that no vehicle can serve: for want of time, of any vehicle, of a light one, or of a road."""
    cut_off = unreachable(problem)
    if not cut_off.any():
        return
    kinds = problem.fleet.kinds
    minutes = np.array([vehicle.legs.direct.min(axis=1) for vehicle in vehicles(problem)])
    if (far := cut_off & np.isfinite(minutes).any(axis=0)).any():
        at = int(
            (minutes[:, far] - by_kind(problem, "shift_minutes")[:, None].clip(max=1e18)).argmin(axis=0)[0]
        )
        own = far & np.isfinite(minutes[at])
        sites = [
            f"{site} ({number(round(way, 2))} minutes)"
            for site, way in zip(problem.sites, minutes.min(axis=0), strict=True)
        ]
        reason = f"No vehicle can go there and back within a shift: {some(sites, far)}."
        yield change_kind(
            problem, at, "shift", reason, shift_minutes=math.ceil(minutes[at, own].max() - 1e-6)
        )
        cut_off = cut_off & ~far
    for at in (at for at, kind in enumerate(kinds) if kind.count == 0):
        if (served := cut_off & ~unreachable(with_kind(problem, at, count=1))).any():
            yield change_kind(
                problem,
                at,
                "fleet",
                f"There is no {kinds[at].name} to serve {some(problem.sites, served)}.",
                count=1,
            )
            cut_off = cut_off & ~served
    free = replace(
        problem,
        fleet=replace(problem.fleet, kinds=tuple(replace(k, stops_at=k.stops_at | cut_off) for k in kinds)),
    )
    if (barred := cut_off & ~unreachable(free)).any():
        yield Obstacle(
            f"No vehicle that can reach {some(problem.sites, barred)} is light enough to stop there.",
            "Check weight_limit_kg in sites, or add a lighter kind to fleet.",
            _cells(problem, barred, "weight_limit", "sites", "site", "weight_limit_kg"),
            free,
        )
    if (cut_off := cut_off & ~barred).any():
        yield Obstacle(
            f"No road reaches {some(problem.sites, cut_off)} from any centre{' for any vehicle' * bool(kinds)}.",
            "Add a road from a centre, or from a site that has one.",
            _cells(problem, cut_off, "road", "roads", "destination", "minutes"),
            with_roads(free, cut_off[:, None].repeat(len(problem.centres.names), axis=1)),
        )


def _cells(
    problem: Problem, sites: Bools, cause: str, table: str, key: str, column: str
) -> tuple[Remedy, ...]:
    """One for each of the sites, whose value only the planner can know."""
    names = np.array(problem.sites)[sites].tolist()
    return tuple(
        Remedy(cause=cause, table=table, row={key: name}, column=column, value=None) for name in names
    )


def _truck(problem: Problem) -> Iterator[Obstacle]:
    """What must travel as one load, and fits no vehicle that reaches its site."""
    kinds, split = vehicles(problem), problem.fleet.split_deliveries
    reaches = np.array([np.isfinite(vehicle.round_trip).any(axis=1) for vehicle in kinds])
    if split:
        site, item = np.nonzero(problem.required.any(axis=2))
        loads = np.eye(len(problem.items), dtype=np.int64)[item]
    else:
        site, period = np.nonzero(problem.required.any(axis=1))
        loads = problem.required[site, :, period]
    stuck = ~(reaches[:, site] & [vehicle.fits(loads) for vehicle in kinds]).any(axis=0) & reaches[
        :, site
    ].any(axis=0)
    if not stuck.any():
        return
    if split:
        items = some(problem.items, loads[stuck].any(axis=0))
        reason = f"One unit of {items} is heavier than a truck can carry. Check its weight_kg."
    else:
        sites = some(problem.sites, np.isin(np.arange(len(problem.sites)), site[stuck]))
        reason = f"The need of {sites} is more than one truck carries, and split_deliveries is false."
    at = int((reaches[:, site[stuck][0]] * by_kind(problem, "capacity")[:, 0]).argmax())
    own = loads[stuck & reaches[at, site]]
    kg, m3 = (float((own * each).sum(axis=1).max()) for each in (problem.weight_kg, problem.volume_m3))
    kg = kg if split else float(math.ceil(kg - _SLACK / 100))
    if not problem.fleet.kinds:
        larger = replace(problem, fleet=replace(problem.fleet, capacity_kg=kg))
        yield change_setting(larger, "vehicle_capacity", reason, "vehicle_capacity_kg", kg)
        return
    kind, needed = (
        problem.fleet.kinds[at],
        {"capacity_kg": kg, "capacity_m3": math.ceil(m3 * 100 - 1e-6) / 100},
    )
    cells = {column: value for column, value in needed.items() if value > getattr(kind, column)}
    reason = reason.replace("heavier", "heavier or bulkier").replace("weight_kg", "weight_kg and volume_m3")
    yield change_kind(problem, at, "vehicle_capacity", reason, **cells)


def _fleet(problem: Problem) -> Iterator[Obstacle]:
    trips = np.ceil(least_trips(problem).sum(axis=0) - 1e-9)
    if problem.fleet.vehicles is not None and trips.max() > problem.fleet.vehicles:
        yield Obstacle(
            f"Period {trips.argmax() + problem.first_period} needs at least {trips.max():,.0f} trips, "
            f"but vehicles is {problem.fleet.vehicles:,}. {COUNTS_TRIPS}"
        )


def _supply(problem: Problem) -> Iterator[Obstacle]:
    everywhere = np.ones((1, *problem.warehouses.initial.shape), dtype=bool)
    at_hand = problem.centres.initial.sum(axis=0)[:, None] + obtainable(problem, everywhere)[0]
    missing = problem.required.sum(axis=0).cumsum(axis=1) + problem.reserved - at_hand
    for item in np.flatnonzero((missing > _SLACK).any(axis=1)).tolist():
        period = int((missing[item] > _SLACK).argmax())
        yield Obstacle(
            f"Period {period + problem.first_period} needs "
            f"{number(missing[item, period])} more {problem.items[item]} than can be had."
        )


def _start(problem: Problem) -> Iterator[Obstacle]:
    for places in (problem.warehouses, problem.centres):
        if (full := places.initial.sum(axis=1) > places.capacity[:, 0] + _SLACK).any():
            yield Obstacle(
                f"The initial stock of {some(places.names, full)} is more than the capacity.",
                is_shortage=False,
            )
    if (most := problem.max_centres) is not None and problem.must_open.sum() > most:
        names = some(problem.centres.names, problem.must_open)
        yield Obstacle(f"{names} must be open, but max_centres is {most}.", is_shortage=False)


def _room(problem: Problem) -> Iterator[Obstacle]:
    units, capacity, most = problem.required.sum(axis=1), problem.centres.capacity, problem.max_centres
    if (
        missing := units.sum(axis=0)
        + problem.reserved.sum(axis=0)
        - np.sort(capacity, axis=0)[::-1][:most].sum(axis=0)
    ).max() > _SLACK:
        which = "the centres" if most is None else f"the centres that max_centres allows ({most})"
        yield Obstacle(
            f"Period {missing.argmax() + problem.first_period} needs "
            f"{number(missing.max())} more units than the capacity of {which}."
        )
    links = joined(problem)
    largest = np.where(links[..., None], capacity, 0).max(axis=1)
    if single_source(problem) and (big := (units > largest + 1e-9).any(axis=1) & links.any(axis=1)).any():
        yield Obstacle(f"No centre has the capacity to serve {some(problem.sites, big)}.")


def _donations(problem: Problem) -> Iterator[Obstacle]:
    donations = problem.donations
    counted = donations.effectiveness > 0
    most = float(donations.limit[counted].sum(axis=1) @ donations.effectiveness[counted])
    if donations.target > most + _SLACK:
        yield Obstacle(
            f"Donations can reach an effectiveness of {number(most)}, "
            f"but donation_target is {number(donations.target)}.",
            is_shortage=False,
        )


def _budget(problem: Problem) -> Iterator[Obstacle]:
    """One centre, and the cheapest price for whatever neither stock nor donations can cover."""
    unmet = np.maximum(problem.shortfall[:, -1] - problem.donations.limit.sum(axis=1), 0)
    goods = float(unmet @ cheapest(problem.offers.price, problem.offers.capacity > 0, (0, 2)))
    owed = problem.opening_cost[problem.must_open].sum()
    opening = max(owed, problem.opening_cost.min() * problem.required.any())
    if (missing := goods + opening - problem.budget) > _SLACK + 1e-8 * problem.budget:
        reason = f"The budget is at least {about(missing, problem.currency)} short."
        yield Obstacle(reason, is_shortage=bool(owed <= problem.budget))
