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
from pelln_pipeline.optimise.model.limits import gift_for_target
from pelln_pipeline.optimise.routing.reach import single_source
from pelln_pipeline.optimise.routing.vehicles import joined, largest_load, vehicles
from pelln_pipeline.optimise.state.search import Search
from pelln_pipeline.problem.problem import Problem

# The limits that a planner can change in one cell or a few.
LIMITS = (
    "supply",
    "stock",
    "road",
    "warehouse_capacity",
    "centre_capacity",
    "fleet",
    "max_centres",
    "donation_target",
    "max_leftover",
)
# What the case would have to gain: these are a last resort.
ADDITIONS = ("offer", "supply_lane", "transfer_lane")
# Sites times centres times periods. With more, HiGHS is too slow, and sites may divide between centres here.
_MOST_CHOICES = 600
# What a unit on a new lane or road, and one from a new offer, count for in units of a plain stretch. They are
# more trouble to arrange, and a new supplier is the most.
_NEW_WAY, _NEW_OFFER = 10, 30
# Of equal stretches of supply, the latest is taken, and then the cheapest. These weights only break that tie.
_EARLIER, _DEARER = 0.03, 0.01
# Sizes are shares of the need, so this lifts a unit's above the solver's tolerance.
_SCALE = 1000


@dataclass(frozen=True, eq=False)
class Stretch:
    amounts: dict[str, Floats]  # only of the limits that give way
    size: float  # the sum of the changes, each as a share of what the case needs


class Elastic:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._builder = problem, Builder()
        self._slacks: dict[str, Variables] = {}
        self._size = Expression(())
        self._whole_sites = single_source(problem) and joined(problem).size * problem.periods <= _MOST_CHOICES
        self._site_zone = np.arange(len(problem.sites))
        # Sites that must be whole are divided here, to keep the model small.
        self._approximate = single_source(problem) and not self._whole_sites
        self._units = max(float(problem.required.sum() + problem.reserved.sum()), 1)
        deliveries, opened = self._routing()
        self._goods(deliveries, opened)
        self._program = self._builder.program(self._size * _SCALE)

    def stretch(self, limits: Collection[str], search: Search) -> Stretch | bool:
        """The least stretch of these limits that admits the flows; else whether there is provably none."""
        if limits and not any(len(self._slacks[name].columns) for name in self._slacks.keys() & limits):
            return False
        rigid = [slack.columns for name, slack in self._slacks.items() if name not in limits]
        program = self._program.fixing(np.concatenate([np.zeros(0, np.int64), *rigid]), 0)
        answer = search.run(program, Request(should_stop=search.clock.interrupt.is_set, absolute_gap=1e-7))
        if answer.solution is None:
            return answer.bound == np.inf
        amounts = {name: slack.value(answer.solution).round(6) for name, slack in self._slacks.items()}
        amounts["road"] = amounts["road"].sum(axis=(2, 3))[self._site_zone]
        if self._approximate:  # Whole sites may need this much more room.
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
        if not self._whole_sites:
            links, zone = np.unique(links, axis=0, return_inverse=True)
            self._site_zone = zone.ravel()
            required = np.einsum("gn,nit->git", np.arange(len(links))[:, None] == self._site_zone, required)
        needy, centres = np.asarray(required.any(axis=1)), np.ones(problem.centres.capacity.shape)
        possible = links[..., None] & needy[:, None]
        opened = builder.binaries("opened", "c", centres[:, 0], lower=problem.must_open)
        # A new road is offered only from a centre that has lost all of its own.
        stranded = ~links & ~links.any(axis=0) & problem.must_open
        roads = self._slack(
            "road", "ncit", stranded[..., None, None] & (required > 0)[:, None], 1 / self._units
        )
        if self._whole_sites:
            serves = builder.binaries("serves", "nct", possible)
            builder.require("open_centre", "nct", possible, serves - opened, at_most=0)
            amounts = serves.times(required, "nit") + roads
        else:
            amounts = builder.add("amounts", "ncit", possible[:, :, None] * required[:, None]) + roads
        builder.require("required", "nit", required > 0, amounts, equal=required)
        if (most := problem.max_centres) is not None:
            more = self._slack("max_centres", "", True, 1 / max(most, 1), whole=True)
            builder.require("max_centres", "", True, opened - more, at_most=most)
        if (fleet := problem.fleet.vehicles) is not None:
            trips = builder.add("trips", "ct", centres * np.inf, integer=True)
            loads = amounts.times(vehicles(problem)[0].size / largest_load(problem), "im") - trips
            builder.require("carried", "ctm", centres[..., None] * largest_load(problem), loads, at_most=1e-9)
            more = self._slack("fleet", "", True, 1 / max(fleet, 1), whole=True)
            builder.require("fleet", "t", centres[0], trips - more, at_most=fleet)
        return amounts.sum("n"), opened

    def _goods(self, deliveries: Expression, opened: Variables) -> None:
        problem, builder, each = self._problem, self._builder, 1 / self._units
        offers, donations, periods = problem.offers, problem.donations, np.ones(problem.periods, dtype=bool)
        sells = np.asarray(offers.capacity.any(axis=2))[..., None] & periods
        into, onward = (
            lanes.carries[..., None] & periods for lanes in (problem.supply_lanes, problem.transfer_lanes)
        )
        stores = np.ones((len(problem.warehouses.names), *donations.limit.shape))
        bought = builder.add("bought", "swit", np.inf, where=sells[:, None] & into)
        bought_anew = self._slack("supply_lane", "swit", sells[:, None] & ~into, _NEW_WAY * each)
        given = builder.add("given", "wit", stores * donations.limit)
        moved = builder.add("moved", "wcit", np.inf, where=onward) + self._slack(
            "transfer_lane", "wcit", ~onward, _NEW_WAY * each
        )
        # Of equal stretches, take the one that is latest and cheapest.
        dearness = offers.price / max(offers.price.max(initial=0), 1) + (offers.capacity == 0)
        order = 1 + _DEARER * dearness + _EARLIER * np.arange(problem.periods)[::-1]
        more = self._slack("supply", "sit", sells & np.isfinite(offers.capacity), each * order)
        builder.require("supply", "sit", sells, bought + bought_anew - more, at_most=offers.capacity)
        builder.require("donation_limit", "it", donations.limit > 0, given, at_most=donations.limit)
        less = self._slack("donation_target", "", donations.target > 0, 1 / max(donations.target, 1e-9))
        effect = given.times(donations.effectiveness, "i")
        builder.require("donation_target", "", donations.target > 0, effect + less, at_least=donations.target)
        inflow = bought + bought_anew + given + self._slack("offer", "wit", stores, _NEW_OFFER * each)

        # More stock is the remedy only for what nobody sells. The centres that have the item come first.
        unsold = ~sells.any(axis=(0, 2)) & (problem.centres.capacity[:, :1] > 0)
        added = self._slack("stock", "ci", unsold, each * (1 + _DEARER * (problem.centres.initial == 0)))
        everything = self._units + problem.all_goods.sum() + gift_for_target(problem).sum()
        final = Expression(())
        for kind, places, arrivals, out in (
            ("warehouse", problem.warehouses, inflow, moved),
            ("centre", problem.centres, moved + added.times(np.eye(problem.periods)[0], "t"), deliveries),
        ):
            axis, cells = kind[0], np.ones((*places.initial.shape, problem.periods))
            stock = builder.add(f"{kind}_stock", f"{axis}it", cells * np.inf)
            change = stock - stock.mix("t", np.eye(problem.periods, k=1)) - arrivals + out
            builder.require(
                "balance",
                f"{axis}it",
                cells,
                change,
                equal=places.added,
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
                builder.require("reserve", "it", problem.reserved > 0, stock, at_least=problem.reserved)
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
        if self._approximate:
            lacking = problem.required.sum(axis=1)[:, None] - problem.centres.capacity
            lacking = np.where(joined(problem)[..., None], lacking, np.inf)
            wanted = np.zeros(len(problem.centres.names))
            np.maximum.at(wanted, lacking.argmin(axis=1), np.nan_to_num(lacking.min(axis=1), posinf=0))
            self._builder.require("whole_site", "c", wanted > 0, more_room, at_least=wanted)
