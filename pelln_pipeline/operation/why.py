"""What limits one site's share and its day, and what would change that.

A reason is read off the plan and the case. What a change would bring is tried in a short solve.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.messages.sentences import sentence
from pelln_pipeline.optimise.diagnosis.clock import site_limits
from pelln_pipeline.optimise.diagnosis.obstacles import obstacles
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.routing.vehicles import largest_load, quickest_round_trip, sizes
from pelln_pipeline.optimise.solve import solve
from pelln_pipeline.plan.figures import measure_tally
from pelln_pipeline.plan.plan import Plan
from pelln_pipeline.plan.tally import tally_plan
from pelln_pipeline.problem.problem import Hours, Problem
from pelln_pipeline.report.words.need import percent
from pelln_pipeline.wording import days_and_hours, listing, money, number

# Of the limit, for each change that is tried. There are at most seven, so the answer takes less than a solve.
_EACH_TRY = 0.08
_DEADLINES_TRIED = 3
# A share that rises by less than a point is within what two short searches differ by.
_NOTICEABLE = 0.01
_VISITS_TOLD = 8


@dataclass(frozen=True, eq=False)
class _Outcome:
    """How a plan treats the site."""

    plan: Plan
    delivered: Floats  # [site, item, period]
    share: float  # its lowest, of any item and period
    others: float  # the lowest of any other site
    day: int  # of its last delivery, in the period in which that is latest; 0 if it gets nothing


class Why:
    def __init__(self, problem: Problem, plan: Plan, site: int, options: Options) -> None:
        self._problem, self._site, self._options = problem, site, options.part(_EACH_TRY)
        self._name, self._is_it = problem.sites[site], np.arange(len(problem.sites)) == site
        self._tally = tally_plan(problem, plan)
        self._timing = measure_tally(problem, self._tally).driving.timing
        self._visits = np.flatnonzero(self._tally.stops.site == site)
        self.now = self._outcome(plan)

    def answer(self) -> dict[str, list[str]]:
        """Sentences by heading."""
        return dict(self.sections())

    def sections(self) -> Iterator[tuple[str, list[str]]]:
        """Each as soon as it is known. The last takes some short solves."""
        parts = {
            "What it gets": chain(self._goods(), self._calls()),
            "What limits its share": self._share_limits(),
            "What limits its day": self._day_limits(),
            "What would change that": chain(self._share_changes(), self._day_changes()),
        }
        return ((heading, lines) for heading, own in parts.items() if (lines := list(own)))

    def _outcome(self, plan: Plan) -> _Outcome:
        problem, tally = self._problem, tally_plan(self._problem, plan)
        shares = np.where(problem.required > 0, problem.shares(tally.delivered), 1)
        days = measure_tally(problem, tally).driving.timing.shift[tally.stops.site == self._site]
        lowest = (float(shares[sites].min(initial=1)) for sites in (self._is_it, ~self._is_it))
        return _Outcome(plan, tally.delivered, next(lowest), next(lowest), int(days.max(initial=0)))

    def _goods(self) -> Iterator[str]:
        problem, site = self._problem, self._site
        had, need, gets = (
            own[site].sum(axis=1) for own in (problem.received, problem.required, self.now.delivered)
        )
        if not (had + need).any():
            yield f"{self._name} needs nothing. Check its population in sites, or its rows in demand."
        for at in np.flatnonzero(had + need):
            total, whole = had[at] + gets[at], had[at] + need[at]
            so_far = f", of which {number(had[at])} have been delivered" * bool(had[at])
            yield f"{problem.items[at]}: {number(total)} of {number(whole)}{so_far} ({percent(total / whole)})."

    def _calls(self) -> Iterator[str]:
        stops, timing = self._tally.stops, self._timing
        ordered = sorted(self._visits, key=lambda stop: (stops.period[stop], timing.elapsed[stop]))
        for stop in ordered[:_VISITS_TOLD]:
            trip = self.now.plan.trips[stops.trip[stop]]
            who = f"{trip.vehicle} {trip.number}" if trip.vehicle else "a truck"
            yield (
                f"Period {trip.period}, day {timing.shift[stop]}, {days_and_hours(timing.arrives[stop])} into the "
                f"shift: {who} from {trip.centre} (trip {stops.trip[stop] + 1}{', an own trip' * bool(trip.own)})."
            )
        if len(ordered) > _VISITS_TOLD:
            yield f"And {len(ordered) - _VISITS_TOLD:,} more visits, the last on day {timing.shift[ordered[-1]]}."

    def _share_limits(self) -> Iterator[str]:
        problem, now = self._problem, self.now
        if now.share >= 1:
            yield "Nothing: it gets all that it needs."
            return
        alone = replace(
            problem.delivering(problem.required * self._is_it[:, None, None]), own_trips=(), reserve=0
        )
        if blocked := [sentence(why) for obstacle in obstacles(alone) for why in obstacle.messages]:
            yield from (f"Even if it were the only site: {reason}" for reason in blocked)
        shares = np.where(problem.required > 0, problem.shares(now.delivered), np.nan)
        for item in np.flatnonzero((shares[self._site] < 1).any(axis=1)):
            own, theirs = np.nanmin(shares[self._site, item]), shares[~self._is_it, item]
            if np.isfinite(theirs).any():
                usual = f"half of the other sites at least {percent(np.nanmedian(theirs))}"
                yield f"Of {problem.items[item]} it gets {percent(own)}, and {usual}."
        if not problem.fleet.split_deliveries and problem.own_loads[self._site].any():
            yield "An own trip serves it, and split_deliveries is false, so no other may."
        yield from self._own_limits()
        yield from (f"For all sites: {line}" for line in now.plan.bottlenecks)

    def _own_limits(self) -> Iterator[str]:
        problem, site = self._problem, self._site
        if problem.hours is not None and problem.hours.limited[site]:
            yield f"{sentence(site_limits(problem, site))}."
        if pins := [pin for pin in problem.pins if pin.site == self._name]:
            yield f"pins says: {listing(pins, most=8)}."
        if heavy := [kind.name for kind in problem.kinds if not kind.stops_at[site]]:
            yield f"Its weight_limit_kg keeps out {listing(heavy)}."

    def _day_limits(self) -> Iterator[str]:
        problem, site, now, stops = self._problem, self._site, self.now, self._tally.stops
        if not now.day:
            return
        if now.day <= self._first_day:
            yield f"Nothing: it is complete on day {now.day}, the first on which it can be served."
            return
        loads = (sizes(problem, now.delivered)[site] / largest_load(problem)).max()
        yield (
            f"It is complete on day {now.day}. Its goods fill the largest vehicle {number(round(loads, 1))} times, "
            f"and the quickest trip there and back takes {days_and_hours(quickest_round_trip(problem)[site].min())}."
        )
        yield from self._own_limits()
        last = max(self._visits, key=lambda stop: self._timing.elapsed[stop])
        trip, where = now.plan.trips[stops.trip[last]], (stops.centre[last], stops.period[last])
        if trip.own:
            yield "Its last delivery is on an own trip."
        for one in problem.late_arrivals:
            if (one.centre, one.period) == where and one.day <= now.day and stops.load[last, one.item]:
                yield f"{number(one.quantity)} {problem.items[one.item]} reach {trip.centre} only on day {one.day}."
        kind = next(kind for kind in problem.kinds if kind.name == trip.vehicle)
        if kind.first_day > 1:
            yield f"Its last delivery goes by {kind.name}, which works from day {kind.first_day}."
        same = [
            own
            for own in now.plan.trips
            if (own.period, own.centre, own.vehicle) == (trip.period, trip.centre, kind.name)
        ]
        if earlier := sum((own.shift or 1) < (trip.shift or 1) for own in same):
            why = (
                "so that people wait least in all"
                if problem.objective == "waiting"
                else "the ones for which more people wait first"
            )
            yield f"Before its last delivery, {kind.name} makes {earlier:,} other trips from {trip.centre}, {why}."
        if problem.objective != "waiting":
            yield f"The objective is {problem.objective}, so a site is served sooner only where that adds none."

    @property
    def _first_day(self) -> int:
        problem = self._problem
        working = problem.first_days[:, problem.required[self._site].any(axis=0)].min(initial=problem.days)
        return int(max(working, problem.hours.first_day[self._site] if problem.hours else 1))

    def _share_changes(self) -> Iterator[str]:
        if self.now.share >= 1:
            return
        for change, problem in self._easings():
            found = self._tried(problem)
            if found is None or found.share < min(self.now.share + _NOTICEABLE, 1):
                yield f"{change}: a short search found no higher share."
            else:
                yield (
                    f"{change}: its lowest share rises from {percent(self.now.share)} to {percent(found.share)}. "
                    f"The lowest of the others is then {percent(found.others)}, against {percent(self.now.others)}."
                )

    def _easings(self) -> Iterator[tuple[str, Problem]]:
        problem, is_it = self._problem, self._is_it
        priority = np.broadcast_to(problem.priority, problem.required.shape[:2])
        yield "Twice its priority in sites", replace(problem, priority=priority * (1 + is_it[:, None]))
        if problem.hours is not None and problem.hours.limited[self._site]:
            free = self._with_hours(opens=-np.inf, closes=np.inf, first_day=1, last_day=np.inf)
            yield "No hours and days for it in sites", free
        if len(pins := tuple(pin for pin in problem.pins if pin.site != self._name)) < len(problem.pins):
            yield "Without its rows in pins", replace(problem, pins=pins)
        if not all(kind.stops_at[self._site] for kind in problem.kinds):
            kinds = tuple(replace(kind, stops_at=kind.stops_at | is_it) for kind in problem.fleet.kinds)
            yield "No weight_limit_kg for it", replace(problem, fleet=replace(problem.fleet, kinds=kinds))

    def _day_changes(self) -> Iterator[str]:
        """The first day is tried first, and then by bisection."""
        now, low, high, best = self.now, self._first_day, self.now.day, None
        for turn in range(_DEADLINES_TRIED):
            if low >= high:
                break
            day = (low + high) // 2 if turn else low
            found = self._tried(self._with_hours(last_day=day), keeps_trips=True)
            if found and found.share >= now.share - 1e-9:
                best, high = found, found.day
            else:
                low = day + 1
        if best:
            yield f"A last_day of {best.day} for it in sites: it is complete by then. {self._price(best)}"
        if low > self._first_day:
            yield f"A short search found no plan that brings it as much by day {low - 1}. More vehicles or goods might."

    def _price(self, found: _Outcome) -> str:
        old, new, currency = self.now.plan, found.plan, self._problem.currency
        minutes, cost = ((new.figure(name) or 0) - (old.figure(name) or 0) for name in ("minutes", "cost"))
        price = f"That plan takes {number(round(abs(minutes)))} minutes {'more' if minutes >= 0 else 'less'}"
        price += f", and costs {money(abs(cost), currency)} {'more' if cost > 0 else 'less'}" * (
            abs(cost) >= 0.01
        )
        return (
            price
            + "."
            + f" The lowest share of the others falls to {percent(found.others)}."
            * (found.others < self.now.others - 1e-9)
        )

    def _with_hours(self, **cells: float) -> Problem:
        problem, ones = self._problem, np.ones(len(self._is_it))
        hours = problem.hours or Hours(-np.inf * ones, np.inf * ones, ones, np.inf * ones, shift_start=0)
        columns: dict[str, Any] = {
            name: np.where(self._is_it, value, getattr(hours, name)) for name, value in cells.items()
        }
        return replace(problem, hours=replace(hours, **columns))

    def _tried(self, problem: Problem, keeps_trips: bool = False) -> _Outcome | None:
        """With `keeps_trips` a repair counts too, which a short search from nothing seldom matches."""
        solved = solve(problem, self._options, held=self.now.plan.decisions() if keeps_trips else None)
        found = [self._outcome(plan) for plan in (*solved.repairs, solved.plan) if plan.has_decisions]
        return max(
            found,
            key=lambda one: (one.share, one.others, -(one.plan.figure(problem.objective) or 0)),
            default=None,
        )
