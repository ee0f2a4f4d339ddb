"""The trips of a candidate plan, which threads improve a part at a time."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.kernels.loading import are_ready
from pelln_pipeline.optimise.model.assignment import single_source
from pelln_pipeline.optimise.model.centre_limits import within_centre_limits
from pelln_pipeline.optimise.model.estimates import lane_minutes
from pelln_pipeline.optimise.routing.reroute import Task, is_direct, reroute
from pelln_pipeline.optimise.routing.shifts import busy, schedule
from pelln_pipeline.optimise.routing.stock_limits import centres_run_out, routed_alike, stock_limits
from pelln_pipeline.optimise.routing.tour import Consignment, Tour, delivered, dispatched, length
from pelln_pipeline.optimise.routing.vehicles import vehicles
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.optimise.trips.parts import count_stops, nearest_first, to_reload, to_reroute
from pelln_pipeline.optimise.trips.reloading import reload
from pelln_pipeline.problem.problem import Problem

# Routing that only has to tell about what the trips take or cost needs no more than this for a stop.
ROUGH_S_A_STOP = 0.004
# Once cost weighs this much more than minutes, it decides every trip.
MOST_THRIFT = 1e3
# Under a work limit: about the seconds that it takes to set a part up.
_SET_UP_WORK = 0.01
# The share of turns for ruin and recreate. It changes a trip's kind only by emptying it, so a fleet gives it fewer.
_REBUILDING_TURNS, _REBUILDING_TURNS_IN_A_FLEET = 0.85, 0.4
# The seconds in which annealing converges on a part: a start, then so much a stop if loads are cut anew, and
# otherwise so much for the square of the stops.
_LEAST_S, _CUT_S_A_STOP, _S_A_STOP_SQUARED = 0.05, 0.012, 0.0006
# A run with less than this for each stop has no time to cool, and starts that much cooler: in PyVRP, and rebuilding.
_COOLING_S_A_STOP = {False: 0.04, True: 0.01}
# A trip's chance to start a part shrinks by this for each turn that it has had, so that all get about as many.
_AGAIN = 0.1
# A sweep only tidies trips up, so it stays near them.
_SWEEP_HEAT = 0.3
# A longer turn of reloading is nearly always spent on proving that there is no gain.
_RELOADING_S = 1.0
# Each of the two moves keeps this share of the time however little it gains, since that changes as the plan does.
_LEAST_SHARE = 0.15
# Of a move's past gains and seconds, at each of its turns: about its last ten count.
_MEMORY = 0.9
# Minutes for a unit of money, so that cost decides only between trips that are equally fast.
_TIE_BREAK = 1e-14


def served_alike(problem: Problem, parts: Sequence[Consignment]) -> list[list[int]]:
    """Groups of periods that can share their trips, and in which each centre hands out the same."""
    due = dispatched(problem, parts)
    groups: dict[tuple[int, bytes], list[int]] = {}
    for number, periods in enumerate(routed_alike(problem)):
        for period in periods:
            groups.setdefault((number, due[..., period].tobytes()), []).append(period)
    return list(groups.values())


class Routes:
    """One list of trips for each group of like periods. They are judged by minutes plus `cost_weight` times cost."""

    def __init__(self, search: Search, tours: Sequence[Tour], cost_weight: float) -> None:
        self._search, self._problem = search, search.problem
        self._periods = served_alike(search.problem, tours)
        self._busy: list[Tour] = []
        self._turns = np.zeros(
            (len(self._periods), len(search.problem.sites))
        )  # in which each site was rerouted
        self._lock = threading.Lock()
        self._lane_minutes = lane_minutes(search.problem)
        self._gains, self._seconds, self._spent = (
            np.zeros(2),
            np.zeros(2),
            np.zeros(2),
        )  # rerouting, reloading
        problem = search.problem
        mixes_loads = len(vehicles(problem)) > 1 and problem.fleet.split_deliveries
        self._may_reload = centres_run_out(problem) or mixes_loads
        self.trading = True  # whether sites may change centre
        self.cost_weight = cost_weight
        self.reset(tours)

    def reset(self, tours: Sequence[Tour]) -> None:
        with self._lock:
            own = ([tour for tour in tours if tour.period == periods[0]] for periods in self._periods)
            fitted = [self._fitted(tours) for tours in own]
            self._groups, self._excess = [tours for tours, _ in fitted], [excess for _, excess in fitted]

    def refused(self, tours: Sequence[Tour], more_weight: float) -> None:
        """No supply paid for these trips. If they changed centres, stop that; if they cost more, weigh cost more."""
        problem, kept = self._problem, self.tours()
        if self.trading and not np.array_equal(dispatched(problem, tours), dispatched(problem, kept)):
            self.trading = False
        elif length(problem, tours)[1] > length(problem, kept)[1]:
            self.cost_weight = 2 * self.cost_weight + more_weight

    def tours(self) -> list[Tour]:
        with self._lock:
            groups = list(self._groups)
        return [
            tour if tour.period == period else replace(tour, period=period)
            for tours, periods in zip(groups, self._periods, strict=True)
            for period in periods
            for tour in tours
        ]

    @property
    def fits_fleet(self) -> bool:
        return not any(map(any, self._excess))

    def within_fleet(self) -> list[Tour]:
        """The trips, less the least useful of those that the fleet cannot make."""
        problem, tours = self._problem, self.tours()
        kept = []
        for period in range(problem.periods):
            own = [tour for tour in tours if tour.period == period]
            if problem.fleet.kinds:
                made = schedule(problem, own)
                dropped = {tour for shift in made.surplus() for _, tour in shift}
                own = [tour for tour in made.tours if tour not in dropped]
            kept += sorted(own, key=lambda tour: (-len(tour.sites), -tour.loads.sum()))[
                : problem.fleet.vehicles
            ]
        return kept

    def stops(self) -> int:
        """How many stops there are to arrange."""
        return sum(count_stops(self._problem, tours) for tours in self._groups)

    def score(self, tours: Sequence[Tour]) -> float:
        """The trips' weighted minutes and cost, and the least lane into each centre that they use."""
        minutes, cost = length(self._problem, tours)
        lanes = self._lane_minutes[list({tour.centre for tour in tours})].sum()
        return float(minutes + (self.cost_weight + _TIE_BREAK) * cost + lanes)

    def sweep(self, seconds: float, random: np.random.Generator) -> None:
        """One quick pass over every centre."""
        parts = [
            (group, [tour for tour in tours if tour.centre == centre])
            for group, tours in enumerate(self._groups)
            for centre in sorted({tour.centre for tour in tours})
        ]
        each = seconds / max(self.stops(), 1)
        for group, part in parts:
            if self._search.clock.left > 0 and (stops := count_stops(self._problem, part)) > 1:
                self._replace(
                    group,
                    part,
                    self._rerouted(
                        group, part, each * stops, random, False, _SWEEP_HEAT, self._rebuilding_is_due(random)
                    ),
                )

    def improve(
        self, seconds: float, random: np.random.Generator, heat: float = 1.0, each_stop: float = np.inf
    ) -> None:
        """Work on one part for at most these seconds, and at most those for `each_stop`. A small part takes less."""
        problem, began = self._problem, self._search.clock.now
        rebuilds = self._rebuilding_is_due(random)
        with self._lock:
            if not any(self._groups):
                return
            reloading, taken = self._reloading_is_due(), set(self._busy)
            group, seed = self._seed(taken, random)
            tours = nearest_first(problem, seed, self._groups[group], random)
            part = (
                to_reload(tours, taken, random)
                if reloading
                else to_reroute(problem, tours, taken, self.trading, rebuilds, random)
            )
            self._busy += part
            self._turns[group, [site for tour in part for site in tour.sites]] += not reloading
        try:
            if reloading:
                better = self._reloaded(part, min(seconds, _RELOADING_S), random)
            else:
                cut = len({tour.centre for tour in part}) == 1 and problem.fleet.split_deliveries
                stops = count_stops(problem, part)
                converges = _CUT_S_A_STOP if cut and not rebuilds else _S_A_STOP_SQUARED * stops
                enough = _LEAST_S + min(converges, each_stop) * stops
                better = self._rerouted(group, part, min(seconds, enough), random, cut, heat, rebuilds)
            gain = self._replace(group, part, better)
        finally:
            with self._lock:
                for tour in part:
                    self._busy.remove(tour)
        move, took = int(reloading), self._search.clock.now - began
        self._gains[move] = _MEMORY * self._gains[move] + gain
        self._seconds[move] = _MEMORY * self._seconds[move] + took
        self._spent *= _MEMORY
        self._spent[move] += took

    def _rebuilding_is_due(self, random: np.random.Generator) -> bool:
        problem = self._problem
        share = _REBUILDING_TURNS if len(vehicles(problem)) == 1 else _REBUILDING_TURNS_IN_A_FLEET
        return (
            self.fits_fleet and are_ready(len(problem.sites), self._search.clock) and random.random() < share
        )

    def _reloading_is_due(self) -> bool:
        """The two moves share the time as they have lately gained."""
        if not (self._may_reload and self.trading and self.fits_fleet):
            return False
        rates = self._gains / np.maximum(self._seconds, 1e-9) + 1e-9
        return bool(
            self._spent[1]
            < np.clip(rates[1] / rates.sum(), _LEAST_SHARE, 1 - _LEAST_SHARE) * self._spent.sum()
        )

    def _seed(self, taken: set[Tour], random: np.random.Generator) -> tuple[int, Tour]:
        """A random trip, of those that no other thread has if there are any. Full direct ones seldom gain.

        While the fleet is overdrawn, it is one of the trips that do not fit.
        """
        everything = [(group, tour) for group, tours in enumerate(self._groups) for tour in tours]
        if overdrawn := [group for group, excess in enumerate(self._excess) if any(excess)]:
            group = overdrawn[random.integers(len(overdrawn))]
            surplus = (
                schedule(self._problem, self._groups[group]).surplus() if self._problem.fleet.kinds else []
            )
            present = _still_there([tour for shift in surplus for _, tour in shift], self._groups[group])
            everything = [(group, tour) for tour in present or self._groups[group]]
        free = [entry for entry in everything if entry[1] not in taken] or everything
        weights = np.array(
            [(len(t.sites) - 0.9 * is_direct(self._problem, t)) * len(self._periods[g]) for g, t in free]
        )
        turns = np.array([self._turns[group, list(tour.sites)].mean() for group, tour in free])
        weights *= _AGAIN ** (turns - turns.min())
        return free[random.choice(len(free), p=weights / weights.sum())]

    def _reloaded(self, part: list[Tour], seconds: float, random: np.random.Generator) -> list[Tour] | None:
        problem, tours = self._problem, self.tours()
        own = set(_still_there(part, tours) or ())
        if not own:
            return None
        affordable = (problem.opening_cost == 0) | (problem.budget == np.inf) | problem.must_open
        affordable[[tour.centre for tour in part]] = True
        opening = np.where(affordable, self._lane_minutes, np.inf)
        others = [tour for tour in tours if tour not in own]
        return reload(
            self._search,
            part,
            others,
            cost_weight=self.cost_weight,
            opening=opening,
            seconds=seconds,
            random=random,
        )

    def _rerouted(
        self,
        group: int,
        part: list[Tour],
        seconds: float,
        random: np.random.Generator,
        cut: bool,
        heat: float,
        rebuilds: bool,
    ) -> list[Tour] | None:
        problem = self._problem
        heat *= min(max(seconds / _COOLING_S_A_STOP[rebuilds] / max(count_stops(problem, part), 1), 0.1), 1.5)
        task = Task(part, self._groups[group], self.cost_weight, self._spare(group), cut, heat, rebuilds)
        return reroute(problem, task, self._progress(seconds), random)

    def _spare(self, group: int) -> Floats:
        """[centre, item]: what each centre could still hand out in the group's period."""
        limits = stock_limits(self._problem)
        if not limits.can_bind:
            return limits.of_centres[..., 0]
        due = dispatched(self._problem, [tour for tours in self._groups for tour in tours])
        spare = limits.spare(due)[..., self._periods[group][0]]
        return np.asarray(np.where(limits.members[..., None], spare[:, None], np.inf).min(axis=0))

    def _replace(self, group: int, part: list[Tour], better: list[Tour] | None) -> float:
        """Take the `better` trips if they are no worse and break no limit. Returns the gain."""
        if not better:
            return 0.0
        with self._lock:
            tours = self._groups[group]
            if (present := _still_there(part, tours)) is not None:
                part = present
            else:
                # Another thread got there first. Its trips can still be replaced if they carry the same loads.
                centres = {tour.centre for tour in part}
                part = [tour for tour in tours if tour.centre in centres]
                if not np.array_equal(delivered(self._problem, part), delivered(self._problem, better)):
                    return 0.0
            replaced = set(part)
            changed, excess = self._fitted([tour for tour in tours if tour not in replaced] + better)
            before, after = (self._excess[group], self.score(tours)), (excess, self.score(changed))
            if after > before or after[1] == np.inf or not self._allowed(group, changed):
                return 0.0
            self._groups[group], self._excess[group] = changed, excess
            return max(before[1] - after[1], 0) * len(self._periods[group])

    def _progress(self, seconds: float) -> Callable[[float], float]:
        search, clock = self._search, self._search.clock
        began, span = clock.now, max(min(seconds, clock.left), 1e-6)
        clock.spend(_SET_UP_WORK)

        def progress(work: float) -> float:
            clock.spend(work)
            return 1.0 if search.over else (clock.now - began) / span

        return progress

    def _fitted(self, tours: list[Tour]) -> tuple[list[Tour], tuple[int, float]]:
        """One period's trips in their shifts, and the trips and the minutes by which they overdraw the fleet."""
        problem, most = self._problem, self._problem.fleet.vehicles
        too_many = 0 if most is None else max(len(tours) - most, 0)
        if not problem.fleet.kinds:
            return tours, (too_many, 0.0)
        if (made := schedule(problem, tours)).surplus():
            made = schedule(problem, made.tours, thorough=True)
        return made.tours, (too_many, sum(busy(shift) + 1 for shift in made.surplus()))

    def _allowed(self, group: int, tours: list[Tour]) -> bool:
        """Each site has one centre if it must, few enough centres are open, and they have the room and stock."""
        problem = self._problem
        calls = {(site, tour.centre) for tour in tours for site in tour.sites}
        if single_source(problem) and len(calls) > len(dict(calls)):
            return False
        everything = tours + [
            tour for other, own in enumerate(self._groups) if other != group for tour in own
        ]
        due = dispatched(problem, everything)
        opened = (due.any(axis=(1, 2)) | problem.must_open).sum()
        return within_centre_limits(problem, due) and (
            problem.max_centres is None or opened <= problem.max_centres
        )


def _still_there(part: Sequence[Tour], tours: Sequence[Tour]) -> list[Tour] | None:
    """The trips of `part` as they now are. One that only changed shift is a new object with the same loads."""
    present = {(id(tour.loads), tour.period, tour.centre): tour for tour in tours}
    found = [present.get((id(tour.loads), tour.period, tour.centre)) for tour in part]
    return None if None in found else [tour for tour in found if tour]
