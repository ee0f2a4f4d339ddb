"""Public instances with mixed vehicles, several depots, a clock or another objective, read from their files."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import vrplib

from pelln_pipeline import Plan
from pelln_pipeline.arrays import Floats

# Of a sum of unrounded minutes, which is far below the two decimals of a best known value.
_TOLERANCE = 1e-6
# As Ngueveu, Prins and Wolfler Calvo set them. The files do not say.
_WAITING_VEHICLES = {"vrpnc1": 5, "vrpnc2": 10, "vrpnc3": 8, "vrpnc5": 17, "vrpnc12": 10}

Route = tuple[int, list[int]]  # the kind of vehicle, and the sites in order; both count from 0


@dataclass(frozen=True)
class Kind:
    """Each of its vehicles drives at most one route."""

    capacity: float
    count: int | None  # None for any number
    depot: int = 0
    pace: float = 1.0
    shift_minutes: float | None = None
    fixed_cost: float = 0.0
    cost_per_km: float = 0.0


@dataclass(frozen=True, eq=False)
class Instance:
    depots: Floats  # [depot, x and y]
    sites: Floats  # [site, x and y]
    demand: Floats
    service: Floats  # [site], minutes
    kinds: tuple[Kind, ...]
    objective: str = "minutes"
    windows: Floats | None = None  # [site, opens and closes]

    @property
    def time_divisor(self) -> int:
        """The first that fits a shift with windows into a day. Every time is then a whole number of seconds."""
        shift = 0 if self.windows is None else self.kinds[0].shift_minutes or 0
        return next(divisor for divisor in (1, 2, 3, 4, 6) if shift <= 1440 * divisor)

    @property
    def distances(self) -> Floats:
        """[place, place], with the depots first: unrounded, or with windows cut off after one decimal."""
        points = np.vstack([self.depots, self.sites])
        distances = np.linalg.norm(points[:, None] - points[None], axis=2)
        return np.asarray(distances if self.windows is None else np.floor(10 * distances + 1e-9) / 10)

    def cost(self, routes: Sequence[Route]) -> float:
        """Without service times, as best known values are given. NaN if the routes break a rule."""
        if sorted(site for _, sites in routes for site in sites) != list(range(len(self.sites))):
            return math.nan
        used, distances, total = Counter(number for number, _ in routes), self.distances, 0.0
        for number, sites in routes:
            kind = self.kinds[number]
            places = [kind.depot, *(len(self.depots) + site for site in sites), kind.depot]
            legs = [kind.pace * float(distances[leg]) for leg in pairwise(places)]
            if (
                used[number] > (kind.count or math.inf)
                or self.demand[sites].sum() > kind.capacity
                or self._end(sites, legs) > (kind.shift_minutes or math.inf) + _TOLERANCE
            ):
                return math.nan
            total += kind.fixed_cost + kind.cost_per_km * sum(legs) if self.objective == "cost" else sum(legs)
        return total

    def published_value(self, plan: Plan) -> float:
        """Of a plan for the instance's case, in the terms of its best known value. NaN without one."""
        if plan.objective is None:
            return math.nan
        if self.objective == "minutes":
            return plan.objective.value * self.time_divisor - float(self.service.sum())
        return plan.objective.value * (len(self.sites) if self.objective == "waiting" else 1)

    def _end(self, sites: list[int], legs: list[float]) -> float:
        """inf if the route misses a window."""
        time = 0.0
        for site, leg in zip(sites, legs, strict=False):
            opens, closes = (0, math.inf) if self.windows is None else self.windows[site]
            time = (
                max(time + leg, opens) + self.service[site] if time + leg <= closes + _TOLERANCE else math.inf
            )
        return time + legs[-1]


def read_instance(file: Path) -> Instance:
    """The name of the file's folder gives its format."""
    return READERS[file.parent.name](file)


def _hfvrp(file: Path) -> Instance:
    """Taillard's. The cost of a unit of distance becomes the pace."""
    (_, types, *_), *rows = _numbers(file)
    places = rows[int(types) :]
    sites = np.array(places[1:])
    kinds = tuple(Kind(capacity, int(count), pace=pace) for count, capacity, _, pace in rows[: int(types)])
    return Instance(np.array(places[:1]), sites[:, :2], sites[:, 2], np.zeros(len(sites)), kinds)


def _mdvrp(file: Path) -> Instance:
    """Cordeau's. A duration limit of 0 means none."""
    heading, *rows = _numbers(file)
    _, count, size, depots = map(int, heading)
    kinds = tuple(
        Kind(capacity, count, depot, shift_minutes=limit or None)
        for depot, (limit, capacity) in enumerate(rows[:depots])
    )
    sites = np.array([row[1:5] for row in rows[depots : depots + size]])
    homes = np.array([row[1:3] for row in rows[depots + size :]])
    return Instance(homes, sites[:, :2], sites[:, 3], sites[:, 2], kinds)


def _duration(file: Path) -> Instance:
    data = vrplib.read_instance(file, compute_edge_weights=False)
    points, demand = data["node_coord"], data["demand"][1:]
    kind = Kind(data["capacity"], None, shift_minutes=data["distance"])
    return Instance(points[:1], points[1:], demand, np.full(len(demand), data["service_time"]), (kind,))


def _windows(file: Path) -> Instance:
    """Solomon's."""
    data = vrplib.read_instance(file, instance_format="solomon", compute_edge_weights=False)
    points, windows = data["node_coord"], data["time_window"]
    kind = Kind(data["capacity"], data["vehicles"], shift_minutes=float(windows[0, 1]))
    return Instance(
        points[:1], points[1:], data["demand"][1:], data["service_time"][1:], (kind,), windows=windows[1:]
    )


def _fleet_mix(file: Path) -> Instance:
    """The layout of `_hfvrp`, with any number of each kind."""
    (_, types, *_), *rows = _numbers(file)
    kinds = (
        Kind(capacity, None, fixed_cost=fixed, cost_per_km=rate)
        for _, capacity, fixed, rate in rows[: int(types)]
    )
    return replace(_hfvrp(file), kinds=tuple(kinds), objective="cost")


def _waiting(file: Path) -> Instance:
    (_, capacity, *_), depot, *rows = _numbers(file)
    sites, kind = np.array(rows), Kind(capacity, _WAITING_VEHICLES[file.stem])
    return Instance(np.array([depot]), sites[:, :2], sites[:, 2], np.zeros(len(sites)), (kind,), "waiting")


def _numbers(file: Path) -> list[list[float]]:
    lines = (line.partition("//")[0].split() for line in file.read_text().splitlines())
    return [[float(word) for word in words] for words in lines if words]


READERS = {
    "hfvrp": _hfvrp,
    "mdvrp": _mdvrp,
    "duration": _duration,
    "windows": _windows,
    "fleet-mix": _fleet_mix,
    "waiting": _waiting,
}
