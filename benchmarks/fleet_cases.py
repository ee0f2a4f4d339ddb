"""Cases with a made-up fleet. Each function writes its case into a folder, and returns that folder."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.made_up import SHAPES, made_up_case
from benchmarks.public_cases import write_case

_VOLUME_M3 = {"food": 0.018, "water": 0.012, "hygiene": 0.03}
_STOP_MINUTES = 15
_HEADINGS = "vehicle,capacity_kg,capacity_m3,count,pace,loading_minutes,shift_minutes,shifts"
# Name, kg, m3, count, pace, loading minutes. Weight fills the lorry, and volume the others.
# Nearest-neighbour trips from 18 of the centres serve the first, busiest period with 40 of these 44 vehicles.
_KINDS = (("lorry", 12000, 30, 20, 1.1, 45), ("truck", 6000, 11, 14, 1.0, 30), ("van", 2000, 4, 10, 0.85, 15))
_SHIFT_MINUTES, _SHIFTS = 600, 7


def bicol_fleet_case(data: Path, folder: Path) -> Path:
    """`data` holds cases/bicol and cases/bicol-fleet."""
    _copy_tables(data / "cases" / "bicol", folder)
    return _copy_tables(data / "cases" / "bicol-fleet", folder)


def madagascar_fleet_case(data: Path, folder: Path) -> Path:
    """`data` holds cases/madagascar. It gets any number of trucks of 10 t and 35 m3, without shifts."""
    _copy_tables(data / "cases" / "madagascar", folder)
    return write_case(folder, {"fleet": ("vehicle,capacity_kg,capacity_m3", [("truck", 10_000, 35)])})


def large_fleet_case(folder: Path) -> Path:
    """The made-up response of 1,000 sites, with three kinds of vehicle that work seven shifts a period."""
    made_up_case(folder, 1000, *SHAPES[1000])
    items, sites = pd.read_csv(folder / "items.csv"), pd.read_csv(folder / "sites.csv")
    items.assign(volume_m3=items["item"].map(_VOLUME_M3)).to_csv(folder / "items.csv", index=False)
    sites.assign(stop_minutes=_STOP_MINUTES).to_csv(folder / "sites.csv", index=False)
    return write_case(folder, {"fleet": (_HEADINGS, [(*kind, _SHIFT_MINUTES, _SHIFTS) for kind in _KINDS])})


def large_clock_case(folder: Path) -> Path:
    """The same, where every second site takes goods for three to six hours a day."""
    large_fleet_case(folder)
    sites, settings = pd.read_csv(folder / "sites.csv"), pd.read_csv(folder / "settings.csv")
    random = np.random.default_rng(0)
    opens = pd.Series(random.integers(7, 12, len(sites)))[::2]
    closes = opens + random.integers(3, 7, len(opens))
    sites.assign(opens=opens.map("{}:00".format), closes=closes.map("{}:00".format)).to_csv(
        folder / "sites.csv", index=False
    )
    return write_case(
        folder, {"settings": ("setting,value", [*settings.to_numpy(), ("shift_start", "07:00")])}
    )


def _copy_tables(source: Path, folder: Path) -> Path:
    """Without their permissions, since the data may be read-only."""
    folder.mkdir(parents=True, exist_ok=True)
    for file in source.iterdir():
        if file.suffix == ".csv":
            shutil.copyfile(file, folder / file.name)
    return folder
