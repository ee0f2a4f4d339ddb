"""The engine's one form of a trip, and what a set of them adds up to."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.problem.problem import Problem

Base = tuple[int, int, int]  # period, centre, kind


class Fixed(NamedTuple):
    """What is given of a route whose stops and loads no search may change."""

    position: int  # in `fixed_routes`
    number: int  # of its vehicle; 0 for any
    day: int  # on which it starts, from 0; -1 for any
    start: float  # in working minutes of that day; -1 for any
    away: float = 0.0  # the working minutes of a route without stops, which only keeps a vehicle busy


@dataclass(frozen=True, eq=False)
class Route:
    """One vehicle's way from a centre to some sites and back, by index. A model's candidate has no loads yet."""

    period: int
    centre: int
    sites: tuple[int, ...]
    loads: Ints = field(default_factory=lambda: np.zeros((0, 0), dtype=np.int64))  # [stop, item]
    kind: int = 0
    duty: int = -1  # among those of its period, centre and kind; -1 until it has one, or if it needs none
    day: int = -1  # on which its duty starts, from 0; -1 until it has one
    days: int = 1  # that its duty lasts
    start: float = 0.0  # in working minutes from the start of its duty
    most: int = 1  # of a candidate: the times that a model may drive it
    fixed: Fixed | None = None

    @property
    def base(self) -> Base:
        return self.period, self.centre, self.kind

    @property
    def number(self) -> int:
        """Of the vehicle that must make it; 0 for any."""
        return self.fixed.number if self.fixed else 0


def length(problem: Problem, routes: Iterable[Route]) -> tuple[float, float]:
    """Total minutes, and cost with that of the shifts that they have."""
    duties = set()
    first_site = len(problem.centres.names)
    legs: dict[int, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for route in routes:
        if route.duty >= 0 and route.sites:
            duties.add((route.kind, route.days, route.period, route.centre, route.duty))
        stops = [first_site + site for site in route.sites]
        legs[route.kind][0].extend([route.centre, *stops])
        legs[route.kind][1].extend([*stops, route.centre])
    kinds = vehicles(problem)
    return (
        sum(float(kinds[kind].minutes[own].sum()) for kind, own in legs.items()),
        sum(float(kinds[kind].km[own].sum()) * kinds[kind].cost_per_km for kind, own in legs.items())
        + sum(kinds[kind].cost_per_shift * days for kind, days, *_ in duties),
    )


def dispatched(problem: Problem, routes: Iterable[Route]) -> Floats:
    """[centre, item, period]"""
    due = np.zeros((len(problem.centres.names), len(problem.items), problem.periods))
    for route in routes:
        due[route.centre, :, route.period] += route.loads.sum(axis=0)
    return due


def delivered(problem: Problem, routes: Iterable[Route]) -> Ints:
    """[site, item, period]"""
    quantities = np.zeros(problem.required.shape, dtype=np.int64)
    for route in routes:
        quantities[list(route.sites), :, route.period] += route.loads
    return quantities


def waiting_weight(problem: Problem, route: Route) -> Floats:
    """[stop]"""
    return np.asarray((route.loads * problem.unit_weights[list(route.sites), :, route.period]).sum(axis=1))


def like_periods(problem: Problem, *tables: np.ndarray) -> list[list[int]]:
    """The periods, grouped by equal requirements and centre capacities, and by any other tables [..., period]."""
    groups: dict[bytes, list[int]] = {}
    for period in range(problem.periods):
        key = b"".join(
            table[..., period].tobytes() for table in (problem.required, problem.centres.capacity, *tables)
        )
        groups.setdefault(key, []).append(period)
    return list(groups.values())
