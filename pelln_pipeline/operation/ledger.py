"""Follow stock, deliveries and money through the days that are over: as recorded, and otherwise as planned."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from pelln_pipeline.case.case import Case
from pelln_pipeline.case.days import Done, corrections
from pelln_pipeline.errors import CaseError, Fault
from pelln_pipeline.messages.message import Message, message
from pelln_pipeline.operation.backlog import unmet_need
from pelln_pipeline.operation.deliveries import Load, corrected
from pelln_pipeline.operation.own_trips import written_trips
from pelln_pipeline.operation.stock_book import NOTICEABLE, Cell, StockBook, as_held, rows_of
from pelln_pipeline.plan.plan import Plan, Trip
from pelln_pipeline.problem.past import Delivered, Past, Worked
from pelln_pipeline.wording import money, number


@dataclass(frozen=True, eq=False)
class Step:
    """Some days of one period, and the plan that was in force on them. Its supply comes on the first."""

    plan: Plan
    period: int
    days: range
    trips: pd.DataFrame  # of the whole plan, in its order: minutes, cost, end_shift and end
    minutes: float  # of the period's lanes
    cost: float  # of its centres, purchases and lanes
    lane_cost: float
    holding_cost: float  # which is due when it ends


class _Period:
    """What has been done in one, so far."""

    def __init__(self, number: int) -> None:
        self.number, self.spent, self.planned_cost, self.transport_cost = number, 0.0, 0.0, 0.0
        self.trips: list[Trip] = []
        self.visits: dict[int, Counter[Load]] = defaultdict(Counter)  # by day
        self.vehicles: dict[tuple[str, int], Worked] = {}
        self.bought, self.given = defaultdict[Cell, float](float), defaultdict[Cell, float](float)

    @property
    def delivered(self) -> Counter[Load]:
        return sum(self.visits.values(), Counter())

    def delivered_after(self, days: int) -> Iterator[Delivered]:
        """The sum of those days, and then what trips that are still away bring on each later one."""
        over = sum((loads for day, loads in self.visits.items() if day <= days), Counter[Load]())
        later = [(day, loads) for day, loads in sorted(self.visits.items()) if day > days]
        for day, loads in [(None, over), *later]:
            for load, units in sorted(loads.items()):
                yield Delivered(**load._asdict(), quantity=units, day=day)


class Ledger:
    def __init__(self, case: Case, steps: Sequence[Step]) -> None:
        self._case, self._stock, self._minutes = case, StockBook(case), 0.0
        self._corrections, self._stale_rows = corrections(case.tables["deliveries"]), list[int]()
        self._visits: list[tuple[object, ...]] = []
        self._assumed: dict[str, list[int]] = defaultdict(list)
        # From the plan, by the day on which they were seen.
        self.departures: dict[Done, list[str]] = defaultdict(list)
        self._centres = {place for place, _ in self._stock.units} & {*case.names("centres")}
        periods, followed = list[_Period](), list[Plan]()
        for period, own in groupby(steps, lambda step: step.period):
            self._period = _Period(period)
            for step in own:
                for day in step.days:
                    self._follow(step, day)
            periods.append(self._period)
            followed.append(step.plan)
        self.past = self._past(periods, followed)

    @property
    def visits_made(self) -> pd.DataFrame:
        return pd.DataFrame(self._visits, columns=["period", "day", *Load._fields, "planned", "delivered"])

    @property
    def notices(self) -> list[Message]:
        notices = [
            message("taken_as_planned", what=what, periods=sorted(set(periods)))
            for what, periods in self._assumed.items()
        ]
        if self._stale_rows:
            notices.append(message("deliveries_of_an_earlier_plan", rows=self._stale_rows))
        return notices

    def _past(self, periods: Sequence[_Period], followed: Sequence[Plan]) -> Past:
        case, done = self._case, self._case.done
        completed, begun = periods[: done.periods], periods[-1] if done.days else _Period(0)
        effect = dict(
            zip(case.names("items"), case.column("items", "donation_effectiveness", 0), strict=True)
        )
        got = [_by_site(period.delivered) for period in completed]
        return Past(
            periods=done.periods,
            days=done.days,
            minutes=round(self._minutes, 6),
            spent=round(sum(period.spent for period in periods), 2),
            donated=round(
                sum(n * effect.get(item, 0) for one in periods for (_, item), n in one.given.items()), 9
            ),
            centres=tuple(sorted(self._centres)),
            stock=as_held(self._stock.units),
            planned_transport=tuple(round(period.transport_cost, 2) for period in completed),
            unmet=unmet_need(case, followed[: done.periods], got) if case.settings.carry_over else (),
            trips=len(begun.trips),
            delivered=tuple(begun.delivered_after(done.days)),
            vehicles=tuple(worked for _, worked in sorted(begun.vehicles.items())),
            bought=as_held(begun.bought),
            given=as_held(begun.given),
            own_trips=_own_trips_made(case, begun),
        )

    def _follow(self, step: Step, day: int) -> None:
        is_last = day == self._case.days
        self._today = Done(step.period) if is_last else Done(step.period - 1, day)
        self._when = (
            f"on day {day} of period {step.period}" if self._case.days > 1 else f"in period {step.period}"
        )
        self._stock.receive_arrivals(step.period, day)
        if day == step.days[0]:
            self._supply(step)
        self._dispatch(step, day)
        self._correct(day)
        self._count(day)
        self._spend(step.holding_cost * is_last)
        self._pay(day)

    def _supply(self, step: Step) -> None:
        stock, period, plan = self._stock.units, self._period, step.plan
        for buy in (buy for buy in plan.purchases if buy.period == step.period):
            stock[buy.warehouse, buy.item] += buy.quantity
            period.bought[buy.supplier, buy.item] += buy.quantity
        for move in (move for move in plan.transfers if move.period == step.period):
            stock[move.warehouse, move.item] -= move.quantity
            stock[move.centre, move.item] += move.quantity
            self._centres.add(move.centre)
        planned = {
            (gift.warehouse, gift.item): gift.quantity
            for gift in plan.donations
            if gift.period == step.period
        }
        rows = self._case.tables["donations_received"]
        recorded = {
            (r.warehouse, r.item): r.received for r in rows[rows["period"] == step.period].itertuples()
        }
        if planned.keys() - recorded.keys():
            self._assumed["donations"].append(step.period)
        # A record is of the whole period, so it counts once.
        for cell, units in (planned | {cell: n - period.given[cell] for cell, n in recorded.items()}).items():
            stock[cell] += units
            period.given[cell] += units
            self._note(f"{cell[0]} received", units, f"donated {cell[1]}", planned.get(cell, 0))
        self._minutes += step.minutes
        self._spend(step.cost, step.lane_cost)

    def _dispatch(self, step: Step, day: int) -> None:
        """A trip that has started is made, whichever days it takes."""
        period = self._period
        for at, trip in enumerate(step.plan.trips):
            if (trip.period, trip.shift or 1) != (step.period, day):
                continue
            minutes, cost, back_day, back = step.trips.iloc[at].tolist()
            period.trips.append(trip)
            self._centres.add(trip.centre)
            self._minutes += minutes
            self._spend(cost, cost)
            for stop in trip.stops:
                for item, units in stop.load.items():
                    self._stock.units[trip.centre, item] -= units
                    period.visits[stop.shift or day][Load(stop.site, trip.centre, item)] += round(units)
            if trip.vehicle and trip.number:
                who = {"vehicle": trip.vehicle, "number": trip.number, "centre": trip.centre}
                worked = Worked.model_validate({**who, "back_day": int(back_day), "back": back})
                known = period.vehicles.get((trip.vehicle, trip.number), worked)
                period.vehicles[trip.vehicle, trip.number] = max(
                    known, worked, key=lambda w: (w.back_day, w.back)
                )

    def _correct(self, day: int) -> None:
        """What was not delivered is back at its centre."""
        period, stock, planned = self._period, self._stock.units, self._period.visits[day]
        sheet = rows_of(self._case.tables["deliveries"], period.number, day, 1).drop(
            self._corrections.index, errors="ignore"
        )
        self._stale_rows += [
            row.row
            for row in sheet.itertuples()
            if row.centre and row.planned != planned[Load(row.site, row.centre, row.item)]
        ]
        rows = rows_of(self._corrections, period.number, day, 1)
        delivered, set_by = corrected(planned, rows, self._case.names("centres"))
        period.visits[day] = delivered
        for load, units in delivered.items():
            stock[load.centre, load.item] += planned[load] - units
            self._centres.add(load.centre)
            self._visits.append((period.number, day, *load, planned[load], units))
            self._note(f"{load.site} got", units, f"{load.item} from {load.centre}", planned[load])
        too_much = (
            load for load in set_by if delivered[load] > planned[load] and stock[load[1:]] < -NOTICEABLE
        )
        if faults := [self._overdrawn(load, set_by[load]) for load in too_much]:
            raise CaseError(faults)

    def _overdrawn(self, load: Load, row: int) -> Fault:
        cell = load.centre, load.item
        source = (
            "row {1} of {0}".format(*self._stock.sources[cell]) if cell in self._stock.sources else "the plan"
        )
        cause = (
            f"With this, {load.centre} handed out {number(-self._stock.units[cell])} more {load.item} {self._when} "
            f"than it held, going by {source} and what has moved since."
        )
        remedy = (
            "Correct the figure or the centre. Or record how the goods got there, in arrivals or in counts."
        )
        return Fault("deliveries", cause, remedy, row, "delivered")

    def _count(self, day: int) -> None:
        counted = self._stock.count(self._period.number, day)
        for (place, item), booked in counted.items():
            self._note(f"{place} holds", self._stock.units[place, item], item, max(booked, 0))
        for (place, item), units in self._stock.write_off_deficits():
            self.departures[self._today].append(
                f"{place} had {number(round(units))} too few {item} for what it was to send {self._when}. "
                "Its stock is taken as 0; count the places that it supplies."
            )
        if self._today == self._case.done and any(
            units > NOTICEABLE and cell not in counted for cell, units in self._stock.units.items()
        ):
            self._assumed["stock"].append(self._period.number)

    def _spend(self, cost: float, on_transport: float = 0) -> None:
        self._period.spent += cost
        self._period.planned_cost += cost
        self._period.transport_cost += on_transport

    def _pay(self, day: int) -> None:
        period, case = self._period, self._case
        recorded = rows_of(case.tables["progress"], period.number, day, case.days)["spent"].dropna()
        if len(recorded):
            period.spent = float(recorded.iloc[-1])
            if abs(period.spent - period.planned_cost) >= 0.01:
                self.departures[self._today].append(
                    f"Period {period.number} cost {money(period.spent, case.settings.currency)}"
                    f"{f' up to day {day}' * (day < case.days)}, where {money(period.planned_cost, '')} was planned."
                )
        elif day == case.days or self._today == case.done:
            self._assumed["money"].append(period.number)

    def _note(self, who: str, units: float, what: str, planned: float) -> None:
        if abs(units - planned) >= NOTICEABLE:
            self.departures[self._today].append(
                f"{self._when.capitalize()}, {who} {number(units)} {what}, "
                f"where {number(round(planned, 1))} was planned."
            )


def _by_site(loads: Counter[Load]) -> Counter[tuple[str, str]]:
    totals: Counter[tuple[str, str]] = Counter()
    for load, units in loads.items():
        totals[load.site, load.item] += units
    return totals


def _own_trips_made(case: Case, period: _Period) -> tuple[str, ...]:
    """One that gives its day is any such trip of that day. One that does not must have been planned as an own trip."""
    left, labels = list(period.trips), []
    for own in sorted(written_trips(case), key=lambda own: own.day is None):
        for trip in left:
            route = trip.period, trip.centre, trip.vehicle or "", tuple(stop.site for stop in trip.stops)
            is_alike = route == (own.period, own.centre, own.vehicle, own.sites) and own.number in (
                None,
                trip.number,
            )
            if is_alike and (own.day == trip.shift if own.day else trip.own):
                left.remove(trip)
                labels.append(own.label)
                break
    return tuple(labels)
