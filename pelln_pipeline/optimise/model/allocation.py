"""Routing as a price for each choice of centre: lower bounds on minutes and km, or estimates of them."""

from collections.abc import Sequence

import numpy as np

from pelln_pipeline.arrays import Bools, Floats
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.assignment import add_assignment
from pelln_pipeline.optimise.model.network import Network
from pelln_pipeline.optimise.routing.tour import Tour
from pelln_pipeline.problem.problem import Problem

_NEAREST = 6


class _Priced:
    minutes: Expression
    km: Expression
    most_km: float

    def tours(self, problem: Problem, solution: Floats) -> list[Tour] | None:
        return None


class Allocation(_Priced):
    """`minutes` and `km` are [site, centre, period]; `among` limits the choices."""

    def __init__(
        self, minutes: Floats, km: Floats, among: Bools, builder: Builder, problem: Problem, network: Network
    ):
        self.serves = add_assignment(builder, problem, network, among)
        self.minutes = self.serves.times(minutes, "nct").sum("nct")
        self.km = self.serves.times(km, "nct").sum("nct")
        self.most_km = float(np.where(self.serves.index >= 0, km, 0).max(axis=1).sum())


def limit_fleet(builder: Builder, problem: Problem, truckloads: Floats) -> None:
    """Each centre makes a whole number of trips, enough for its sites' truckloads [site, period]."""
    if problem.fleet.vehicles is not None:
        shape = problem.centres.capacity.shape
        trips = builder.add("trips", "ct", np.full(shape, problem.fleet.vehicles), integer=True)
        builder.require(
            "carried",
            "ct",
            np.ones(shape),
            builder.variables["serves"].times(truckloads, "nt") - trips,
            at_most=0,
        )
        builder.require("fleet", "t", np.ones(problem.periods), trips, at_most=problem.fleet.vehicles)


class PooledAllocation(_Priced):
    """A relaxation for a problem of one item, which knows only each centre's share of a site over all periods.

    Each of `bounds` is a constant plus prices [site, centre, period] that the routing minutes reach. Centres
    beyond a site's nearest few are lumped together, at the price of the best of them.
    """

    def __init__(
        self,
        bounds: Sequence[tuple[float, Floats]],
        km: Floats,
        among: Bools,
        builder: Builder,
        problem: Problem,
        network: Network,
    ) -> None:
        need = problem.required[:, 0].astype(float)
        total = need.sum(axis=1)

        def whole_horizon(prices: Floats) -> Floats:
            rates = np.where(among, prices / np.where(need > 0, need, 1)[:, None], np.inf)
            return np.asarray(rates.min(axis=2) * np.where(total > 0, total, 1)[:, None])

        time = whole_horizon(bounds[0][1])
        near = (time.argsort(axis=1, kind="stable").argsort(axis=1) < _NEAREST) & np.isfinite(time)
        share = builder.add("share", "nc", near)
        far = builder.add("far_share", "n", (np.isfinite(time) & ~near).any(axis=1))

        def priced(prices: Floats) -> Expression:
            table = whole_horizon(prices)
            return (share.times(table, "nc") + far.times(np.where(near, np.inf, table).min(axis=1), "n")).sum(
                "nc"
            )

        builder.require("one_centre", "n", total > 0, share + far, equal=1)
        builder.require("open_centre", "nc", near, share - network.opened, at_most=0)
        builder.require(
            "deliveries", "t", np.ones(problem.periods), network.deliveries, equal=need.sum(axis=0)
        )
        handed_out = network.deliveries - share.times(total, "n")
        builder.require("share_delivered", "c", np.ones(near.shape[1]), handed_out, at_least=0)
        self.minutes = builder.add("trip_minutes", "", np.inf)
        for constant, prices in bounds:
            builder.require("trip_minutes", "", True, self.minutes - priced(prices), at_least=constant)
        self.km, self.most_km = priced(km), np.inf
