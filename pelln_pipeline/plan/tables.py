"""A plan as flat tables. Trips are numbered from 1 as the plan lists them, across all periods."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from pelln_pipeline.arrays import Floats
from pelln_pipeline.plan.driving import Driving
from pelln_pipeline.plan.figures import COST_PARTS, Figures, measure_tally
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import Tally, tally_plan
from pelln_pipeline.plan.vehicle_use import vehicle_use
from pelln_pipeline.problem.problem import Problem
from pelln_pipeline.schemas.columns import from_rows
from pelln_pipeline.schemas.plan import DECISIONS

Row = tuple[object, ...]


def plan_tables(problem: Problem, plan: Plan) -> dict[str, pd.DataFrame]:
    """All are empty for a plan without decisions."""
    rows = _rows(problem, plan) if plan.has_decisions else {}
    return {name: from_rows(schema, rows.get(name, ())) for name, schema in DECISIONS.items()}


def reserve_asked(problem: Problem) -> pd.DataFrame:
    """The reserve that any plan must keep, unless it is short."""
    rows = _flows(problem, problem.reserved.astype(np.float64), problem.items)
    table = pd.DataFrame(rows, columns=["period", "item", "quantity"])
    return table[["item", "period", "quantity"]].astype({"item": "str", "period": int, "quantity": int})


def _rows(problem: Problem, plan: Plan) -> dict[str, Iterable[Row]]:
    tally = tally_plan(problem, plan)
    figures = measure_tally(problem, tally)
    warehouses, centres = problem.warehouses.names, problem.centres.names
    return {
        "centres": [
            (centres[centre], problem.opening_cost[centre]) for centre in np.flatnonzero(tally.is_open)
        ],
        "purchases": _flows(problem, tally.purchases, problem.offers.suppliers, warehouses, problem.items),
        "donations": _flows(problem, tally.donations, warehouses, problem.items),
        "transfers": _flows(problem, tally.transfers, warehouses, centres, problem.items),
        "trips": _trips(plan, figures.driving),
        "vehicles": vehicle_use(problem, tally.trips, figures.driving),
        "stops": _stops(problem, plan, tally, figures.driving),
        "loads": _loads(plan),
        "pauses": _pauses(plan, figures.driving),
        "shortfalls": [tuple(row.model_dump().values()) for row in plan.shortfalls],
        "stock": _stock(problem, tally, figures),
        "reserve": _flows(problem, _reserve(tally, figures), centres, problem.items),
        "periods": _periods(problem, tally, figures),
        "costs": [(part, getattr(figures, part)) for part in (*COST_PARTS, "margin")],
    }


def _flows(problem: Problem, flow: Floats, *axes: tuple[str, ...]) -> Iterator[Row]:
    for period, *cell in np.argwhere(np.moveaxis(flow, -1, 0)):
        names = (axis[position] for axis, position in zip(axes, cell, strict=True))
        yield (period + problem.first_period, *names, flow[(*cell, period)])


def _reserve(tally: Tally, figures: Figures) -> Floats:
    """[centre, item, period]. Stock beyond the reserve is for later, so each centre gives in proportion."""
    stock = np.maximum(figures.centre_stock, 0) * tally.is_open[:, None, None]
    held = stock.sum(axis=0)
    share = np.divide(tally.reserve, held, out=np.zeros_like(held), where=held > 0).clip(max=1)
    # Rounding the running total gives whole units that still add up.
    return np.asarray(np.diff(np.rint((stock * share).cumsum(axis=0)), axis=0, prepend=0))


def _periods(problem: Problem, tally: Tally, figures: Figures) -> Iterator[Row]:
    """A centre is paid for in the period of its first use."""
    minutes, transport = (
        np.bincount(tally.trips.period, of_trips, problem.periods).astype(float)
        for of_trips in (figures.driving.minutes, figures.driving.cost)
    )
    for lanes, flow in ((problem.supply_lanes, tally.purchases), (problem.transfer_lanes, tally.transfers)):
        minutes += np.einsum("abt,ab->t", flow.any(axis=2), np.nan_to_num(lanes.minutes, posinf=0))
        transport += np.einsum("abit,abi->t", flow, lanes.unit_cost)
    used = (tally.centre_inflow + tally.dispatched).any(axis=1) | problem.must_open[:, None]
    cost = (
        transport
        + np.bincount(np.asarray(used).argmax(axis=1), problem.opening_cost * tally.is_open, problem.periods)
        + np.einsum("swit,sit->t", tally.purchases, problem.offers.price)
        + np.einsum("wit,wi->t", figures.warehouse_stock, problem.warehouses.holding_cost)
        + np.einsum("cit,ci->t", figures.centre_stock, problem.centres.holding_cost)
    )
    return zip(problem.period_numbers, minutes, cost, transport, strict=True)


def _trips(plan: Plan, driving: Driving) -> Iterator[Row]:
    minutes, km, kg = driving.minutes, driving.km, driving.kg
    for row, trip in enumerate(plan.trips):
        route = " → ".join([trip.centre, *(stop.site for stop in trip.stops), trip.centre])
        figures = (len(trip.stops), minutes[row], km[row], kg[row])
        vehicle = (trip.vehicle, trip.number, trip.shift, trip.start)
        end = (driving.timing.end_shift[row], driving.timing.end[row])
        yield (
            trip.period,
            row + 1,
            trip.centre,
            *figures,
            route,
            *vehicle,
            driving.m3[row],
            *end,
            driving.fuel[row],
            driving.hire[row],
        )


def _stops(problem: Problem, plan: Plan, tally: Tally, driving: Driving) -> Iterator[Row]:
    kg, timing = tally.stops.load @ problem.weight_kg, driving.timing
    figures = zip(driving.arrival, kg, timing.shift, timing.arrives, strict=True)
    for number, trip in enumerate(plan.trips, start=1):
        for order, stop in enumerate(trip.stops, start=1):
            yield (trip.period, number, trip.centre, order, stop.site, *next(figures))


def _pauses(plan: Plan, driving: Driving) -> Iterator[Row]:
    for pause in driving.timing.pauses:
        trip = plan.trips[pause.trip]
        places = [trip.centre, *(stop.site for stop in trip.stops), trip.centre]
        end, origin = places[pause.place], places[pause.place - 1] if pause.minutes_left else None
        where = (
            f"on the road from {origin}, {pause.minutes_left:,.0f} minutes before {end}"
            if origin
            else f"at {end}"
        )
        when, stands = (pause.shift, pause.begins, pause.ends), (where, end, origin, pause.minutes_left)
        yield (trip.period, pause.trip + 1, trip.centre, pause.stops_begun, pause.reason, *when, *stands)


def _loads(plan: Plan) -> Iterator[Row]:
    for number, trip in enumerate(plan.trips, start=1):
        for order, stop in enumerate(trip.stops, start=1):
            for item, quantity in sorted(stop.load.items()):
                if quantity:
                    yield (trip.period, number, trip.centre, order, stop.site, item, quantity)


def _stock(problem: Problem, tally: Tally, figures: Figures) -> Iterator[Row]:
    places = [
        *(
            ("warehouse", name, figures.warehouse_stock[row])
            for row, name in enumerate(problem.warehouses.names)
        ),
        *(
            ("centre", problem.centres.names[row], figures.centre_stock[row])
            for row in np.flatnonzero(tally.is_open)
        ),
    ]
    for period in range(problem.periods):
        for kind, name, stock in places:
            for item, quantity in zip(problem.items, stock[:, period], strict=True):
                # Continuous purchases leave specks such as -1e-13, which would read as a shortfall.
                yield (period + problem.first_period, name, kind, item, round(quantity, 6) + 0.0)
