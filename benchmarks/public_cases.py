"""Public routing instances as cases: one period, one item of 1 kg, and ample stock."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import vrplib

from benchmarks.fleet_instances import READERS, Instance, read_instance
from benchmarks.table import Run
from pelln_pipeline.arrays import Floats

Rows = Iterable[Sequence[object]]


def write_case(folder: Path, tables: Mapping[str, tuple[str, Rows]]) -> Path:
    """`tables` gives each table's heading line and its rows."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, (headings, rows) in tables.items():
        pd.DataFrame(list(rows), columns=headings.split(",")).to_csv(folder / f"{name}.csv", index=False)
    return folder


def best_known(run: Run, family: str) -> list[tuple[Path, float]]:
    """The file and the best known value of each instance of a family that the run includes."""
    public = run.data / "public"
    known = [(public / file, best) for file, best in pd.read_csv(public / "best_known.csv").to_numpy()]
    return [(file, best) for file, best in known if file.parent.name == family and run.includes(file.stem)]


def public_case(file: Path, folder: Path) -> Path:
    """Write an instance into the folder as a case. The name of the file's own folder gives its format."""
    if file.parent.name in READERS:
        return _fleet_case(read_instance(file), folder)
    return {"prodhon": _prodhon, "split-delivery": _split_delivery, "cvrp": _cvrp}[file.parent.name](
        file, folder
    )


def _prodhon(file: Path, folder: Path) -> Path:
    """Opening cost becomes the lane's minutes, and half the route cost lies on each road of a centre."""
    numbers = np.array(file.read_text().split(), dtype=float)
    sites, centres = int(numbers[0]), int(numbers[1])
    points, truck, room, demand, opening, rest = np.split(
        numbers[2:], np.cumsum([2 * (sites + centres), 1, centres, sites, centres])
    )
    minutes = np.ceil(100 * _distances(points.reshape(-1, 2)) - 1e-9)
    minutes[:centres] += rest[0] / 2
    return _routing_case(folder, minutes, demand, truck[0], room, opening, split=False)


def _split_delivery(file: Path, folder: Path) -> Path:
    numbers = np.array(file.read_text().split(), dtype=float)
    sites = int(numbers[0])
    minutes = np.floor(_distances(numbers[2 + sites : 4 + 3 * sites].reshape(-1, 2)) + 0.5)
    return _routing_case(folder, minutes, numbers[2 : 2 + sites], numbers[1], [None], [0], split=True)


def _cvrp(file: Path, folder: Path) -> Path:
    instance = vrplib.read_instance(file, compute_edge_weights=False)
    minutes = np.floor(_distances(instance["node_coord"]) + 0.5)
    return _routing_case(
        folder, minutes, instance["demand"][1:], instance["capacity"], [None], [0], split=False
    )


def _fleet_case(instance: Instance, folder: Path) -> Path:
    """Each depot holds enough for every site, and each vehicle makes one trip."""
    centres = [f"centre {number}" for number in range(len(instance.depots))]
    sites, divisor = [f"site {number}" for number in range(len(instance.sites))], instance.time_divisor
    settings = {"split_deliveries": False, "method": "nominal", "objective": instance.objective}
    # At this speed, a road's km are its minutes.
    settings |= {"speed_kmh": 60, "shift_start": "00:00"}
    hours = (
        [(None, None)] * len(sites)
        if instance.windows is None
        else [map(_time, own / divisor) for own in instance.windows]
    )
    kinds = [
        (
            f"kind {number}",
            kind.capacity,
            kind.count,
            centres[kind.depot],
            kind.pace,
            kind.shift_minutes and kind.shift_minutes / divisor,
            1,
            kind.fixed_cost,
            kind.cost_per_km,
        )
        for number, kind in enumerate(instance.kinds)
    ]
    return write_case(
        folder,
        {
            "settings": ("setting,value", settings.items()),
            "items": ("item,weight_kg", [("goods", 1)]),
            "sites": (
                "site,population,stop_minutes,opens,closes",
                [
                    (site, 1, stay / divisor, *own)
                    for site, stay, own in zip(sites, instance.service, hours, strict=True)
                ],
            ),
            "demand": (
                "site,item,quantity",
                [(site, "goods", units) for site, units in zip(sites, instance.demand, strict=True)],
            ),
            "centres": ("centre", [(centre,) for centre in centres]),
            "stock": ("place,item,initial", [(centre, "goods", instance.demand.sum()) for centre in centres]),
            "roads": _roads(centres, sites, instance.distances / divisor),
            "fleet": (
                "vehicle,capacity_kg,count,centre,pace,shift_minutes,max_trips,cost_per_shift,cost_per_km",
                kinds,
            ),
        },
    )


def _time(minutes: float) -> str:
    seconds = round(60 * minutes)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _roads(centres: list[str], sites: list[str], minutes: Floats) -> tuple[str, Rows]:
    """Between every two places, unless both are centres."""
    names = np.array(centres + sites)
    origin, end = np.triu_indices(len(names), k=1)
    origin, end = origin[end >= len(centres)], end[end >= len(centres)]
    return "origin,destination,minutes", zip(names[origin], names[end], minutes[origin, end], strict=True)


def _distances(points: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points[:, None] - points[None], axis=2))


def _routing_case(
    folder: Path,
    minutes: Floats,
    demand: Floats,
    truck: float,
    room: Iterable[object],
    opening: Iterable[float],
    *,
    split: bool,
) -> Path:
    """One warehouse holds all the stock."""
    centres = [f"centre {number}" for number in range(len(minutes) - len(demand))]
    sites = [f"site {number}" for number in range(len(demand))]
    return write_case(
        folder,
        {
            "settings": (
                "setting,value",
                [("vehicle_capacity_kg", truck), ("split_deliveries", split), ("method", "nominal")],
            ),
            "items": ("item,weight_kg,per_person", [("goods", 1, 1)]),
            "sites": ("site,population", zip(sites, demand, strict=True)),
            "centres": ("centre,capacity", zip(centres, room, strict=True)),
            "warehouses": ("warehouse", [("store",)]),
            "stock": ("place,item,initial", [("store", "goods", demand.sum())]),
            "lanes": (
                "origin,destination,minutes",
                [("store", *lane) for lane in zip(centres, opening, strict=True)],
            ),
            "roads": _roads(centres, sites, minutes),
        },
    )
