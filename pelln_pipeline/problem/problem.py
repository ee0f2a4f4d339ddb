"""The numbers of one scenario.

Names are sorted, so the order of rows in a case changes nothing. Periods count from 0 here and from
`first_period` in a plan. An unlimited capacity, and the minutes of a lane or road that does not exist, are `inf`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.problem.given import Begun, LateArrival, OwnTrip
from pelln_pipeline.uncertainty.margin import FactorSet
from pelln_pipeline.wording import DAY_MINUTES

LEGS = ("supply_lanes", "transfer_lanes", "roads")

Figure = Literal["minutes", "cost", "waiting"]
# For each objective: what a plan makes least, and then what breaks its ties.
RANKINGS: dict[Figure, tuple[Figure, Figure, Figure]] = {
    "minutes": ("minutes", "cost", "waiting"),
    "cost": ("cost", "minutes", "waiting"),
    "waiting": ("waiting", "minutes", "cost"),
}


@dataclass(frozen=True, eq=False)
class Places:
    """Warehouses or centres."""

    names: tuple[str, ...]
    capacity: Floats  # [place, period], in units summed over items
    initial: Floats  # [place, item]
    holding_cost: Floats  # [place, item]
    arrivals: Floats | float = 0.0  # [place, item, period]

    @property
    def added(self) -> Floats:
        """[place, item, period]: the arrivals, and in the first period the initial stock too."""
        return np.asarray(self.initial[..., None] * np.eye(1, self.capacity.shape[1])[0] + self.arrivals)

    @property
    def goods(self) -> Floats:
        """[place, item, period]: all that has been added up to then, which needs no lane and no money."""
        return np.asarray(self.added.cumsum(axis=2))


@dataclass(frozen=True, eq=False)
class Lanes:
    """Supplier to warehouse, or warehouse to centre."""

    minutes: Floats  # [origin, destination]
    carries: Bools  # [origin, destination, item]
    unit_cost: Floats  # [origin, destination, item]; 0 where the lane does not carry the item


@dataclass(frozen=True, eq=False)
class Offers:
    """What suppliers sell. Where there is no offer, all three arrays hold 0."""

    suppliers: tuple[str, ...]
    capacity: Floats  # [supplier, item, period]
    price: Floats  # [supplier, item, period]
    risk: Floats  # [supplier, item, period]


@dataclass(frozen=True, eq=False)
class Donations:
    """What the public gives. An item that is never donated has a limit of 0."""

    limit: Floats  # [item, period]
    risk: Floats  # [item]
    effectiveness: Floats  # [item]
    target: float


@dataclass(frozen=True, eq=False)
class Roads:
    """Driving between every two stops: the centres first, then the sites. The diagonal is 0."""

    minutes: Floats  # [stop, stop]
    km: Floats  # [stop, stop]; 0 where the minutes are inf


@dataclass(frozen=True, eq=False)
class Kind:
    """A row of the table `fleet`."""

    name: str
    capacity_kg: float
    roads: Roads  # over the rows that exist for it, before its pace
    stops_at: Bools  # [site]: no weight limit keeps it from stopping there
    capacity_m3: float = np.inf
    count: int | None = None  # None for as many as are needed
    centre: int | None = None  # where it is based; None for any open centre
    pace: float = 1.0
    loading_minutes: float = 0.0
    shift_minutes: float = np.inf
    shifts: int = 1
    max_trips: int | None = None  # that start in a shift
    cost_per_km: float = 0.0
    cost_per_shift: float = 0.0
    break_start: float = np.inf  # minutes after the shift begins
    break_minutes: float = 0.0
    nights: int = 0
    first_day: int = 1  # of each period
    last_day: int | None = None

    @property
    def last_shift(self) -> int:
        return min(self.shifts, self.last_day or self.shifts)

    @property
    def day_length(self) -> float:
        """From the start of one shift to that of the next."""
        return self.shift_minutes if DAY_MINUTES < self.shift_minutes < np.inf else DAY_MINUTES


@dataclass(frozen=True, eq=False)
class Hours:
    """When unloading may begin at each site, with both ends included. What is not limited is infinite."""

    opens: Floats  # [site], in minutes after the shift begins
    closes: Floats
    first_day: Floats  # [site], from 1
    last_day: Floats
    shift_start: float  # minutes after midnight

    @property
    def limited(self) -> Bools:
        """[site]"""
        return np.asarray(
            (self.opens > 0) | (self.first_day > 1) | (np.minimum(self.closes, self.last_day) < np.inf)
        )


@dataclass(frozen=True, order=True)
class Pin:
    """A row of the table `pins`. A blank name fits any."""

    site: str
    centre: str
    vehicle: str
    rule: str  # only or never

    def __str__(self) -> str:
        source, carrier = self.centre and f" from {self.centre}", self.vehicle and f" by {self.vehicle}"
        return f"{self.site} {self.rule}{source}{carrier}"


@dataclass(frozen=True, eq=False)
class Fleet:
    """With `kinds`, the capacity and cost here are not used. Without, there are trips and no vehicles."""

    capacity_kg: float
    cost_per_km: float
    vehicles: int | None  # trips a period
    split_deliveries: bool
    kinds: tuple[Kind, ...] = ()


@dataclass(frozen=True, eq=False)
class CostUncertainty:
    """How transport spending may move."""

    factors: FactorSet
    shares: Floats  # [factor, leg] over LEGS; 0 on the legs that a factor does not target

    @property
    def is_linear(self) -> bool:
        """Whether the margin is a fixed rate on each leg, as it is when all factors target the same legs."""
        return (
            self.factors.method in ("robust", "nominal")
            or len(np.unique(self.shares[self.shares.any(axis=1)] > 0, axis=0)) <= 1
        )

    def margin(self, spend: Floats) -> float:
        """What is added to the nominal cost, given the nominal spend on each of LEGS."""
        return self.factors.margin(self.shares @ spend)

    def worst_rates(self, spend: Floats) -> Floats:
        """The margin per unit of spend on each leg, at the `z` that is worst for this spend."""
        return np.asarray(self.factors.worst(self.shares @ spend) @ self.shares)


@dataclass(frozen=True, eq=False)
class Problem:
    periods: int
    items: tuple[str, ...]
    weight_kg: Floats  # [item]
    sites: tuple[str, ...]
    nominal: Floats  # [site, item, period]
    required: Ints  # [site, item, period]
    warehouses: Places
    centres: Places
    opening_cost: Floats  # [centre]
    max_centres: int | None
    offers: Offers
    donations: Donations
    supply_lanes: Lanes
    transfer_lanes: Lanes
    roads: Roads
    fleet: Fleet
    budget: float  # inf for none
    cost_uncertainty: CostUncertainty
    leftover_limit: Floats  # [item]: the most final stock over all places; inf without `max_leftover`
    currency: str = ""
    leader_buys: bool = False  # purchases need not be optimal for the follower
    allows_shortage: bool = False
    one_centre: bool = True  # a site takes all its goods from one centre in a period
    priority: Floats | float = 1.0  # [site, item], or what broadcasts to that: the weight of a share
    volume_m3: Floats | float = 0.0  # [item]
    stop_minutes: Floats | float = 0.0  # [site], at each visit
    reserve: Ints | int = 0  # [item, period]: on hand at the open centres when the period ends
    first_period: int = 1  # the number that a plan gives to period 0 here
    spent: float = 0.0  # in periods that are over; `budget` is what remains
    kept_open: Bools | bool = False  # [centre]: opened in periods that are over
    objective: Figure = "minutes"
    hours: Hours | None = None  # None if no site has opening hours or days
    baskets: bool = False  # each stop brings the same share of each item
    pins: tuple[Pin, ...] = ()
    people: Floats | float = 1.0  # [site]: its population, or else 1
    full_need: Ints | None = None  # what was `required` before `delivering` lowered it
    late_arrivals: tuple[LateArrival, ...] = ()
    own_trips: tuple[OwnTrip, ...] = ()  # Their loads are part of what is `required`.
    begun: Begun | None = None  # What it has delivered is no longer `required`.

    @property
    def period_numbers(self) -> range:
        return range(self.first_period, self.first_period + self.periods)

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The fleet's; or without one, a single nameless kind, of which each trip has its own vehicle."""
        fleet, everywhere = self.fleet, np.ones(len(self.sites), dtype=bool)
        day = np.inf if self.hours is None else DAY_MINUTES
        return fleet.kinds or (
            Kind(
                "",
                fleet.capacity_kg,
                self.roads,
                everywhere,
                shift_minutes=day,
                max_trips=1,
                cost_per_km=fleet.cost_per_km,
            ),
        )

    @property
    def days(self) -> int:
        """Of a period."""
        return max(kind.shifts for kind in self.kinds)

    @property
    def first_days(self) -> Ints:
        """[kind, period]: the first on which a trip may start."""
        gone = np.eye(1, self.periods, dtype=np.int64) * (self.begun.days if self.begun else 0)
        return np.asarray(np.maximum([[kind.first_day] for kind in self.kinds], gone + 1))

    @property
    def most_trips(self) -> Floats:
        """[period]: what the setting vehicles still allows."""
        made = np.eye(1, self.periods)[0] * (self.begun.trips if self.begun else 0)
        return np.asarray(
            np.maximum((np.inf if self.fleet.vehicles is None else self.fleet.vehicles) - made, 0)
        )

    @cached_property
    def received(self) -> Ints:
        """[site, item, period]: on the days that are over."""
        received = np.zeros_like(self.required)
        if self.begun:
            received[..., 0] = self.begun.delivered.sum(axis=1)
        return received

    @cached_property
    def own_loads(self) -> Ints:
        """[site, item, period]: what the planner's own trips deliver."""
        loads = np.zeros_like(self.required)
        for trip in self.own_trips:
            loads[list(trip.sites), :, trip.period] += trip.loads
        return loads

    def shares(self, quantities: Floats | Ints) -> Floats:
        """[site, item, period]: of the need that is met with these, beside what has been received."""
        return np.asarray((self.received + quantities) / np.maximum(self.received + self.required, 1))

    @cached_property
    def unit_weights(self) -> Floats:
        """[site, item, period]: one unit's weight in the mean waiting. Those of all that is required add up to 1."""
        need = (self.required if self.full_need is None else self.full_need) + self.received
        weights = np.broadcast_to(np.reshape(self.people, (-1, 1)) * self.priority, need.shape[:2])
        weights = weights[..., None] * (need > 0) / np.maximum(need, 1)
        return np.asarray(weights / ((weights * self.required).sum() or 1))

    @property
    def site_weights(self) -> Floats:
        """[site, period]: the same for all that a site requires."""
        return np.asarray((self.unit_weights * self.required).sum(axis=1))

    @property
    def reserved(self) -> Ints:
        """[item, period]: the reserve, whether or not there is one."""
        return np.broadcast_to(self.reserve, self.required.shape[1:])

    @property
    def must_open(self) -> Bools:
        """[centre]"""
        must_open = np.asarray(self.centres.added.any(axis=(1, 2)) | self.kept_open)
        must_open[[trip.centre for trip in self.own_trips]] = True
        return must_open

    @property
    def goods(self) -> Floats:
        """[item, period]: the initial stock and the arrivals up to then, over all places."""
        return np.asarray(self.warehouses.goods.sum(axis=0) + self.centres.goods.sum(axis=0))

    @property
    def all_goods(self) -> Floats:
        """[item]: the same by the last period."""
        return self.goods[:, -1]

    @property
    def bound_to(self) -> Bools:
        """[site, centre]: with `one_centre`, the one that has begun to serve the site, unless it has lost the means."""
        if not (self.begun and self.one_centre):
            return np.zeros((len(self.sites), len(self.centres.names)), dtype=bool)
        is_whole = (self.centres.capacity[:, 0] > 0) & ~self.begun.lost_a_vehicle
        return np.asarray(self.begun.delivered.any(axis=2) & self.linked & is_whole)

    @property
    def cut_off(self) -> Bools:
        """[centre]: no vehicle can serve a site from it."""
        return np.asarray(~self.linked.any(axis=0))

    @property
    def linked(self) -> Bools:
        """[site, centre]: some vehicle that the fleet has can serve the site from the centre."""
        linked = np.zeros((len(self.sites), len(self.centres.names)), dtype=bool)
        for kind in (kind for kind in self.kinds if kind.count != 0):
            linked |= self.served_by(kind)
        return linked

    def served_by(self, kind: Kind) -> Bools:
        """[site, centre]: the kind may work from the centre, stop at the site and return, however slowly."""
        centres = np.arange(len(self.centres.names))
        works_from = np.isin(centres, centres if kind.centre is None else kind.centre)
        has_road = np.isfinite(self.there_and_back(kind.roads.minutes))
        return np.asarray(has_road & kind.stops_at[:, None] & works_from & self.permitted(kind))

    def permitted(self, kind: Kind) -> Bools:
        """[site, centre]: no pin keeps the kind from serving the site from the centre."""
        centres, site = np.array(self.centres.names), {name: at for at, name in enumerate(self.sites)}
        permitted = np.ones((len(self.sites), len(centres)), dtype=bool)
        permitted[[site[pin.site] for pin in self.pins if pin.rule == "only"]] = False
        for pin in sorted(self.pins, key=lambda pin: pin.rule == "never"):
            if pin.vehicle in ("", kind.name):
                permitted[site[pin.site], (centres == pin.centre) | (not pin.centre)] = pin.rule == "only"
        return permitted

    @property
    def idle_cost(self) -> float:
        """What it costs to move nothing, and hold all goods to the end."""
        stores = (self.warehouses, self.centres)
        held = sum((places.goods.sum(axis=2) * places.holding_cost).sum() for places in stores)
        return float(held + self.opening_cost[self.must_open].sum())

    @property
    def has_costs(self) -> bool:
        """Whether any decision costs money."""
        rates = (
            self.opening_cost,
            self.offers.price,
            *(places.holding_cost for places in (self.warehouses, self.centres)),
            *(lanes.unit_cost for lanes in (self.supply_lanes, self.transfer_lanes)),
            np.array([(kind.cost_per_km, kind.cost_per_shift) for kind in self.kinds]),
        )
        return any(rate.any() for rate in rates)

    def there_and_back(self, legs: Floats) -> Floats:
        """[site, centre]: the direct round trip, from a table of the roads."""
        centres = len(self.centres.names)
        return np.asarray(legs[:centres, centres:].T + legs[centres:, :centres])

    def truckloads(self, units: Floats | Ints, capacity_kg: float, capacity_m3: float) -> float:
        """How many times these units of each item fill such a vehicle, by weight or else by volume."""
        return float(max(units @ self.weight_kg / capacity_kg, (units * self.volume_m3).sum() / capacity_m3))

    def leftover_allowed(self, delivered: Floats | Ints) -> Floats:
        """[item]. Initial stock that a shortage leaves undelivered does not count against the limit."""
        unneeded, undelivered = (
            np.maximum(self.all_goods - out.sum(axis=(0, 2)), 0) for out in (self.required, delivered)
        )
        return np.asarray(self.leftover_limit + undelivered - unneeded)

    def delivering(self, quantities: Ints) -> "Problem":
        """The problem in which just these quantities are required, and no shortage is allowed."""
        return replace(
            self,
            required=quantities,
            leftover_limit=self.leftover_allowed(quantities),
            allows_shortage=False,
            full_need=self.required if self.full_need is None else self.full_need,
        )

    @property
    def required_kg(self) -> Floats:
        """[site, period]"""
        return np.asarray(np.einsum("nrt,r->nt", self.required, self.weight_kg))

    @property
    def shortfall(self) -> Floats:
        """[item, period]: what is required up to that period, less the `goods`."""
        return np.asarray(self.required.sum(axis=0).cumsum(axis=1) - self.goods)
