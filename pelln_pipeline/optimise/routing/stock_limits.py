"""The most that centres can hand out, given their stock and the lanes that reach them."""

from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.routing.route import Route, like_periods
from pelln_pipeline.optimise.routing.vehicles import least_trips
from pelln_pipeline.problem.problem import Problem

# Each pool adds a limit to every assignment. Where lanes overlap in more ways, only the whole model knows them.
_MOST_POOLS = 30


@dataclass(frozen=True, eq=False)
class EarlyLimit:
    """What a centre can hand out by the trips that start before a day on which goods arrive."""

    centre: int
    period: int
    day: int  # from 0
    most: Floats  # [item], over the earlier periods too

    def counts(self, route: Route, day: int) -> bool:
        """Whether it limits the route, if that starts on this day."""
        return route.centre == self.centre and (route.period, day) < (self.period, self.day)


@dataclass(frozen=True, eq=False)
class StockLimits:
    """Every valid plan keeps them. A *pool* is a centre or, after those, centres that share their warehouses."""

    members: Bools  # [pool, centre]
    most: Floats  # [pool, item, period]: up to and including the period; inf where that is all that is needed
    early: tuple[EarlyLimit, ...]

    @property
    def of_centres(self) -> Floats:
        """[centre, item, period]"""
        return self.most[: self.members.shape[1]]

    @property
    def can_bind(self) -> bool:
        return bool(np.isfinite(self.most).any())


_known: WeakKeyDictionary[Problem, StockLimits] = WeakKeyDictionary()


def stock_limits(problem: Problem) -> StockLimits:
    if (found := _known.get(problem)) is None:
        found = _known[problem] = _build(problem)
    return found


def routed_alike(problem: Problem, *tables: np.ndarray) -> list[list[int]]:
    """Groups of periods that one set of trips can serve. A centre that may run out makes each period differ."""
    if stock_limits(problem).can_bind or problem.late_arrivals or problem.own_trips or problem.begun:
        return [[period] for period in range(problem.periods)]
    return like_periods(problem, *tables)


def centres_are_limited(problem: Problem) -> bool:
    """Whether room, stock or the number of trips may keep a site from its nearest open centre."""
    is_small = problem.centres.capacity < problem.required.sum(axis=(0, 1))
    return bool(stock_limits(problem).can_bind or is_small.any() or problem.fleet.vehicles is not None)


def centres_run_out(problem: Problem) -> bool:
    """Whether stock limits the centres, or most of them hold less than one truck carries."""
    need = problem.required.sum(axis=(0, 2))
    loads_a_unit = least_trips(problem).sum() / max(need.sum(), 1)
    return len(problem.centres.names) > 1 and (
        stock_limits(problem).can_bind
        or bool(np.median(problem.centres.capacity) < 1 / max(float(loads_a_unit), 1e-12))
    )


def obtainable(problem: Problem, warehouses: Bools) -> Floats:
    """[set, item, period]: what sets of warehouses [set, warehouse, item] hold and can get, up to the period."""
    sellers = np.einsum("gwi,swi->gsi", warehouses, problem.supply_lanes.carries, dtype=np.int64) > 0
    offered = np.where(sellers[..., None], problem.offers.capacity, 0).sum(axis=1)
    given = np.where(np.asarray(warehouses.any(axis=1))[..., None], problem.donations.limit, 0)
    held = np.einsum("gwi,wit->git", warehouses, problem.warehouses.goods)
    return np.asarray(held + (offered + given).cumsum(axis=2))


def early_limits(problem: Problem, goods: Floats) -> tuple[EarlyLimit, ...]:
    """`goods` [centre, item, period] are all that a centre has had by the end of each period."""
    limits = []
    for centre, period, day in sorted({(one.centre, one.period, one.day) for one in problem.late_arrivals}):
        most = goods[centre, :, period].astype(float)
        for one in problem.late_arrivals:
            most[one.item] -= one.quantity * ((one.centre, one.period) == (centre, period) and one.day >= day)
        limits.append(EarlyLimit(centre, period, day - 1, most))
    return tuple(limits)


def leave_too_early(limits: Sequence[EarlyLimit], starts: Sequence[tuple[Route, int]]) -> bool:
    """Whether these routes, each starting on its day, take goods that have not arrived."""
    return any(
        np.any(
            sum(route.loads.sum(axis=0) for route, day in starts if limit.counts(route, day))
            > limit.most + 1e-6
        )
        for limit in limits
    )


def _build(problem: Problem) -> StockLimits:
    feeds = problem.transfer_lanes.carries.swapaxes(0, 1)  # centre, warehouse, item
    linked = np.asarray(feeds.any(axis=2))
    sets = np.unique(linked, axis=0) if linked.size else linked[:0]
    pools = np.asarray((linked <= sets[:, None]).all(axis=2) & linked.any(axis=1))
    pools = pools[(pools.sum(axis=1) > 1) & ~pools.all(axis=1)][:_MOST_POOLS]
    members = np.vstack([np.eye(len(linked), dtype=bool), pools])
    warehouses = np.concatenate([feeds, np.einsum("gc,cwi->gwi", pools, feeds, dtype=np.int64) > 0])
    most = (np.einsum("gc,cit->git", members, problem.centres.goods) + obtainable(problem, warehouses)).round(
        7
    )
    needed = problem.required.sum(axis=0).cumsum(axis=1)
    return StockLimits(members, np.where(most < needed - 1e-6, most, np.inf), early_limits(problem, most))
