"""A seeded, made-up response of any size. No figure in it describes a real place."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.public_cases import write_case
from pelln_pipeline.arrays import Floats
from pelln_pipeline.prepare import load_case, prepare

# Name, kg, units a person, price, donation effectiveness.
_ITEMS = (("food", 7, 0.2, 500, 1.0), ("water", 10, 0.2, 80, 0.3), ("hygiene", 3, 0.04, 800, 0.8))
_KM_A_DEGREE = 111
# Where the goods of a shortage come from. Suppliers sell the rest.
_IN_STOCK, _DONATED = 0.15, 0.1

# By the number of sites: the centres, warehouses, suppliers and periods of the suites' usual cases.
SHAPES = {100: (8, 4, 5, 3), 1000: (30, 10, 12, 4)}


def made_up_case(
    folder: Path,
    sites: int,
    centres: int,
    warehouses: int,
    suppliers: int,
    periods: int,
    *,
    seed: int = 0,
    missing_lanes: float = 0.0,
) -> Path:
    """Villages around towns, with needs that fall from period to period. It has no budget."""
    rng = np.random.default_rng(seed)
    towns = rng.uniform(0, 2, (max(sites // 40, 3), 2))
    at = {
        "site": towns[rng.integers(len(towns), size=sites)] + rng.normal(0, 0.12, (sites, 2)),
        "centre": rng.uniform(0.1, 1.9, (centres, 2)),
        "warehouse": rng.uniform(0, 2, (warehouses, 2)),
        "supplier": rng.uniform(-0.5, 2.5, (suppliers, 2)),
    }
    names = {kind: [f"{kind} {number + 1}" for number in range(len(points))] for kind, points in at.items()}
    people = np.rint(rng.lognormal(6.6, 0.8, sites))
    need = {item[0]: people.sum() * item[2] * 1.2 for item in _ITEMS}
    units = sum(need.values())

    def lanes(origins: str, ends: str, missing: float) -> list[tuple[object, ...]]:
        km: Floats = np.linalg.norm(at[origins][:, None] - at[ends][None], axis=2) * _KM_A_DEGREE * 1.3 + 5
        listed = (rng.random(km.shape) >= missing) | (km == km.min(axis=0))
        return [
            (names[origins][a], names[ends][b], item, round(km[a, b] * 1.2), round(km[a, b] * kg * 0.004, 2))
            for a, b in np.argwhere(listed)
            for item, kg, *_ in _ITEMS
        ]

    def places(kind: str, *columns: Floats) -> list[tuple[object, ...]]:
        return list(zip(names[kind], *columns, *np.round(at[kind] + (10, 120), 4).T, strict=True))

    risks = np.round(rng.uniform(0.2, 0.7, suppliers), 3)
    settings = {"periods": periods, "vehicle_capacity_kg": 12000, "vehicle_cost_per_km": 60, "epsilon": 0.1}
    settings |= {"donation_target": round(need["food"] * 0.1), "max_leftover": 0.05}
    return write_case(
        folder,
        {
            "settings": ("setting,value", settings.items()),
            "items": (
                "item,weight_kg,per_person,donation_risk,donation_effectiveness",
                [(item, kg, each, 0.8, effect) for item, kg, each, _, effect in _ITEMS],
            ),
            "sites": ("site,population,latitude,longitude", places("site", people)),
            "demand": (
                "site,item,period,quantity",
                [
                    (site, item, period + 1, round(count * each * 0.9**period * rng.uniform(0.8, 1.2), 1))
                    for site, count in zip(names["site"], people, strict=True)
                    for item, _, each, *_ in _ITEMS
                    for period in range(periods)
                ],
            ),
            "centres": (
                "centre,opening_cost,capacity,latitude,longitude",
                places(
                    "centre",
                    np.round(units * rng.uniform(90, 180, centres) / centres, -3),
                    np.round(units * rng.uniform(3, 6, centres) / centres),
                ),
            ),
            "warehouses": (
                "warehouse,capacity,latitude,longitude",
                places("warehouse", np.full(warehouses, round(4 * units / warehouses))),
            ),
            "lanes": (
                "origin,destination,item,minutes,unit_cost",
                lanes("supplier", "warehouse", missing_lanes) + lanes("warehouse", "centre", missing_lanes),
            ),
            "supply": (
                "supplier,item,capacity,price,risk",
                [
                    (
                        supplier,
                        item,
                        round(need[item] * rng.uniform(2, 4) / suppliers),
                        round(price * rng.uniform(0.9, 1.15)),
                        risk,
                    )
                    for supplier, risk in zip(names["supplier"], risks, strict=True)
                    for item, _, _, price, _ in _ITEMS
                ],
            ),
            "stock": (
                "place,item,initial,holding_cost",
                [
                    (
                        place,
                        item,
                        round(need[item] * rng.uniform(0, 0.6) / warehouses) if kind == "warehouse" else 0,
                        price * 0.02,
                    )
                    for kind in ("warehouse", "centre")
                    for place in names[kind]
                    for item, _, _, price, _ in _ITEMS
                ],
            ),
            "factors": (
                "factor,target,share,mean_low,mean_high",
                [(f"demand {n}", "demand", 0.03, -0.1, 0.1) for n in range(8)]
                + [("fuel", "transport", 0.15, -0.2, 0.2), ("road damage", "roads", 0.25, -0.2, 0.2)],
            ),
        },
    )


def ration_goods(folder: Path, share: float) -> pd.Series:
    """Cut a made-up case's stock, donations and supply to a share of what it requires. Returns each item's units."""
    problem = prepare(load_case(folder)).problem
    wanted = pd.DataFrame(share * problem.required.sum(axis=0), problem.items, problem.period_numbers)
    total = wanted.sum(axis=1)
    items, stock, supply = (pd.read_csv(folder / f"{name}.csv") for name in ("items", "stock", "supply"))

    def scaled(table: pd.DataFrame, column: str, units: pd.Series) -> pd.Series:
        part = table[column] / table.groupby("item")[column].transform("sum")
        return (part * table["item"].map(units)).round()

    items["donation_limit"] = items["item"].map(_DONATED * total / problem.periods).round()
    stock["initial"] = scaled(stock, "initial", _IN_STOCK * total)
    supply = pd.concat(
        supply.assign(period=period, capacity=scaled(supply, "capacity", (1 - _IN_STOCK - _DONATED) * units))
        for period, units in wanted.items()
    )
    for name, table in (("items", items), ("stock", stock), ("supply", supply)):
        table.to_csv(folder / f"{name}.csv", index=False)
    return (
        items.set_index("item")["donation_limit"] * problem.periods
        + stock.groupby("item")["initial"].sum()
        + supply.groupby("item")["capacity"].sum()
    )
