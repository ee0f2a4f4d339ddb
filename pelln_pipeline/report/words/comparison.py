"""How one plan differs from another: what opens, closes and moves."""

from collections import Counter
from dataclasses import dataclass

from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.report.words.fleet import vehicles_in_brief
from pelln_pipeline.report.words.need import need_in_brief, worst_off
from pelln_pipeline.wording import counted, days_and_hours, listing, money, number

_NOTICEABLE = 0.5  # units


@dataclass(frozen=True)
class Move:
    period: int
    origin: str
    destination: str
    item: str
    before: float
    after: float

    def __str__(self) -> str:
        return (
            f"Period {self.period}, {self.origin} to {self.destination}: "
            f"{number(self.after)} {self.item} in place of {number(self.before)}."
        )


@dataclass(frozen=True)
class PlanComparison:
    sentences: list[str]
    moves: list[Move]  # the largest first


def compare(before: Plan, after: Plan, currency: str, cost_is: str = "guaranteed") -> PlanComparison:
    if before.cost is None or after.cost is None:
        return PlanComparison([*after.reasons] or ["There is no plan to compare with."], [])
    old, new = _flows(before), _flows(after)
    moves = [
        Move(*key, round(old.get(key, 0), 2), round(new.get(key, 0), 2))
        for key in sorted(old.keys() | new.keys())
        if abs(old.get(key, 0) - new.get(key, 0)) >= _NOTICEABLE
    ]
    sentences = [
        f"{verb} {listing(sorted(centres), most=12)}."
        for verb, centres in (
            ("Opens", {*after.centres} - {*before.centres}),
            ("Closes", {*before.centres} - {*after.centres}),
        )
        if centres
    ]
    minutes = [round(plan.minutes or 0, 1) for plan in (before, after)]
    if minutes[0] != minutes[1]:
        sentences.append(f"Takes {number(minutes[1])} minutes against {number(minutes[0])}.")
    if abs(dearer := after.cost.guaranteed - before.cost.guaranteed) >= 0.01:
        sentences.append(
            f"The {cost_is} cost is {money(abs(dearer), currency)} {'higher' if dearer > 0 else 'lower'}."
        )
    waits = [days_and_hours(plan.waiting) for plan in (before, after) if plan.waiting is not None]
    if len(set(waits)) == 2:
        sentences.append(f"The mean wait is {waits[1]} against {waits[0]}.")
    served = [_centres_of(plan) for plan in (before, after)]
    if moved := sorted({key[1] for key, own in served[1].items() if own - served[0].get(key, own)}):
        sentences.append(f"Serves {listing(moved)} from another centre.")
    if rerouted := sum((_routes(after) - _routes(before)).values()):
        sentences.append(
            f"Has {counted(len(after.trips), 'trip')} against {len(before.trips):,}, {rerouted:,} on a new route."
        )
    had, has = vehicles_in_brief(before), vehicles_in_brief(after)
    if had and has and had != has:
        sentences.append(f"Uses {has}, against {had}.")
    if moves:
        sentences.append(f"Changes {counted(len(moves), 'flow')} of goods.")
    if short := sum(row.quantity for row in after.shortfalls):
        sentences.append(f"Falls short by {number(short)} units, and meets {need_in_brief(after)}.")
        sentences.append(worst_off(after))
    elif before.shortfalls:
        sentences.append("Meets all of the need.")
    return PlanComparison(
        sentences or ["Nothing changes."], sorted(moves, key=lambda move: -abs(move.after - move.before))
    )


def _flows(plan: Plan) -> dict[tuple[int, str, str, str], float]:
    rows = [
        *((row.period, row.supplier, row.warehouse, row.item, row.quantity) for row in plan.purchases),
        *((row.period, "Donations", row.warehouse, row.item, row.quantity) for row in plan.donations),
        *((row.period, row.warehouse, row.centre, row.item, row.quantity) for row in plan.transfers),
        *(
            (trip.period, trip.centre, stop.site, item, quantity)
            for trip in plan.trips
            for stop in trip.stops
            for item, quantity in stop.load.items()
        ),
    ]
    totals: dict[tuple[int, str, str, str], float] = {}
    for row in rows:
        totals[row[:4]] = totals.get(row[:4], 0) + row[4]
    return totals


def _centres_of(plan: Plan) -> dict[tuple[int, str], set[str]]:
    """By period and site."""
    centres: dict[tuple[int, str], set[str]] = {}
    for trip in plan.trips:
        for stop in trip.stops:
            centres.setdefault((trip.period, stop.site), set()).add(trip.centre)
    return centres


def _routes(plan: Plan) -> Counter[tuple[object, ...]]:
    return Counter((trip.period, trip.centre, *(stop.site for stop in trip.stops)) for trip in plan.trips)
