"""The route bound of a whole case: an ascent for each group of like periods, and what they prove together."""

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.bounds.pooled import RoutingBound
from pelln_pipeline.optimise.bounds.routes.ascent import Ascent
from pelln_pipeline.optimise.bounds.routes.buckets import Buckets, shortest_legs
from pelln_pipeline.optimise.routing.estimates import Estimates
from pelln_pipeline.optimise.routing.route import like_periods
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.state.search import Search

# Buckets in a truckload. Rounding loses half a bucket at each stop, so this many for each stop of a usual trip lose
# 1%. Fewer are used if time is short, and below the fewest the loss is most of the gain.
_BUCKETS_A_STOP, _USUAL_BUCKETS, _FEWEST_BUCKETS = 50, (100, 400), 32
# The steps that bring an ascent within about 1% of its end, and those after which it gains next to nothing.
_ENOUGH_STEPS, _MOST_STEPS = 40, 400
# Where there is no time for all, the centres that a site is priced for, on average. A third gained nothing.
_CENTRES_A_SITE = 2
# The seconds of pricing, as measured: for each call, and for each site and bucket a fixed part, a part for each
# bucket and a part for each site.
_CALL_S, _STATE_S, _A_BUCKET_S, _A_SITE_S = 3e-4, 6e-8, 1e-9, 3e-10


class RouteBound:
    def __init__(self, search: Search, estimates: Estimates, seconds: float) -> None:
        """The buckets are as fine as lets a first `tighten` end within the seconds."""
        self._search, self._estimates = search, estimates
        problem = search.problem
        groups = [periods for periods in like_periods(problem) if estimates.truckloads[:, periods[0]].any()]
        self._groups = sorted(groups, key=lambda periods: -estimates.truckloads[:, periods].sum())
        # A kind that is based at one centre is priced only there.
        reaches = np.array([np.isfinite(kind.round_trip).any(axis=0) for kind in vehicles(problem)])
        self._kinds_a_centre = float(reaches.sum(axis=0).mean())
        stops_a_trip = estimates.needy.sum() / max(estimates.truckloads.sum(), 1)
        buckets = int(np.clip(_BUCKETS_A_STOP * stops_a_trip, *_USUAL_BUCKETS))
        while buckets > _FEWEST_BUCKETS and len(groups) * self._least_seconds(buckets) > seconds:
            buckets -= 1
        self._buckets = buckets
        self._legs = shortest_legs(problem, search.clock) if self._least_seconds(buckets) <= seconds else []
        self.is_affordable = bool(self._legs and groups)
        self._ascents: dict[int, Ascent | None] = {}

    def tighten(self, choices: Bools, seconds: float) -> list[RoutingBound]:
        """Bounds that hold whichever centres open, and are best for these choices [choice, centre].

        Periods for which there is no time keep their radial prices.
        """
        search, estimates = self._search, self._estimates
        until = search.clock.now + seconds
        plain = RoutingBound(0.0, estimates.least_minutes.copy())
        with_room = RoutingBound(0.0, estimates.least_minutes.copy())
        for number, periods in enumerate(self._groups):
            if search.over or search.clock.now >= until:
                break
            if (ascent := self._ascent(number)) is None:
                continue
            left = until - search.clock.now
            own = max(left / (len(self._groups) - number), min(self._least_seconds(self._buckets), left))
            if (prices := self._climb(ascent, choices, own)) is None:
                continue
            # The network's model may know the centres' room only loosely, so a second bound charges for it.
            buckets, room_prices = ascent.buckets, ascent.room_prices.value[0]
            charged = prices + np.outer(buckets.units, room_prices)
            plain = _with(plain, periods, buckets, choices[0], ascent.constant, prices)
            with_room = _with(
                with_room, periods, buckets, choices[0], ascent.constant - room_prices @ buckets.room, charged
            )
        return [plain] if plain.constant == with_room.constant else [plain, with_room]

    def _ascent(self, group: int) -> Ascent | None:
        """None if no site needs a whole bucket."""
        if group not in self._ascents:
            buckets = Buckets(
                self._search.problem, self._estimates, self._legs, self._groups[group], self._buckets
            )
            self._ascents[group] = (
                Ascent(buckets, self._search.options.parameters.bound.has_capacity_cuts)
                if len(buckets.need)
                else None
            )
        return self._ascents[group]

    def _climb(self, ascent: Ascent, choices: Bools, seconds: float) -> Floats | None:
        """The prices [site, centre] after a climb. None if there was no time to check them on every route."""
        search, clock, buckets = self._search, self._search.clock, ascent.buckets
        sites, centres = len(buckets.need), int(choices.any(axis=0).sum())
        if not (buckets.possible & choices[:, None]).any():
            return None
        checking = self._pricing_seconds(buckets.full, sites, len(buckets.room))
        span = max(seconds - checking, seconds / 2, 1e-9)
        step = self._pricing_seconds(buckets.full, sites, centres)
        pairs = sites * centres
        if _ENOUGH_STEPS * step > span and centres > _CENTRES_A_SITE:
            pairs = sites * _CENTRES_A_SITE
            step = self._pricing_seconds(buckets.full, pairs / centres, centres)
        began, steps = clock.now, iter(range(_MOST_STEPS + 1))

        def progress() -> float:
            clock.spend(step)
            return 1.0 if search.over else max(next(steps) / _MOST_STEPS, (clock.now - began) / span)

        ascent.climb(choices, pairs, progress)
        clock.spend(checking)
        return ascent.proven_prices(lambda: search.over)

    def _least_seconds(self, buckets: int) -> float:
        """For one period: a short climb, and the check of its prices."""
        sites, centres = self._estimates.possible.shape[:2]
        step = self._pricing_seconds(buckets, sites * min(_CENTRES_A_SITE / centres, 1), centres)
        return _ENOUGH_STEPS * step + self._pricing_seconds(buckets, sites, centres)

    def _pricing_seconds(self, buckets: int, sites: float, centres: int) -> float:
        state = _STATE_S + _A_BUCKET_S * buckets + _A_SITE_S * sites
        return centres * self._kinds_a_centre * (_CALL_S + sites * buckets * state)


def _with(
    bound: RoutingBound, periods: list[int], buckets: Buckets, opened: Bools, constant: float, prices: Floats
) -> RoutingBound:
    """The bound with other prices in these periods.

    A site's price at its best open centre moves into the constant. Only the differences between centres are left,
    which loses least when the periods are pooled.
    """
    usual = np.where(buckets.possible & opened, prices, np.inf).min(axis=1)
    usual[np.isinf(usual)] = 0
    table = np.zeros(bound.prices.shape[:2])
    table[buckets.sites] = np.where(buckets.possible, prices - usual[:, None], 0)
    bound.prices[:, :, periods] = table[..., None]
    return RoutingBound(bound.constant + len(periods) * float(constant + usual.sum()), bound.prices)
