"""Trips for a draft of the quantities, with less on board where the fleet cannot carry it all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.allowance import Allowance
from pelln_pipeline.optimise.first_plan.first_trips import first_trips
from pelln_pipeline.optimise.routing.tour import Consignment, Tour, delivered
from pelln_pipeline.optimise.routing.vehicles import RELIABLE_FILL, distance_is_limited, vehicles
from pelln_pipeline.optimise.trips.routes import ROUGH_S_A_STOP, Routes
from pelln_pipeline.problem.problem import Problem

# The bisection for the share of the loads that the fleet can carry ends within a percent, which takes seven steps.
_HALVINGS, _CLOSE_ENOUGH = 7, 0.01
# Of the time that is left, for that bisection. The levelling on its trips gains more than a closer share would.
_BISECTING = 0.4
# Of the time that is left, for routing all periods once. The bisection does so many times.
_ROUTING = 0.02
# Turns of rerouting for trips that overdraw the fleet. If these do not mend it, less is carried.
_REPAIRS = 4
# A share that leaves each site one unit of each item.
_A_UNIT_EACH = 1e-12


class Driving:
    """`values` are those of the model that drafted the `parts`."""

    def __init__(
        self,
        problem: Problem,
        parts: Sequence[Consignment],
        values: Mapping[str, Floats],
        allowance: Allowance,
        random: np.random.Generator,
    ) -> None:
        self._problem, self._parts, self._values = problem, parts, values
        self._allowance, self._random = allowance, random
        routes = self._routes(parts, 1)
        self.carries_all = routes.fits_fleet
        self.tours = routes.within_fleet()  # unfair, unless it carries all

    def evenly_less(self) -> tuple[list[Tour], float]:
        """Trips that fit the fleet with a share of each period's loads, and the least such share."""
        periods, tours, least = sorted({part.period for part in self._parts}), [], RELIABLE_FILL
        for done, period in enumerate(periods):
            own = [part for part in self._parts if part.period == period]
            kept = [tour for tour in self.tours if tour.period == period]
            # What the trips that fit carry is a good first guess.
            guess = float(sum(tour.loads.sum() for tour in kept) / sum(part.loads.sum() for part in own))
            time = self._allowance.part(_BISECTING / (len(periods) - done))
            found, share = self._most_carried(own, guess, time) if guess < 1 else (None, 1.0)
            tours += kept if found is None else found
            least = min(least, share)
        return tours, least

    def _most_carried(
        self, parts: Sequence[Consignment], guess: float, time: Allowance
    ) -> tuple[list[Tour] | None, float]:
        """Bisection on one period's share. If no share fits, the trips call at as many sites as they can."""
        best, fits, too_much, share = None, 0.0, 1.0, guess
        for step in range(_HALVINGS):
            if (routes := self._routes(parts, max(share, _A_UNIT_EACH))).fits_fleet:
                best, fits = routes.tours(), share
            elif best is None and step == 1 and not (fewest := self._routes(parts, _A_UNIT_EACH)).fits_fleet:
                return self._filled(fewest.within_fleet(), parts), 0.0
            else:
                too_much = share
            if (time.is_spent and (best or step)) or too_much - fits < _CLOSE_ENOUGH:
                break
            share = (fits + too_much) / 2
        return best, fits or guess

    def _filled(self, tours: list[Tour], parts: Sequence[Consignment]) -> list[Tour]:
        """The trips, each topped up with the same share of what its stops were to get."""
        problem = self._problem
        left = {part.centre: delivered(problem, [part])[..., part.period] for part in parts}
        for tour in tours:
            left[tour.centre][list(tour.sites)] -= tour.loads
        filled = []
        for tour in tours:
            vehicle, wanted = vehicles(problem)[tour.kind], left[tour.centre][list(tour.sites)]
            rooms = (
                wanted.sum(axis=0) @ vehicle.size / np.maximum(vehicle.room(tour.loads.sum(axis=0)), 1e-12)
            )
            more = (wanted / max(rooms.max(), 1)).astype(np.int64)
            left[tour.centre][list(tour.sites)] -= more
            filled.append(replace(tour, loads=tour.loads + more))
        return filled

    def _routes(self, parts: Sequence[Consignment], share: float) -> Routes:
        """Every site keeps at least a unit, and so a place on a route."""
        problem, random = self._problem, self._random
        less = [replace(part, loads=np.ceil(part.loads * share).astype(np.int64)) for part in parts]
        search = self._allowance.helper(
            problem.delivering(delivered(problem, less)), _ROUTING / problem.periods
        )
        routes = first_trips(search, less, 0.0, search.clock.limit / 2, random, self._values)
        routes.trading, enough = False, ROUGH_S_A_STOP * routes.stops()
        if distance_is_limited(problem) or not routes.fits_fleet:
            routes.sweep(min(search.clock.limit / 2, enough), random)
        for _ in range(_REPAIRS):
            if not routes.fits_fleet and search.clock.left > 0:
                routes.improve(min(search.clock.left / 2, enough), random)
        return routes
