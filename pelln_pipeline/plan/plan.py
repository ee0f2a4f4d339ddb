"""A plan, as `plan.json` holds it. Periods count from 1."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

from pelln_pipeline.messages.message import Message
from pelln_pipeline.problem.past import Past
from pelln_pipeline.problem.problem import Figure
from pelln_pipeline.schemas.record import Record

FORMAT = 1

Status = Literal["optimal", "feasible", "infeasible", "no_plan"]
# Whole units stay whole in JSON; an edited plan may hold fractions, which the verifier must be able to name.
Quantity = int | float
# The last decimal to which Pelln states each figure.
STATED_TO: dict[Figure, float] = {"minutes": 1e-6, "cost": 0.01, "waiting": 1e-6}


class Purchase(Record):
    period: int
    supplier: str
    warehouse: str
    item: str
    quantity: Quantity


class Donation(Record):
    period: int
    warehouse: str
    item: str
    quantity: Quantity


class Transfer(Record):
    period: int
    warehouse: str
    centre: str
    item: str
    quantity: Quantity


class Stop(Record):
    site: str
    load: dict[str, Quantity]
    # When unloading begins. These follow from the trip's start.
    shift: int | None = None
    arrives: Quantity | None = None  # minutes after that shift begins
    waybill: str | None = None  # its number


class Trip(Record):
    period: int
    centre: str
    stops: tuple[Stop, ...]
    # Only with a fleet:
    vehicle: str | None = None  # the kind
    number: int | None = None  # from 1, within its kind
    shift: int | None = None  # from 1
    start: Quantity | None = None  # minutes after the shift begins; with opening hours, without a fleet too
    own: bool | None = None  # true for one of the table own_trips

    def without_arrivals(self) -> "Trip":
        if all(stop.shift is None and stop.arrives is None and stop.waybill is None for stop in self.stops):
            return self
        return self.model_copy(update={"stops": tuple(Stop(site=s.site, load=s.load) for s in self.stops)})


class Cost(Record):
    nominal: Quantity
    guaranteed: Quantity


class Objective(Record):
    """What the plan makes least."""

    name: Figure
    value: Quantity
    bound: Quantity  # proven: no valid plan has a lower value


class Shortfall(Record):
    period: int
    site: str
    item: str
    required: Quantity
    delivered: Quantity
    quantity: Quantity  # what is missing


class Reserve(Record):
    item: str
    period: int
    quantity: Quantity


class Remedy(Record):
    """A cell to change. All the remedies of one option together admit a plan."""

    option: int = 1
    cause: str
    table: str
    row: dict[str, str | int]
    column: str
    value: bool | Quantity | str | None  # a time is text; None where only the planner can know it


class Changes(Record):
    """The trips of a re-plan, against those that were still to come in the plan before it."""

    kept: int
    dropped: int
    new: int
    changed: int


class Codes(Record):
    """The sentences of a plan as data, in the same order. The engine gives only these."""

    notices: tuple[Message, ...] = ()
    reasons: tuple[Message, ...] = ()
    bottlenecks: tuple[Message, ...] = ()


class Plan(Record):
    """The decisions, the figures that follow from them, and what has been proved about them."""

    format: int = FORMAT
    scenario: str = "base"
    status: Status = "feasible"
    solver: str = ""
    minutes: Quantity | None = None
    bound: Quantity | None = None  # on the minutes, whatever the objective
    cost: Cost | None = None
    waiting: Quantity | None = None  # the mean minutes until people have their goods
    objective: Objective | None = None
    supply_risk: float | None = None
    guarantee: str = ""  # what is promised, beside what the history shows
    cuts: tuple[str, ...] = ()  # where less than the assessed need is sent, and why
    centres: tuple[str, ...] = ()
    purchases: tuple[Purchase, ...] = ()
    donations: tuple[Donation, ...] = ()
    transfers: tuple[Transfer, ...] = ()
    trips: tuple[Trip, ...] = ()
    shortfalls: tuple[Shortfall, ...] = ()
    reserve: tuple[Reserve, ...] = ()  # what the plan keeps; in a shortage, less than is asked
    bottlenecks: tuple[str, ...] = ()  # in a shortage: what more of would help, the most helpful first
    past: Past | None = None  # of a re-plan, whose decisions and figures are those of the days that remain
    changes: Changes | None = None  # of a re-plan
    warnings: tuple[str, ...] = ()  # those of the notices that change what the plan means
    notices: tuple[str, ...] = ()  # the heaviest first
    reasons: tuple[str, ...] = ()
    remedies: tuple[Remedy, ...] = ()
    codes: Codes = Codes()

    def with_codes(self, **messages: Iterable[Message]) -> "Plan":
        """With these fields of its `codes` replaced."""
        codes = self.codes.model_copy(update={name: tuple(own) for name, own in messages.items()})
        return self.model_copy(update={"codes": codes})

    @property
    def has_decisions(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def alerts(self) -> tuple[str, ...]:
        """What stands in the first lines of every output."""
        return (*self.cuts, *self.warnings)

    @property
    def other_notices(self) -> tuple[str, ...]:
        return tuple(notice for notice in self.notices if notice not in self.warnings)

    def decisions(self) -> "Plan":
        """The decisions alone, without any figure or claim."""
        return Plan(
            centres=self.centres,
            purchases=self.purchases,
            donations=self.donations,
            transfers=self.transfers,
            trips=tuple(trip.without_arrivals() for trip in self.trips),
            reserve=self.reserve,
        )

    def most_at_work(self) -> Counter[str]:
        """Of each kind of vehicle, the most that work in any one period."""
        vehicles = {(trip.vehicle, trip.period, trip.number) for trip in self.trips}
        most = Counter[str]()
        for (kind, _), count in Counter((kind, period) for kind, period, _ in vehicles if kind).items():
            most[kind] = max(most[kind], count)
        return most

    def trips_after(self, period: int, days: int) -> tuple[Trip, ...]:
        return tuple(trip for trip in self.trips if (trip.period - 1, trip.shift or 1) > (period, days))

    def after(self, period: int, days: int = 0) -> "Plan":
        """The decisions that remain after this period, and so many days of the next.

        Lanes have no clock, so a period's supply is there on the first of its days that the plan covers.
        """
        start = (self.past.periods, self.past.days) if self.past else (0, 0)
        supplied = period + (days > 0 and (period, days) > start)
        later: dict[str, object] = {
            name: tuple(row for row in getattr(self, name) if row.period > supplied)
            for name in ("purchases", "donations", "transfers")
        }
        later["trips"] = self.trips_after(period, days)
        later["reserve"] = tuple(row for row in self.reserve if row.period > period)
        return self.model_copy(update=later).decisions()

    def figure(self, name: Figure) -> Quantity | None:
        """As the plan states it. Its cost is the guaranteed one."""
        cost = self.cost.guaranteed if self.cost else None
        return {"minutes": self.minutes, "cost": cost, "waiting": self.waiting}[name]

    @property
    def bounds(self) -> dict[Figure, float]:
        """Those that the plan states."""
        bounds: dict[Figure, float] = {} if self.bound is None else {"minutes": self.bound}
        return {self.objective.name: self.objective.bound, **bounds} if self.objective else bounds

    @property
    def makes_least(self) -> Figure:
        """A plan that names no objective makes the minutes least."""
        return self.objective.name if self.objective else "minutes"

    @property
    def gap(self) -> float | None:
        """The share of its objective that a better plan could save at most."""
        value, bound = self.figure(self.makes_least), self.bounds.get(self.makes_least)
        if value is None or bound is None:
            return None
        return max(value - bound, 0) / value if value else 0.0
