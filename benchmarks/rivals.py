"""PyVRP and VROOM on a public fleet instance, each with the time and the two cores that Pelln gets."""

import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import timedelta
from functools import partial
from importlib.util import find_spec
from multiprocessing import get_context

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

from benchmarks.fleet_instances import Instance, Kind, Route
from benchmarks.measure import apart

_CORES = 2
# Both solvers take whole numbers. A finer unit would overflow VROOM's 32-bit costs on the largest instances.
_SCALE = 1000
_ENDLESS = np.iinfo(np.int64).max
_DEEPEST_EXPLORATION = 5
# VROOM slows with every idle vehicle. Best known plans use under twice the routes that load or service forces.
_SPARE_VEHICLES = 3


def require_vroom() -> None:
    """Stop before any solve is spent, if VROOM is missing."""
    if find_spec("vroom") is None:
        raise SystemExit("VROOM is missing. Install the extra `benchmarks`, or skip the rivals with --alone.")


def pyvrp_cost(instance: Instance, seconds: float) -> float:
    """The better of one seed a core. NaN if neither finds valid routes."""
    with ProcessPoolExecutor(_CORES, mp_context=get_context("spawn")) as pool:
        costs = map(instance.cost, pool.map(partial(_pyvrp_routes, instance, seconds), range(_CORES)))
        return min((cost for cost in costs if not math.isnan(cost)), default=math.nan)


def vroom_cost(instance: Instance, seconds: float) -> float:
    """NaN if it leaves a site out. It stops early when its search is done."""
    return instance.cost(apart(_vroom_routes, instance, seconds))


def _pyvrp_routes(instance: Instance, seconds: float, seed: int) -> list[Route]:
    """Loads are scaled like minutes, to keep them within the range of PyVRP's penalties."""
    depots, paces = len(instance.depots), sorted({kind.pace for kind in instance.kinds})
    travel = [_SCALE * pace * instance.distances for pace in paces]
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in np.vstack([instance.depots, instance.sites])],
        clients=[
            pyvrp.Client(
                depots + site,
                delivery=[_scaled(demand)],
                service_duration=_scaled(service),
                tw_early=opens,
                tw_late=closes,
            )
            for site, (demand, service, (opens, closes)) in enumerate(_sites(instance))
        ],
        depots=[pyvrp.Depot(depot) for depot in range(depots)],
        vehicle_types=[
            pyvrp.VehicleType(
                num_available=kind.count or len(instance.sites),
                capacity=[_scaled(kind.capacity)],
                start_depot=kind.depot,
                end_depot=kind.depot,
                profile=paces.index(kind.pace),
                shift_duration=_scaled(kind.shift_minutes) if kind.shift_minutes else _ENDLESS,
                tw_late=_ENDLESS if instance.windows is None else _scaled(kind.shift_minutes or 0),
            )
            for kind in instance.kinds
        ],
        distance_matrices=[np.rint(matrix).astype(np.int64) for matrix in travel],
        # Rounded up, so that a route which fits its shift here also fits it unrounded.
        duration_matrices=[np.ceil(matrix - 1e-6).astype(np.int64) for matrix in travel],
    )
    best = pyvrp.solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False).best
    return [
        (route.vehicle_type(), [visit.idx for visit in route.schedule() if visit.is_client()])
        for route in best.routes()
    ]


def _vroom_routes(instance: Instance, seconds: float) -> list[Route]:
    import vroom

    problem = vroom.Input()
    for pace in {kind.pace for kind in instance.kinds}:
        travel = _SCALE * pace * instance.distances
        problem.set_costs_matrix(f"pace {pace}", np.rint(travel).astype(np.uint32))
        problem.set_durations_matrix(f"pace {pace}", np.ceil(travel - 1e-6).astype(np.uint32))
    kind_of = [
        number
        for number, kind in enumerate(instance.kinds)
        for _ in range(kind.count or _ample_count(instance, kind))
    ]
    for vehicle, number in enumerate(kind_of):
        kind = instance.kinds[number]
        problem.add_vehicle(
            vroom.Vehicle(
                vehicle,
                start=kind.depot,
                end=kind.depot,
                profile=f"pace {kind.pace}",
                capacity=[int(kind.capacity)],
                time_window=vroom.TimeWindow(0, _scaled(kind.shift_minutes)) if kind.shift_minutes else None,
            )
        )
    for site, (demand, service, window) in enumerate(_sites(instance)):
        place, windows = (
            len(instance.depots) + site,
            [] if instance.windows is None else [vroom.TimeWindow(*window)],
        )
        problem.add_job(
            vroom.Job(
                site, place, default_service=_scaled(service), delivery=[int(demand)], time_windows=windows
            )
        )
    steps = problem.solve(_DEEPEST_EXPLORATION, nb_threads=_CORES, timeout=timedelta(seconds=seconds)).routes
    return [
        (kind_of[vehicle], [int(site) for site in visits["id"]])
        for vehicle, visits in steps[steps["type"] == "job"].groupby("vehicle_id")
    ]


def _sites(instance: Instance) -> Iterator[tuple[float, float, tuple[int, int]]]:
    """Demand, service, and the scaled window."""
    for site, (demand, service) in enumerate(zip(instance.demand, instance.service, strict=True)):
        window = (0, _ENDLESS) if instance.windows is None else tuple(map(_scaled, instance.windows[site]))
        yield demand, service, (window[0], window[1])


def _ample_count(instance: Instance, kind: Kind) -> int:
    by_load = float(instance.demand.sum()) / kind.capacity
    by_service = float(instance.service.sum()) / (kind.shift_minutes or math.inf)
    return _SPARE_VEHICLES * math.ceil(max(by_load, by_service))


def _scaled(value: float) -> int:
    return round(_SCALE * value)
