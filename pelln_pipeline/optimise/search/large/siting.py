"""Which centres to open, by local search on estimates."""

import math

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.model.cost import least_rates
from pelln_pipeline.optimise.search.large.estimates import Estimates
from pelln_pipeline.problem.problem import Problem

Choice = frozenset[int]
_PRICE_ROUNDS = 25
_PRICED_NEIGHBOURS = 12


class Siting:
    """Capacity enters as a price on each centre's room, found by a few subgradient steps."""

    def __init__(self, problem: Problem, estimates: Estimates) -> None:
        self._problem = problem
        needs = estimates.truckloads > 0
        reach = (estimates.possible | ~needs[:, None]).all(axis=2)
        minutes = estimates.minutes.sum(axis=2)
        self._out_of_reach = 1e3 * (minutes.max(axis=1).sum() + 1)
        self._minutes = np.where(reach, minutes, self._out_of_reach)
        self._km_cost = estimates.km.sum(axis=2) * problem.fleet.cost_per_km * least_rates(problem)[2]
        by_period = problem.required.sum(axis=1)
        busiest = by_period.sum(axis=0).argmax()
        self._units, self._all_units = by_period[:, busiest].astype(float), by_period.sum()
        self._need = by_period.sum(axis=0)
        self._room = np.minimum(problem.centres.capacity[:, busiest], self._units.sum())
        self._lane = np.nan_to_num(problem.transfer_lanes.minutes.min(axis=0), posinf=0)
        self._stocked = frozenset(np.flatnonzero(problem.must_open).tolist())
        self._most = len(self._lane) if problem.max_centres is None else problem.max_centres
        self._usable = np.flatnonzero(estimates.possible.any(axis=(0, 2))).tolist()
        self._known: dict[tuple[Choice, bool], tuple[float, float]] = {}

    def spend(self, choice: Choice) -> float:
        """The estimated cost of opening and driving."""
        return self._evaluate(choice, priced=True)[1]

    def ranked(
        self, allowance: float, random: np.random.Generator, restarts: int = 0
    ) -> list[tuple[float, Choice]]:
        """Promising choices that spend at most the allowance, with their estimated minutes, best first.

        If none does, those that spend least come first.
        """

        def score(choice: Choice, priced: bool) -> float:
            minutes, spend = self._evaluate(choice, priced=priced)
            return float(minutes + 0.01 * self._out_of_reach * max(spend - allowance, 0) / max(spend, 1e-9))

        seen: dict[Choice, float] = {}
        for attempt in range(restarts + 1):
            current = self._stocked
            if attempt:
                best = min(seen, key=seen.__getitem__)
                swapped = set(random.choice(self._usable, min(3, len(self._usable)), replace=False).tolist())
                current = frozenset(
                    list(self._stocked)
                    + list((best ^ swapped) - self._stocked)[: self._most - len(self._stocked)]
                )
            for swaps in (False, True):
                while True:
                    near = sorted(
                        self._neighbours(current, swaps),
                        key=lambda choice: (score(choice, False), sorted(choice)),
                    )
                    tried = {
                        choice: score(choice, True)
                        for choice in [current, *near[: _PRICED_NEIGHBOURS if swaps else 2]]
                    }
                    seen.update(tried)
                    if (step := min(tried, key=tried.__getitem__)) == current:
                        break
                    current = step
        ranked = sorted(
            ((value, choice) for choice, value in seen.items()),
            key=lambda entry: (entry[0], sorted(entry[1])),
        )
        return [entry for entry in ranked if entry[0] < self._out_of_reach] or ranked[:1]

    def _neighbours(self, choice: Choice, swaps: bool) -> list[Choice]:
        inside, outside = sorted(choice - self._stocked), [c for c in self._usable if c not in choice]
        found = [choice - {centre} for centre in inside]
        found += [choice | {centre} for centre in outside if len(choice) < self._most]
        if swaps:
            found += [choice - {old} | {new} for old in inside for new in outside]
        return found

    def _evaluate(self, choice: Choice, *, priced: bool) -> tuple[float, float]:
        if (choice, priced) not in self._known:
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
        lanes = self._lane[centres] @ ((np.clip(fills, 1, periods) + periods) / 2)
        spend = self._problem.opening_cost[centres].sum() + self._km_cost[sites, np.array(centres)[own]].sum()
        return routing + lanes + self._out_of_reach * (lacking > 0) * (
            1 + 100 * lacking / self._all_units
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
        step *= 0.88
    return best
