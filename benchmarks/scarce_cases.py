"""Seeded, made-up responses in which trucks or money are scarce. No figure in them describes a real place."""

import math
from pathlib import Path

import numpy as np

from benchmarks.public_cases import write_case
from pelln_pipeline.problem.problem import Problem

_SITES_A_SQUARE_DEGREE = 250


def scarce_hours(folder: Path, seed: int, sites: int) -> Path:
    """Ample stock in a depot for every 50 sites, and lorries and pickups for about half of the need."""
    rng, side = np.random.default_rng(seed), math.sqrt(sites / _SITES_A_SQUARE_DEGREE)
    depots = [f"D{number}" for number in range(sites // 50)]
    points = (rng.uniform(0, side, (len(depots) + sites, 2)) + np.array([12, 40])).round(4).tolist()
    people = rng.integers(5, 130, sites) * 10
    fleet = [("lorry", sites // 25, 5000, 1.25, 30, 480, 3), ("pickup", sites // 25, 1200, 1, 10, 480, 3)]
    tables = {
        "settings": (
            "setting,value",
            [("method", "nominal"), ("allow_shortage", True), ("stop_minutes", 15)],
        ),
        "items": ("item,weight_kg,per_person", [("rice", 2, 1), ("kit", 5, 0.2)]),
        "centres": ("centre,latitude,longitude", [(name, *points.pop()) for name in depots]),
        "sites": (
            "site,population,latitude,longitude",
            [(f"S{n}", people[n], *points[n]) for n in range(sites)],
        ),
        "stock": (
            "place,item,initial",
            [(name, item, people.sum()) for name in depots for item in ("rice", "kit")],
        ),
        "fleet": ("vehicle,count,capacity_kg,pace,loading_minutes,shift_minutes,shifts", fleet),
    }
    return write_case(folder, tables)


def scarce_mix(folder: Path, seed: int) -> Path:
    """A few sites, for which the fleet, the budget, the stock, the priorities and the rules are all drawn at random."""
    rng = np.random.default_rng(seed)

    def pick(*choices: object) -> object:
        return choices[rng.integers(len(choices))]

    centres, sites = (
        [f"D{n}" for n in range(rng.integers(1, 4))],
        [f"S{n}" for n in range(rng.integers(4, 21))],
    )
    at = {place: rng.uniform(0, 70, 2) for place in centres + sites}
    people = rng.integers(2, 40, len(sites)) * 10
    items = [("blanket", 2, 0.02, 0.5), ("tent", 30, 0.15, 0.1), ("rice", 5, 0.006, 1)][rng.integers(3) :]
    kinds = [("pickup", 1000, 3, 1, 10), ("van", 2000, 8, 1.1, 15), ("lorry", 5000, 12, 1.25, 30)]
    limits = "count,centre,shift_minutes,shifts,max_trips,cost_per_km,cost_per_shift"
    settings = {
        "method": "nominal",
        "allow_shortage": True,
        "periods": pick(1, 1, 2),
        "split_deliveries": pick(True, True, False),
        "one_centre": pick(True, False),
        "stop_minutes": pick(0, 20),
        "budget": pick(None, round(len(sites) * rng.uniform(15, 90))),
    }
    tables = {
        "settings": ("setting,value", [row for row in settings.items() if row[1] is not None]),
        "items": ("item,weight_kg,volume_m3,per_person,priority", [(*item, pick(1, 1, 2)) for item in items]),
        "centres": ("centre", [(name,) for name in centres]),
        "sites": (
            "site,population,priority",
            [(*own, pick(1, 1, 2, 3)) for own in zip(sites, people, strict=True)],
        ),
        "roads": (
            "origin,destination,minutes,km",
            [
                (a, b, math.ceil(1.5 * km) + 1, round(km, 1) + 0.1)
                for a in at
                for b in at
                if a < b
                for km in [float(np.linalg.norm(at[a] - at[b]))]
            ],
        ),
        "stock": (
            "place,item,initial",
            [
                (name, item[0], round(people.sum() * item[3] * rng.uniform(0.3, 2)))
                for name in centres
                for item in items
            ],
        ),
        "fleet": (
            f"vehicle,capacity_kg,capacity_m3,pace,loading_minutes,{limits}",
            [
                (
                    *kind,
                    pick(1, 2),
                    pick(None, None, *centres),
                    pick(240, 300, 480),
                    pick(1, 2, 3),
                    pick(None, 2),
                    pick(1, 2),
                    pick(0, 50),
                )
                for kind in kinds[: rng.integers(1, 4)]
            ],
        ),
    }
    return write_case(folder, tables)


def nearest_neighbour_share(problem: Problem) -> float:
    """The highest equal share that plain trips deliver in a case of `scarce_hours`, as a baseline."""
    fits, too_much = 0.0, 1.0
    for _ in range(10):
        share = (fits + too_much) / 2
        fits, too_much = (share, too_much) if _carries(problem, share) else (fits, share)
    return fits


def _carries(problem: Problem, share: float) -> bool:
    """The largest vehicles first, each to the depot with the most work left. A trip starts at its farthest site."""
    depots, minutes = len(problem.centres.names), problem.roads.minutes
    left = np.ceil(problem.required[..., 0] * share) @ problem.weight_kg
    home, way = minutes[:depots, depots:].argmin(axis=0), minutes[:depots, depots:].min(axis=0)
    stop = float(np.mean(problem.stop_minutes))
    for kind in sorted(problem.kinds, key=lambda kind: -kind.capacity_kg):
        for _ in range(kind.count or 0):
            depot = int(np.bincount(home, left * (way + 30), depots).argmax())
            for _ in range(kind.shifts):
                time, room, here = kind.shift_minutes - kind.loading_minutes, kind.capacity_kg, depot
                while True:
                    onward = kind.pace * minutes[here, depots:] + stop
                    open_to = (left > 0) & (home == depot) & (onward + kind.pace * way <= time) & (room > 0)
                    if open_to.any():
                        site = int(np.where(open_to, -way if here == depot else onward, np.inf).argmin())
                        load = min(room, left[site])
                        left[site], room, time, here = (
                            left[site] - load,
                            room - load,
                            time - onward[site],
                            depots + site,
                        )
                    elif here == depot:
                        break
                    else:
                        time -= kind.pace * minutes[here, depot] + kind.loading_minutes
                        room, here = kind.capacity_kg, depot
    return not left.any()
