"""Whole operations of made-up villages, day by day, against books that the test keeps itself."""

import hashlib
from collections import Counter

import numpy as np
import pandas as pd
import pytest

from pelln_pipeline import load_case, verify_plan
from pelln_pipeline.store.source import Source
from tests.stages import replan

ITEMS, CENTRES = {"rice": 10, "kit": 4}, ("North", "South")
SLOW = pytest.mark.slow
DELIVERIES = ["period", "day", "centre", "site", "item", "planned", "delivered"]
FLEET = ["vehicle", "capacity_kg", "count", "centre", "shift_minutes", "shifts", "nights"]
FLEET += ["cost_per_km", "cost_per_shift", "loading_minutes"]


class Operation:
    def __init__(self, folder, seed, settings, *, periods=1, nights=0, suppliers=False, stock=1.2):
        self.random = random = np.random.default_rng(seed)
        self.source = Source(folder / "case", folder / "out", {})
        self.days, self.periods = 14 // periods, periods
        self.source.case.mkdir()
        self.sites = [f"V{number}" for number in range(9)]
        self.need = {
            (site, item): int(random.integers(90, 260)) // periods for site in self.sites for item in ITEMS
        }
        places = random.uniform(-0.3, 0.3, (len(self.sites), 2)).round(3)
        total = {item: periods * sum(self.need[site, item] for site in self.sites) for item in ITEMS}
        held = {
            (centre, item): int((0.15 if suppliers else 0.35) * stock * total[item])
            for centre in CENTRES
            for item in ITEMS
        }
        self.stock = Counter(held)
        settings = {"method": "nominal", "solver": "highs", "work_limit": 0.6, "speed_kmh": 25, **settings}
        self.tables = {
            "settings": (
                ["setting", "value"],
                [*settings.items(), ("shift_start", "07:00"), ("periods", periods)],
            ),
            "items": (["item", "weight_kg"], [*ITEMS.items()]),
            "sites": (
                ["site", "latitude", "longitude", "population", "opens", "closes"],
                [
                    [site, *at, 100, *(("9:00", "14:00") if row < 2 else ("", ""))]
                    for row, (site, at) in enumerate(zip(self.sites, places, strict=True))
                ],
            ),
            "demand": (["site", "item", "quantity"], [[*cell, units] for cell, units in self.need.items()]),
            "centres": (["centre", "latitude", "longitude"], [["North", 0.1, 0], ["South", -0.1, 0]]),
            "stock": (["place", "item", "initial"], [[*cell, units] for cell, units in held.items()]),
            "arrivals": (
                ["place", "item", "quantity", "period", "day"],
                [
                    [centre, item, int(0.15 * stock * total[item]), 1, 4]
                    for centre in CENTRES
                    for item in ITEMS
                ],
            ),
            "fleet": (
                FLEET,
                [
                    ["lorry", 700, 3, "", 480, self.days, nights, 1, 90, 60],
                    ["van", 300, 2, "South", 480, self.days, nights, 0.5, 40, 30],
                ],
            ),
            "closed_roads": (["origin", "destination"], []),
            "deliveries": (DELIVERIES, []),
        }
        if suppliers:
            self.tables |= {
                "warehouses": (["warehouse"], [["Port"]]),
                "supply": (
                    ["supplier", "item", "capacity", "price", "risk"],
                    [["Mill", item, total[item], 2, 0.1] for item in ITEMS],
                ),
                "lanes": (
                    ["origin", "destination", "minutes"],
                    [["Mill", "Port", 30], *(["Port", centre, 60] for centre in CENTRES)],
                ),
            }
        self.got = Counter()
        self.plan = self.replan()

    def replan(self):
        for name, (columns, rows) in self.tables.items():
            pd.DataFrame(rows, columns=columns).to_csv(self.source.case / f"{name}.csv", index=False)
        plan = replan(self.source).plan
        assert plan.has_decisions, plan.reasons
        assert verify_plan(load_case(self.source.case), plan).violations == ()
        return plan

    def work(self, period, day):
        """The day as the plan in force has it, but for some visits that fail in whole or in part."""
        plan, start = self.plan, (self.plan.past.periods + 1, self.plan.past.days + 1)
        assert start == (period, day)
        for move in (move for move in plan.transfers if move.period == period):
            self.stock[move.centre, move.item] += move.quantity
        for place, item, units, *when in self.tables["arrivals"][1]:
            self.stock[place, item] += units * (when == [period, day])
        for trip in (trip for trip in plan.trips if (trip.period, trip.shift) == (period, day)):
            for stop in trip.stops:
                self.got.update({(period, stop.site, item): units for item, units in stop.load.items()})
                self.stock.subtract({(trip.centre, item): units for item, units in stop.load.items()})
        assert min(self.stock.values()) >= 0
        sheet = pd.read_csv(self.source.out / "current" / "deliveries.csv")
        today = (sheet["period"] == period) & (sheet["day"] == day)
        for site in sorted(set(sheet.loc[today, "site"])):
            if self.random.random() < 0.25:
                rows = today & (sheet["site"] == site)
                sheet.loc[rows, "delivered"] = (
                    sheet.loc[rows, "planned"] * self.random.choice([0, 0.5])
                ).astype(int)
        for row in sheet[today].itertuples():
            self.got[period, row.site, row.item] -= row.planned - row.delivered
            self.stock[row.centre, row.item] += row.planned - row.delivered
        self.tables["deliveries"] = (DELIVERIES, sheet.to_numpy().tolist())
        self.tables["progress"] = (
            ["period", "day"],
            [*([done, ""] for done in range(1, period)), [period, day]],
        )

    def setback(self, today):
        if today == 2:
            for row in self.tables["arrivals"][1][:2]:
                row[-1] = 6
        elif today == 3:
            self.tables["fleet"][1][0][2] -= 1
        elif today in (5, 9) and self.plan.trips:
            trip = self.plan.trips[self.random.integers(len(self.plan.trips))]
            if (road := [trip.centre, trip.stops[0].site]) not in self.tables["closed_roads"][1]:
                self.tables["closed_roads"][1].append(road)

    def check_books(self):
        plan, past = self.plan, self.plan.past
        held = {(row.place, row.item): row.quantity for row in past.stock if row.place in CENTRES}
        assert held == {cell: units for cell, units in self.stock.items() if units}
        accounted = Counter({(row.period, row.site, row.item): row.quantity for row in plan.shortfalls})
        for trip in plan.trips:
            assert (trip.period - 1, trip.shift) > (past.periods, past.days)
            for stop in trip.stops:
                accounted.update({(trip.period, stop.site, item): units for item, units in stop.load.items()})
        for period in range(past.periods + 1, self.periods + 1):
            for (site, item), units in self.need.items():
                assert accounted[period, site, item] + self.got[period, site, item] == units

    def earlier_plans(self):
        files = sorted((self.source.out / "history").glob("*/plan.json"))
        return [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]

    def run(self):
        for today in range(1, self.days * self.periods):
            period, day = divmod(today - 1, self.days)
            before, held = self.earlier_plans(), self.plan
            self.work(period + 1, day + 1)
            self.setback(today)
            self.plan = self.replan()
            self.check_books()
            assert self.earlier_plans()[:-1] == before
            changes, to_come = (
                self.plan.changes,
                held.after(self.plan.past.periods, self.plan.past.days).trips,
            )
            assert changes.kept + changes.changed + changes.dropped == len(to_come)
            assert changes.kept + changes.changed + changes.new == len(self.plan.trips)


@pytest.mark.parametrize(
    ("settings", "shape"),
    [
        pytest.param({}, {}, id="least minutes"),
        pytest.param({"objective": "waiting", "baskets": True}, {"nights": 1}, id="nights", marks=SLOW),
        pytest.param({"objective": "cost"}, {"periods": 2, "suppliers": True}, id="suppliers", marks=SLOW),
        pytest.param({}, {"stock": 0.8}, id="too little stock", marks=SLOW),
    ],
)
def test_a_fortnight_of_setbacks_adds_up_every_day(tmp_path, settings, shape):
    Operation(tmp_path, 0, {"allow_shortage": True, **settings}, **shape).run()
