"""Lagrange multipliers for one period's routing, by subgradient ascent.

Any multipliers give a bound. Pricing finds the route of least reduced cost through each site, and each site's dual
price is corrected by that, which makes the prices feasible for every route. So the ascent need not converge, and may
look at few routes, as long as its last multipliers are priced on all.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Bools, Floats, Ints
from pelln_pipeline.optimise.bounds.routes.buckets import Buckets, Catchment
from pelln_pipeline.optimise.bounds.routes.capacity_cuts import CapacityCutMultipliers
from pelln_pipeline.optimise.bounds.routes.multipliers import Multipliers
from pelln_pipeline.optimise.bounds.routes.pricing import cheapest_routes

# The first step of a first climb and of a later one, and the last, as shares of a multiplier's scale.
# Steps of half or twice these sizes change the bound of a short climb by up to 0.5%.
_FIRST_STEP, _LATER_STEP, _LAST_STEP = 0.22, 0.12, 0.01
# A site's scale is the way to its near sites, plus this share of its radial bound, so that the sites of a tight
# cluster far away can move too.
_RADIAL_SCALE = 0.3
# The scale of the multiplier on a kind's trips, in usual round trips. A scarce kind may save that much on each.
_KIND_LIMIT_SCALE = 0.3
# Steps after which the likeliest pairs of a site and a centre are chosen anew, since the prices of room move sites.
_STEPS_A_CATCHMENT = 10
# A limit that is passed by this share counts as much as a site that is not served.
_WELL_PASSED = 0.2


@dataclass(frozen=True, eq=False)
class Priced:
    """Each site's price [site, centre], inf where no route was found."""

    prices: Floats
    kinds: Ints  # [site, centre]: the one that sets the price
    routes: list[Ints]  # by catchment, as `cheapest_routes` gives them


class Ascent:
    """The trips take at least `constant`, plus the price of each site at the centre that serves it."""

    def __init__(self, buckets: Buckets, has_cuts: bool) -> None:
        self.buckets, self._calls, self._has_cuts = buckets, buckets.calls(), has_cuts
        way = np.where(buckets.possible, buckets.radial, np.inf).min(axis=1) * buckets.full
        way[np.isinf(way)] = 0
        scale = np.minimum(buckets.spacing(), way) + _RADIAL_SCALE * way * np.minimum(buckets.truckloads, 1)
        self._scale = scale
        # One for each rule: a site gets its need, and its calls; there are enough trips, and not too many of a kind.
        self._needs = Multipliers(scale, signed=True)
        self._visits = Multipliers(scale * buckets.splits)
        self._trip_floor = Multipliers(scale.mean(keepdims=True))
        self._kind_limits = Multipliers(
            np.where(buckets.most_trips < np.inf, _KIND_LIMIT_SCALE * way.mean(), 0)
        )
        self._cuts = CapacityCutMultipliers(buckets.truckloads, scale)
        self._least_trips = np.ceil(buckets.truckloads.sum() - 1e-9)
        self._most_trips = np.where(buckets.most_trips < np.inf, buckets.most_trips, 0)
        # [choice, centre]: for a unit of room. They only say which centre serves a site, and change no price.
        self.room_prices = Multipliers(np.zeros((0, len(buckets.room))))
        self._radial = buckets.radial

    @property
    def constant(self) -> float:
        return float(
            self._needs.value.sum()
            + self._visits.value @ self.buckets.least_calls
            + self._trip_floor.value[0] * self._least_trips
            - self._kind_limits.value @ self._most_trips
            + self._cuts.constant
        )

    def climb(self, choices: Bools, pairs: int, progress: Callable[[], float]) -> None:
        """Raise the mean bound of these choices [choice, centre], until `progress` reaches 1.

        Only so many `pairs` of a site and a centre are looked at, the likeliest.
        """
        buckets = self.buckets
        first = _LATER_STEP if len(self.room_prices.value) else _FIRST_STEP
        self.room_prices = Multipliers(choices * self._scale.sum() / max(buckets.units.sum(), 1))
        barred = np.where(choices[:, None] & buckets.possible, 0, np.inf)  # [choice, site, centre]
        sees_all = np.isfinite(barred).any(axis=0).sum() <= pairs
        catchments: list[Catchment] = []
        steps = 0
        while (done := progress()) < 1:
            charges = self.room_prices.value[:, None] * buckets.units[:, None] + barred
            detours = self._level_radial(charges)
            if not steps or (not sees_all and steps % _STEPS_A_CATCHMENT == 0):
                farthest = np.sort(detours[np.isfinite(detours)])[:pairs][-1]
                catchments = buckets.catchments(detours <= max(farthest, 0))
            self._step(charges, catchments, first * (_LAST_STEP / first) ** done, sees_all)
            steps += 1

    def proven_prices(self, should_stop: Callable[[], bool]) -> Floats | None:
        """[site, centre], checked on every route. None if that was stopped."""
        possible = self.buckets.possible
        prices = np.zeros(possible.shape)
        for centre in range(possible.shape[1]):
            if should_stop():
                return None
            catchments = self.buckets.catchments(possible & (np.arange(possible.shape[1]) == centre))
            prices[:, centre] = self._price(catchments).prices[:, centre]
        # Where no trip can serve a site, any price holds.
        return np.where(np.isfinite(prices), prices, np.abs(prices[np.isfinite(prices)]).max(initial=0))

    def _price(self, catchments: Sequence[Catchment]) -> Priced:
        buckets = self.buckets
        loads, by_leg = np.arange(buckets.full + 1), self._cuts.by_leg()
        worth = self._visits.value[:, None] * self._calls + self._cuts.by_stop()[:, None]
        local = self._needs.value / buckets.need
        prices, kinds = np.full(buckets.possible.shape, np.inf), np.zeros(buckets.possible.shape, np.int64)
        routes = []
        for area in catchments:
            sites, columns = area.sites, slice(buckets.capacity[area.kind] + 1)
            legs = area.legs.astype(float, order="C")
            if by_leg is not None:
                legs[:-1, :-1] += by_leg if len(sites) == len(by_leg) else by_leg[sites][:, sites]
            for ends in (legs[-1, :-1], legs[:-1, -1]):  # Half at each end keeps a symmetric table so.
                ends += (self._kind_limits.value[area.kind] - self._trip_floor.value[0]) / 2
            radial = self._radial[sites, area.centre]
            own = worth[sites, columns] + np.outer(radial + local[sites], loads[columns])
            excess, stops = cheapest_routes(legs, area.near, own, buckets.least[sites], buckets.need[sites])
            found = (radial + excess) * buckets.need[sites]
            lower = found < prices[sites, area.centre]
            prices[sites[lower], area.centre], kinds[sites[lower], area.centre] = found[lower], area.kind
            routes.append(stops)
        return Priced(prices, kinds, routes)

    def _step(self, charges: Floats, catchments: Sequence[Catchment], step: float, sees_all: bool) -> None:
        buckets, count = self.buckets, len(self.buckets.need)
        priced = self._price(catchments)
        serves = (priced.prices + charges).argmin(axis=2)[..., None] == np.arange(len(buckets.room))
        self.room_prices.move((buckets.units @ serves / np.maximum(buckets.room, 1) - 1) / _WELL_PASSED, step)

        sites, loads, onward, trips, by_kind = self._driven(catchments, priced, serves.mean(axis=0))
        self._needs.move(1 - np.bincount(sites, trips * loads, count) / buckets.need, step)
        self._visits.move(
            buckets.least_calls - np.bincount(sites, trips * self._calls[sites, loads], count), step
        )
        self._trip_floor.move(np.array([self._least_trips - by_kind.sum()]), step)
        self._kind_limits.move((by_kind / np.maximum(self._most_trips, 1) - 1) / _WELL_PASSED, step)
        # A route that was not looked at could earn several cuts' multipliers for next to no load.
        if sees_all and self._has_cuts:
            legs = onward >= 0
            stops = np.bincount(sites, trips, count).astype(float)
            self._cuts.move(stops, sites[legs], onward[legs], trips[legs], step)

    def _level_radial(self, charges: Floats) -> Floats:
        """Let a bucket be worth its radial bound, but no more at a far centre than where it would be served.

        More would only lower the prices of the sites on the way there. Returns [site, centre]: how much more a
        bucket takes from each centre than from that one.
        """
        buckets = self.buckets
        charges = charges / buckets.need[:, None]
        served = (buckets.radial + charges).min(axis=2, keepdims=True)
        served[np.isinf(served)] = 0
        self._radial = np.minimum(
            buckets.radial, (served - np.where(np.isinf(charges), 0, charges)).max(axis=0)
        )
        return np.asarray((buckets.radial + charges - served).min(axis=0))

    def _driven(
        self, catchments: Sequence[Catchment], priced: Priced, shares: Floats
    ) -> tuple[Ints, Ints, Ints, Floats, Floats]:
        """The stops of the routes that set the prices: site, load, next site or -1, and trips; and each kind's trips.

        A site takes as much of its route as its own need is of that route's load.
        """
        parts, by_kind = [], np.zeros(len(self._most_trips))
        for area, stops in zip(catchments, priced.routes, strict=True):
            owners, sites, loads, onward = stops.T
            taken = shares[area.sites, area.centre] * (priced.kinds[area.sites, area.centre] == area.kind)
            carried = np.bincount(owners, loads, len(taken))
            trips = taken * self.buckets.need[area.sites] / np.where(carried > 0, carried, np.inf)
            by_kind[area.kind] += trips.sum()
            parts.append((area.sites[sites], loads, np.append(area.sites, -1)[onward], trips[owners]))
        sites, loads, onward, trips = map(np.concatenate, zip(*parts, strict=True))
        return sites, loads, onward, trips, by_kind
