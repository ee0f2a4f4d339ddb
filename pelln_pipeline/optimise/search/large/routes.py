"""The trips of a candidate plan, which threads improve a part at a time."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats, Ints
from pelln_pipeline.optimise.routing.construction import first_tours
from pelln_pipeline.optimise.routing.reroute import Task, is_direct, reroute
from pelln_pipeline.optimise.routing.tour import Tour, length, like_periods
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.problem.problem import Problem

_PART_STOPS = 220
_PART_CENTRES = 5
_ITERATION_WORK = 6e-4


class Routes:
    """One list of trips for each group of like periods. They are judged by minutes plus `km_weight` times km."""

    def __init__(self, search: Search, groups: list[list[Tour]], km_weight: float) -> None:
        self._search, self._problem = search, search.problem
        self._periods = like_periods(search.problem)
        self._groups = groups
        self._busy: list[Tour] = []
        self._lock = threading.Lock()
        self.trading = True  # whether sites may change centre
        self.weigh_km(km_weight)

    @classmethod
    def first(cls, search: Search, centre_of: Ints, km_weight: float) -> "Routes":
        """`centre_of` is [site, period], with -1 for a site that needs nothing."""
        groups = []
        for period, *_ in like_periods(search.problem):
            own = centre_of[:, period]
            groups.append(
                [
                    tour
                    for centre in np.unique(own[own >= 0]).tolist()
                    for tour in first_tours(search.problem, period, centre, np.flatnonzero(own == centre))
                ]
            )
        return cls(search, groups, km_weight)

    def weigh_km(self, km_weight: float) -> None:
        roads = self._problem.roads
        self.km_weight = km_weight
        self._legs: Floats = roads.minutes + km_weight * roads.km if km_weight else roads.minutes

    def reset(self, tours: Sequence[Tour]) -> None:
        with self._lock:
            self._groups = [
                [tour for tour in tours if tour.period == periods[0]] for periods in self._periods
            ]

    def tours(self) -> list[Tour]:
        with self._lock:
            groups = list(self._groups)
        return [
            replace(tour, period=period)
            for tours, periods in zip(groups, self._periods, strict=True)
            for period in periods
            for tour in tours
        ]

    @property
    def fits_fleet(self) -> bool:
        most = self._problem.fleet.vehicles
        return most is None or all(len(tours) <= most for tours in self._groups)

    def stops(self) -> int:
        """How many stops there are to arrange."""
        return sum(_stops(self._problem, tours) for tours in self._groups)

    def sweep(self, seconds: float, random: np.random.Generator) -> None:
        """One quick pass over every centre."""
        parts = [
            (group, [tour for tour in tours if tour.centre == centre])
            for group, tours in enumerate(self._groups)
            for centre in sorted({tour.centre for tour in tours})
        ]
        stops = self.stops()
        for group, part in parts:
            if self._search.clock.left > 0:
                self._improve(
                    group,
                    part,
                    seconds * _stops(self._problem, part) / max(stops, 1),
                    random,
                    cut=False,
                    heat=0.3,
                )

    def improve(self, seconds: float, random: np.random.Generator, heat: float = 1.0) -> None:
        """Work on one part for at most these seconds; a small part takes less."""
        with self._lock:
            group, part = self._choose(random)
            self._busy += part
        try:
            one_centre = len({tour.centre for tour in part}) == 1
            cut = one_centre and self._problem.fleet.split_deliveries
            stops = _stops(self._problem, part)
            self._improve(
                group,
                part,
                min(seconds, 0.05 + (0.012 if cut else 0.0006 * stops) * stops),
                random,
                cut=cut,
                heat=heat,
            )
        finally:
            with self._lock:
                for tour in part:
                    self._busy.remove(tour)

    def _choose(self, random: np.random.Generator) -> tuple[int, list[Tour]]:
        """A part around a random trip, among those that no other thread has if there are any."""
        busy = set(self._busy)
        everything = [(group, tour) for group, tours in enumerate(self._groups) for tour in tours]
        free = [entry for entry in everything if entry[1] not in busy] or everything
        weights = np.array(
            [(len(t.sites) - 0.9 * is_direct(self._problem, t)) * len(self._periods[g]) for g, t in free]
        )
        group, seed = free[random.choice(len(free), p=weights / weights.sum())]
        first_site = len(self._problem.centres.names)
        distance = self._legs[first_site + seed.sites[random.integers(len(seed.sites))], first_site:]
        tours = sorted(
            self._groups[group], key=lambda tour: (tour is not seed, float(distance[list(tour.sites)].mean()))
        )
        by_centre: dict[int, list[Tour]] = {}
        for tour in tours:
            by_centre.setdefault(tour.centre, []).append(tour)
        part, *others = by_centre.values()
        if (
            self.trading
            and others
            and random.random() < (0.3 if self._problem.fleet.split_deliveries else 0.6)
        ):
            others = [own for own in others if busy.isdisjoint(own)] or others
            joined = part + others[0]
            for own in others[1 : _PART_CENTRES - 1]:
                if _stops(self._problem, joined + own) <= _PART_STOPS:
                    joined += own
            return group, joined
        most = _PART_STOPS // (3 if self._problem.fleet.split_deliveries else 1)
        if _stops(self._problem, part) <= most:
            return group, part
        part = [tour for tour in part if tour not in busy or tour is seed]
        sizes = np.cumsum([0 if is_direct(self._problem, tour) else len(tour.sites) for tour in part])
        return group, part[: max(int(np.searchsorted(sizes, most * random.uniform(0.6, 1))) + 1, 2)]

    def _improve(
        self,
        group: int,
        part: list[Tour],
        seconds: float,
        random: np.random.Generator,
        *,
        cut: bool,
        heat: float,
    ) -> None:
        fleet = self._problem.fleet.vehicles
        spare = None if fleet is None else max(fleet - len(self._groups[group]), -1)
        # A short run has no time to cool from a high temperature.
        heat *= min(max(25 * seconds / max(_stops(self._problem, part), 1), 0.1), 1.5)
        task = Task(part, self._legs, None if spare is None else len(part) + spare, cut, heat)
        better = reroute(self._problem, task, self._progress(seconds), random)
        if better is None:
            return
        with self._lock:
            tours = self._groups[group]
            if not set(part) <= set(tours):
                # Another thread got there first. Its trips can still be replaced if they carry the same loads.
                centres = {tour.centre for tour in part}
                part = [tour for tour in tours if tour.centre in centres]
                if not np.array_equal(_loads(self._problem, part), _loads(self._problem, better)):
                    return
            replaced = set(part)
            changed = [tour for tour in tours if tour not in replaced] + better
            if self._allowed(changed) and self._rank(changed, better) <= self._rank(tours, part):
                self._groups[group] = changed

    def _progress(self, seconds: float) -> Callable[[], float]:
        search, clock = self._search, self._search.clock
        began, span = clock.now, max(min(seconds, clock.left), 1e-6)
        clock.spend(0.01)

        def progress() -> float:
            clock.spend(_ITERATION_WORK)
            return 1.0 if search.over else (clock.now - began) / span

        return progress

    def _rank(self, group: list[Tour], part: list[Tour]) -> tuple[int, float]:
        fleet = self._problem.fleet.vehicles
        minutes, km = length(self._problem, part)
        return (0 if fleet is None else max(len(group) - fleet, 0)), minutes + (self.km_weight + 1e-9) * km

    def _allowed(self, tours: list[Tour]) -> bool:
        """Each site has one centre, and each centre has the room."""
        calls = {(site, tour.centre) for tour in tours for site in tour.sites}
        capacity = self._problem.centres.capacity[:, tours[0].period]
        units = np.bincount(
            [tour.centre for tour in tours], [tour.loads.sum() for tour in tours], len(capacity)
        )
        return len(calls) == len(dict(calls)) and bool((units <= capacity + 1e-9).all())


def _stops(problem: Problem, tours: Sequence[Tour]) -> int:
    return sum(len(tour.sites) for tour in tours if not is_direct(problem, tour))


def _loads(problem: Problem, tours: Sequence[Tour]) -> Ints:
    loads = np.zeros(problem.required.shape[:2], dtype=np.int64)
    for tour in tours:
        loads[list(tour.sites)] += tour.loads
    return loads
