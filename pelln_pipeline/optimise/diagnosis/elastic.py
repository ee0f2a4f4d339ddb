"""The physical rules alone, with every limit free to stretch at a price.

Without a budget the follower cannot make a case impossible, since it has an answer to any inflow that can be
had. So this model leaves out money, minutes and the follower. With nothing stretched it is a relaxation.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression, Variables
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.assignment import joined
from pelln_pipeline.optimise.model.limits import gift_for_target
from pelln_pipeline.optimise.options import Options
from pelln_pipeline.optimise.routing.loads import usable_capacity
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.problem.problem import Problem

# The limits that a planner can change in one cell or a few.
LIMITS = (
    "supply",
    "warehouse_capacity",
    "centre_capacity",
    "fleet",
    "max_centres",
    "donation_target",
    "max_leftover",
)
# What the case would have to gain: these are a last resort.
ADDITIONS = ("offer", "supply_lane", "transfer_lane")
_MOST_CHOICES = 600  # sites times centres times periods; beyond this, sites may divide between centres


@dataclass(frozen=True, eq=False)
class Stretch:
    amounts: dict[str, Floats]  # only of the limits that give way
    size: float  # the sum of the changes, each as a share of what the case needs


class Elastic:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._builder = problem, Builder()
        self._slacks: dict[str, Variables] = {}
        self._size = Expression(())
        self.divides_sites = joined(problem).size * problem.periods > _MOST_CHOICES
        self._units = max(float(problem.required.sum()), 1)
        deliveries, opened = self._routing()
        self._goods(deliveries, opened)
        self._program = self._builder.program(self._size * 1000)

    def stretch(self, limits: Collection[str], options: Options) -> Stretch | bool:
        """The least stretch of these limits that admits the flows; else whether there is provably none."""
        rigid = [slack.columns for name, slack in self._slacks.items() if name not in limits]
        program = self._program.fixing(np.concatenate([np.zeros(0, np.int64), *rigid]), 0)
        search = Search(self._problem, options)
        answer = search.run(program, Request(should_stop=search.clock.interrupt.is_set, absolute_gap=1e-7))
        if answer.solution is None:
            return answer.bound == np.inf
        amounts = {name: slack.value(answer.solution).round(6) for name, slack in self._slacks.items()}
        if self.divides_sites:  # Whole sites may need this much more room.
            room = amounts["centre_capacity"]
            amounts["centre_capacity"] = room + (room > 0) * self._problem.required.sum(axis=1).max()
        used = {name: amount for name, amount in amounts.items() if (amount > 0).any()}
        return Stretch(used, self._size.total(answer.solution))

    def _slack(
        self, name: str, axes: str, where: object, price: Floats | float, whole: bool = False
    ) -> Variables:
        slack = self._builder.add(name, axes, np.inf, where=np.asarray(where), integer=whole)
        self._slacks[name] = slack
        self._size += slack.times(np.broadcast_to(price, np.shape(slack.index)), axes)
        return slack

    def _routing(self) -> tuple[Expression, Variables]:
        problem, builder = self._problem, self._builder
        links, required = joined(problem), problem.required.astype(float)
        if self.divides_sites:
            links, group = np.unique(links, axis=0, return_inverse=True)
            required = np.einsum("gn,nit->git", np.arange(len(links))[:, None] == group.ravel(), required)
        needy, centres = np.asarray(required.any(axis=1)), np.ones(problem.centres.capacity.shape)
        possible = links[..., None] & needy[:, None]
        opened = builder.binaries("opened", "c", centres[:, 0], lower=problem.must_open)
        serves = builder.add("serves", "nct", possible, integer=not self.divides_sites)
        builder.require("one_centre", "nt", needy, serves, equal=1)
        builder.require("open_centre", "nct", possible, serves - opened, at_most=0)
        if (most := problem.max_centres) is not None:
            more = self._slack("max_centres", "", True, 1 / max(most, 1), whole=True)
            builder.require("max_centres", "", True, opened - more, at_most=most)
        if (fleet := problem.fleet.vehicles) is not None:
            trips = builder.add("trips", "ct", centres * np.inf, integer=True)
            loads = np.einsum("nit,i->nt", required, problem.weight_kg) / usable_capacity(problem)
            builder.require("carried", "ct", centres, serves.times(loads, "nt") - trips, at_most=1e-9)
            more = self._slack("fleet", "", True, 1 / max(fleet, 1), whole=True)
            builder.require("fleet", "t", centres[0], trips - more, at_most=fleet)
        return serves.times(required, "nit").sum("n"), opened

    def _goods(self, deliveries: Expression, opened: Variables) -> None:
        problem, builder, each = self._problem, self._builder, 1 / self._units
        offers, donations, periods = problem.offers, problem.donations, np.ones(problem.periods, dtype=bool)
        sells = np.asarray(offers.capacity.any(axis=2))[..., None] & periods
        into, onward = (
            lanes.carries[..., None] & periods for lanes in (problem.supply_lanes, problem.transfer_lanes)
        )
        stores = np.ones((len(problem.warehouses.names), *donations.limit.shape))
        bought = builder.add("bought", "swit", np.inf, where=sells[:, None] & into)
        bought_anew = self._slack("supply_lane", "swit", sells[:, None] & ~into, 10 * each)
        given = builder.add("given", "wit", stores * donations.limit)
        moved = builder.add("moved", "wcit", np.inf, where=onward) + self._slack(
            "transfer_lane", "wcit", ~onward, 10 * each
        )
        # Of equal stretches, take the one that is latest and cheapest.
        dearness = offers.price / max(offers.price.max(initial=0), 1) + (offers.capacity == 0)
        order = 1 + 0.01 * (dearness + 3 * np.arange(problem.periods)[::-1])
        more = self._slack("supply", "sit", sells & np.isfinite(offers.capacity), each * order)
        builder.require("supply", "sit", sells, bought + bought_anew - more, at_most=offers.capacity)
        builder.require("donation_limit", "it", donations.limit > 0, given, at_most=donations.limit)
        less = self._slack("donation_target", "", donations.target > 0, 1 / max(donations.target, 1e-9))
        effect = given.times(donations.effectiveness, "i")
        builder.require("donation_target", "", donations.target > 0, effect + less, at_least=donations.target)
        inflow = bought + bought_anew + given + self._slack("offer", "wit", stores, 30 * each)

        everything = self._units + problem.initial.sum() + gift_for_target(problem).sum()
        final = Expression(())
        for kind, places, arrivals, out in (
            ("warehouse", problem.warehouses, inflow, moved),
            ("centre", problem.centres, moved, deliveries),
        ):
            axis, cells = kind[0], np.ones((*places.initial.shape, problem.periods))
            stock = builder.add(f"{kind}_stock", f"{axis}it", cells * np.inf)
            change = stock - stock.mix("t", np.eye(problem.periods, k=1)) - arrivals + out
            builder.require(
                "balance",
                f"{axis}it",
                cells,
                change,
                equal=places.initial[..., None] * np.eye(problem.periods)[0],
            )
            limited = np.isfinite(places.capacity)
            more = self._slack(f"{kind}_capacity", axis, limited.any(axis=1), each)
            if kind == "warehouse":
                builder.require("room", "wt", limited, stock + out - more, at_most=places.capacity)
            else:
                builder.require(
                    "room",
                    "ct",
                    limited,
                    stock + out - more - opened.times(np.where(limited, places.capacity, 0), "ct"),
                    at_most=0,
                )
                self._fit_largest_sites(more)
                builder.require("open", "ct", cells[:, 0], stock + out - opened * everything, at_most=0)
            final += stock.times(np.eye(problem.periods)[-1], "t")
        share = self._slack("max_leftover", "", np.isfinite(problem.leftover_limit).any(), 1.0)
        beyond = final - share.times(problem.required.sum(axis=(0, 2)), "i")
        builder.require(
            "max_leftover", "i", np.ones(len(problem.items)), beyond, at_most=problem.leftover_limit
        )

    def _fit_largest_sites(self, more_room: Variables) -> None:
        """A divided site fits anywhere, so one that fits no centre whole asks for room at its largest."""
        problem = self._problem
        if self.divides_sites:
            lacking = problem.required.sum(axis=1)[:, None] - problem.centres.capacity
            lacking = np.where(joined(problem), lacking.max(axis=2), np.inf)
            wanted = np.zeros(len(problem.centres.names))
            np.maximum.at(wanted, lacking.argmin(axis=1), np.nan_to_num(lacking.min(axis=1), posinf=0))
            self._builder.require("whole_site", "c", wanted > 0, more_room, at_least=wanted)
