"""Which centres to open, by local search on estimates."""

import math
from collections.abc import Iterator

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.routing.estimates import Estimates, lane_costs, lane_minutes
from pelln_pipeline.optimise.routing.money import least_rates
from pelln_pipeline.optimise.routing.vehicles import by_kind
from pelln_pipeline.optimise.state.search import Search

Choice = frozenset[int]
# Subgradient steps for the multipliers, each this much shorter than the last. They end at 4% of the first.
_PRICE_ROUNDS, _SHRINK = 25, 0.88
# Neighbours that are estimated with capacities, of those that look best without: when adding or dropping a
# centre, and when swapping two, which is the last chance to improve.
_PRICED_STEPS, _PRICED_SWAPS = 2, 12
# Centres that a restart flips. Fewer would lead straight back.
_KICK = 3
# The minutes of a site out of reach, in whole plans, so that reaching it comes before any saving.
_OUT_OF_REACH = 1e3
# Passing the money by all that is spent weighs this share of a site out of reach: ten whole plans.
_OVERSPENT = 0.01
# Having no room at all weighs this many sites out of reach, so that more room always ranks better.
_NO_ROOM = 100
# Of the centres, after they have overdrawn the fleet. Each wastes about half a vehicle, so a few tries suffice.
_NARROWING = 0.75
# Under a work limit: about the seconds of one estimate without capacities.
_ESTIMATE_WORK = 3e-5
# In money, what a minute counts for where it only breaks ties.
_MINUTES_IN_TIES = 1e-6


class Siting:
    """Centre capacity is relaxed with Lagrange multipliers. One ranking may take `seconds`.

    For the objective `cost`, money takes the place of the minutes.
    """

    def __init__(self, search: Search, estimates: Estimates, seconds: float, vehicles_each: int = 1) -> None:
        self._clock, self._seconds = search.clock, seconds
        self._problem = problem = search.problem
        self.was_cut_short = False
        reach = np.asarray((estimates.possible | ~estimates.needy[:, None]).all(axis=2))
        # A site that no one centre can serve in every period takes any that can in some.
        reach |= estimates.possible.any(axis=2) & ~reach.any(axis=1, keepdims=True)
        minutes, self._lane = estimates.minutes.sum(axis=2), lane_minutes(problem)
        self._driving_cost, self._fixed = (
            estimates.cost.sum(axis=2) * least_rates(problem)[2],
            np.zeros(len(self._lane)),
        )
        if problem.objective == "cost":
            supply_cost = problem.required.sum(axis=2) @ lane_costs(problem).T
            minutes = _MINUTES_IN_TIES * minutes + self._driving_cost + supply_cost
            self._lane, self._fixed = _MINUTES_IN_TIES * self._lane, problem.opening_cost
        self._out_of_reach = _OUT_OF_REACH * (minutes.max(axis=1).sum() + self._fixed.sum() + 1)
        self._minutes = np.where(reach, minutes, self._out_of_reach)
        by_period = problem.required.sum(axis=1)
        busiest = by_period.sum(axis=0).argmax()
        self._units, self._all_units = by_period[:, busiest].astype(float), by_period.sum()
        # In a shortage, centres without the room for everything are no reason to open more.
        self._need = (by_period.sum(axis=0) + problem.reserved.sum(axis=0)) * (not problem.allows_shortage)
        self._room = np.minimum(problem.centres.capacity[:, busiest], self._units.sum())
        self._stocked = frozenset(np.flatnonzero(problem.must_open).tolist())
        self._most = len(self._lane) if problem.max_centres is None else problem.max_centres
        self._allowed = int(min(self._most, max(by_kind(problem, "count").sum(), 1)))
        # In a period a vehicle works from one centre, so more centres than vehicles seldom help.
        self._most = int(
            min(self._most, max(by_kind(problem, "count").sum() / vehicles_each, 1, len(self._stocked)))
        )
        self._usable = np.flatnonzero(estimates.possible.any(axis=(0, 2))).tolist()
        self._known: dict[tuple[Choice, bool], tuple[float, float]] = {}

    def spend(self, choice: Choice) -> float:
        """The estimated cost of opening and driving."""
        return self._evaluate(choice, priced=True)[1]

    @property
    def widest(self) -> Choice:
        """Every centre that can serve a site, or as many of the largest as may open."""
        room = self._problem.centres.capacity.sum(axis=1)
        others = sorted(set(self._usable) - self._stocked, key=lambda centre: (-room[centre], centre))
        return self._stocked | set(others[: max(self._allowed - len(self._stocked), 0)])

    def narrow(self, centres: int) -> None:
        """So many centres have left too many vehicles half idle, so open fewer."""
        self._most = min(self._most, max(int(_NARROWING * centres), len(self._stocked), 1))

    def ranked(
        self, money: float, random: np.random.Generator, restarts: int = 0
    ) -> list[tuple[float, Choice]]:
        """Promising choices that spend at most this money, with their estimated minutes, best first.

        If none does, those that spend least come first.
        """

        def score(choice: Choice, priced: bool) -> float:
            minutes, spend = self._evaluate(choice, priced=priced)
            return float(minutes + _OVERSPENT * self._out_of_reach * max(spend - money, 0) / max(spend, 1e-9))

        until = self._clock.now + min(self._seconds * (restarts + 1), self._clock.left)

        def has_time() -> bool:
            self.was_cut_short |= self._clock.now > until
            return self._clock.now <= until

        seen = {self._stocked: score(self._stocked, True)}
        for attempt in range(restarts + 1):
            current = self._stocked
            if attempt:
                best = min(seen, key=seen.__getitem__)
                swapped = set(
                    random.choice(self._usable, min(_KICK, len(self._usable)), replace=False).tolist()
                )
                current = frozenset(
                    list(self._stocked)
                    + list((best ^ swapped) - self._stocked)[: self._most - len(self._stocked)]
                )
            for swaps in (False, True):
                while has_time():
                    near = sorted(
                        (score(choice, False), sorted(choice), choice)
                        for choice in self._neighbours(current, swaps)
                        if has_time()
                    )
                    best_few = [choice for *_, choice in near[: _PRICED_SWAPS if swaps else _PRICED_STEPS]]
                    tried = {choice: score(choice, True) for choice in [current, *best_few]}
                    seen.update(tried)
                    if (step := min(tried, key=tried.__getitem__)) == current:
                        break
                    current = step
        ranked = sorted(
            ((value, choice) for choice, value in seen.items()),
            key=lambda entry: (entry[0], sorted(entry[1])),
        )
        return [entry for entry in ranked if entry[0] < self._out_of_reach] or [(math.inf, self.widest)]

    def _neighbours(self, choice: Choice, swaps: bool) -> Iterator[Choice]:
        inside, outside = sorted(choice - self._stocked), [c for c in self._usable if c not in choice]
        yield from (choice - {centre} for centre in inside)
        yield from (choice | {centre} for centre in outside if len(choice) < self._most)
        if swaps:
            yield from (choice - {old} | {new} for old in inside for new in outside)

    def _evaluate(self, choice: Choice, *, priced: bool) -> tuple[float, float]:
        if (choice, priced) not in self._known:
            self._clock.spend(_ESTIMATE_WORK * (_PRICE_ROUNDS / 4 if priced else 1))
            self._known[choice, priced] = (
                self._estimate(sorted(choice), priced) if choice else (math.inf, 0.0)
            )
        return self._known[choice, priced]

    def _estimate(self, centres: list[int], priced: bool) -> tuple[float, float]:
        minutes, room = self._minutes[:, centres], self._room[centres]
        sites = np.arange(len(minutes))
        own = minutes.argmin(axis=1)
        routing = float(minutes[sites, own].sum())
        lacking = np.maximum(self._need - self._problem.centres.capacity[centres].sum(axis=0), 0).sum()
        if priced and not lacking and routing < self._out_of_reach:
            routing, own = _within_capacity(minutes, self._units, room)
        served = np.bincount(own, self._units, len(centres)) * self._all_units / max(self._units.sum(), 1)
        fills = np.ceil(served / np.maximum(self._problem.centres.capacity[centres].max(axis=1), 1) - 1e-9)
        periods = self._problem.periods
        # Stock held for later periods saves lanes but costs money, so reckon on half the saving.
        lanes = (
            self._lane[centres] @ ((np.clip(fills, 1, periods) + periods) / 2) + self._fixed[centres].sum()
        )
        spend = (
            self._problem.opening_cost[centres].sum()
            + self._driving_cost[sites, np.array(centres)[own]].sum()
        )
        return routing + lanes + self._out_of_reach * (lacking > 0) * (
            1 + _NO_ROOM * lacking / self._all_units
        ), float(spend)

    def mask(self, choice: Choice) -> Bools:
        return np.isin(np.arange(len(self._lane)), list(choice))


def _within_capacity(minutes: Floats, units: Floats, room: Floats) -> tuple[float, np.ndarray]:
    """The Lagrangian value of assigning sites within each centre's room, and the assignment that gives it."""
    sites, prices = np.arange(len(minutes)), np.zeros(len(room))
    step = 0.5 * minutes.min(axis=1).sum() / max(units.sum(), 1)
    best = (-math.inf, sites)
    for _ in range(_PRICE_ROUNDS):
        charged = minutes + units[:, None] * prices
        own = charged.argmin(axis=1)
        best = max(best, (float(charged[sites, own].sum() - prices @ room), own), key=lambda entry: entry[0])
        excess = np.bincount(own, units, len(room)) - room
        excess[(prices == 0) & (excess < 0)] = 0
        if not excess.any():
            break
        prices = np.maximum(prices + step * excess / np.abs(excess).max(), 0)
        step *= _SHRINK
    return best
