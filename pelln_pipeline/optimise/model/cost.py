"""Rule 6: the guaranteed cost, and the budget that caps it."""

import itertools
import math

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.formulations.interface import Routing
from pelln_pipeline.optimise.model.network import SupplyNetwork
from pelln_pipeline.optimise.routing.money import least_rates
from pelln_pipeline.optimise.routing.vehicles import by_kind
from pelln_pipeline.problem.nines import is_nines
from pelln_pipeline.problem.problem import LEGS, Problem

# Money is counted in units that put a plan's cost near this figure, where solver tolerances are harmless.
_SCALED_COST = 1e5
# A dearest choice that is this many times the cheapest is one that a planner has closed by typing a huge price.
_DEAREST_IN_USE = 100
# HiGHS refuses a coefficient of 1e15.
_LARGEST_COEFFICIENT = 1e13
# Steps along each leg's share of the spend, for an exported margin. At 40 it errs by about 0.01% of the spend.
_MIX_STEPS = 40
# In those units of money: twice the solvers' feasibility tolerance, so that no cut is added twice.
_MARGIN_TOLERANCE = 2e-6


class CostModel:
    """The cost of a plan in units of `unit`. It never overstates; `tighten` makes it exact at a solution."""

    def __init__(self, builder: Builder, problem: Problem, network: SupplyNetwork, routing: Routing):
        self._builder, self._uncertainty = builder, problem.cost_uncertainty
        self.unit = money_unit(problem)
        most_spend = np.array(
            [
                np.einsum("swit,swi->", network.limits.purchase, problem.supply_lanes.unit_cost),
                np.einsum("wcit,wci->", network.limits.transfer, problem.transfer_lanes.unit_cost),
                routing.most_cost,
            ]
        )
        legs = (
            network.purchases.times(problem.supply_lanes.unit_cost, "swi"),
            network.transfers.times(problem.transfer_lanes.unit_cost, "wci"),
            routing.cost,
        )
        certain = (
            network.opened.times(problem.opening_cost, "c")
            + network.purchases.times(problem.offers.price, "sit")
            + network.warehouse_stock.times(problem.warehouses.holding_cost, "wi")
            + network.centre_stock.times(problem.centres.holding_cost, "ci")
        )
        self._legs = [leg.sum("swcit") * (1 / self.unit) for leg in legs]
        self._margin: Expression | None = None
        rates = self._first_rates(problem)
        if len(rates) == 1:
            transport = self._priced(1 + rates[0])
        else:
            self._spend = builder.add("spend", "l", np.inf, where=np.ones(len(LEGS)))
            for leg, spend in zip(np.eye(len(LEGS)), self._legs, strict=True):
                builder.require("spend", "", True, self._spend.times(leg, "l") - spend, equal=0)
            self._margin = builder.add("margin", "", np.inf, -np.inf)
            if self._uncertainty.factors.method == "saa":
                self._cover_draws(self._margin, rates, np.minimum(most_spend, problem.budget / _floor(rates)))
            else:
                self._cut(self._margin, rates)
            transport = self._spend + self._margin
        self.without_driving = certain * (1 / self.unit) + self._priced(least_rates(problem) * (1, 1, 0))
        self.guaranteed = certain * (1 / self.unit) + transport

    def understates(self, solution: Floats) -> bool:
        """Whether the solution's margin is less than the true one."""
        if self._margin is None or self._uncertainty.factors.method == "saa":
            return False
        true = self._uncertainty.margin(np.maximum(self._spend.value(solution), 0))
        return true > self._margin.total(solution) + _MARGIN_TOLERANCE

    def tighten(self, solution: Floats) -> bool:
        """Add the cut of the `z` that is worst for this solution, if the solution breaks it."""
        if self._margin is None or not self.understates(solution):
            return False
        self._cut(
            self._margin, self._uncertainty.worst_rates(np.maximum(self._spend.value(solution), 0))[None, :]
        )
        return True

    def cut_finely(self) -> float:
        """Add cuts for all mixes of spend on a fine grid. Returns the most that they understate, per unit of spend."""
        if self._margin is None or self._uncertainty.factors.method == "saa":
            return 0.0
        grid = (
            np.array(
                [(a, b, _MIX_STEPS - a - b) for a in range(_MIX_STEPS + 1) for b in range(_MIX_STEPS + 1 - a)]
            )
            / _MIX_STEPS
        )
        rates = np.unique([self._uncertainty.worst_rates(mix).round(10) for mix in grid], axis=0)
        self._cut(self._margin, rates)
        between = np.random.default_rng(0).dirichlet(np.ones(len(LEGS)), len(grid))
        understated = max(self._uncertainty.margin(mix) - float((rates @ mix).max()) for mix in between)
        return understated if understated > 1e-9 else 0.0

    def _priced(self, rates: Floats) -> Expression:
        return sum((leg * rate for leg, rate in zip(self._legs, rates, strict=True)), Expression(()))

    def _first_rates(self, problem: Problem) -> Floats:
        """Rows of margin per unit of spend. One row means that the margin is linear."""
        uncertainty = self._uncertainty
        if uncertainty.is_linear:
            return uncertainty.worst_rates(np.ones(len(LEGS)))[None, :]
        if uncertainty.factors.method == "saa":
            return np.asarray(uncertainty.factors.draws @ uncertainty.shares)
        mixes = [np.array(mix, dtype=float) for mix in itertools.product((0, 1, 3, 9), repeat=len(LEGS))]
        return np.unique([uncertainty.worst_rates(mix) for mix in mixes if mix.any()], axis=0)

    def _cut(self, margin: Expression, rates: Floats) -> None:
        """(30), (34): the margin covers `rates . spend` for every `z` of the set."""
        self._builder.require(
            "cost_margin", "z", np.ones(len(rates)), margin - self._spend.times(rates, "zl"), at_least=0
        )

    def _cover_draws(self, margin: Expression, rates: Floats, most_spend: Floats) -> None:
        """The margin covers all draws but the few that may fail."""
        allowed = self._uncertainty.factors.allowed_failures
        # A draw that more than `allowed` others exceed on every leg is covered whenever one of those is.
        rates = rates[
            [
                np.all(rates >= draw, axis=1).sum() - np.all(rates == draw, axis=1).sum() <= allowed
                for draw in rates
            ]
        ]
        fails = self._builder.binaries("draw_fails", "z", np.ones(len(rates)))
        excuse = (rates - rates.min(axis=0)) @ most_spend / self.unit
        uncovered = self._spend.times(rates, "zl") - margin - fails.times(excuse, "z")
        self._builder.require("cost_margin", "z", np.ones(len(rates)), uncovered, at_most=0)
        self._builder.require("failing_draws", "", True, fails, at_most=allowed)


def money_unit(problem: Problem) -> float:
    """A power of ten such that a plan costs about `_SCALED_COST` of them."""
    need = problem.required.sum(axis=(0, 2))
    parts = [  # each as its prices [choice, item], and how many of each item are paid for
        (problem.offers.price.swapaxes(1, 2), need),
        (problem.supply_lanes.unit_cost, need),
        (problem.transfer_lanes.unit_cost, need),
        (problem.warehouses.holding_cost, need),
        (problem.opening_cost, np.ones(1)),
        (by_kind(problem, "round_trip_cost"), np.full(1, len(problem.sites))),
        (by_kind(problem, "cost_per_shift"), np.ones(1)),
    ]
    tables = [(prices.reshape(-1, len(count)), count) for prices, count in parts]
    # A price of 0 may be one that does not exist, and all nines is one that nobody means to pay.
    usual = [
        (np.ma.masked_where((prices == 0) | is_nines(prices), prices), count)
        for prices, count in tables
        if prices.size
    ]
    least = sum(prices.min(axis=0).filled(0) @ count for prices, count in usual)
    dearest = sum(prices.max(axis=0).filled(0) @ count for prices, count in usual)
    rough = min(dearest, _DEAREST_IN_USE * least) or _SCALED_COST
    largest = sum(prices.max(axis=0, initial=0) @ count for prices, count in tables)
    unit = max(rough / _SCALED_COST, largest / _LARGEST_COEFFICIENT)
    return float(10.0 ** round(math.log10(unit)))


def _floor(rates: Floats) -> float:
    """The least that a unit of spend can add to the guaranteed cost."""
    return max(1 + float(rates.min()), 1e-12)
