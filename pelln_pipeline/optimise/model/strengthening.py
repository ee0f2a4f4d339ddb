"""Inequalities that every valid plan satisfies, and that tighten the weak link between a flow and its lane.

Goods that reach a place either leave it or are still there. So a lane's share in the relaxation must match
the share of *one source* that it carries, or of *one period's need*, not of all that it could carry.
The axis `u` is the period up to which the goods are followed.
"""

import numpy as np

from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.model.network import Network
from pelln_pipeline.problem.problem import Problem


def strengthen(builder: Builder, problem: Problem, network: Network) -> None:
    _initial_stock_leaves(builder, problem, network)
    _purchases_leave(builder, problem, network)
    _transfers_are_delivered(builder, problem, network)
    _sites_are_supplied(builder, problem, network)


def _initial_stock_leaves(builder: Builder, problem: Problem, network: Network) -> None:
    """initial <= initial * lanes out so far + stock."""
    initial = problem.warehouses.initial[..., None].repeat(problem.periods, axis=2)
    so_far = network.transfer_used.sum("c").mix("t", np.triu(np.ones((problem.periods,) * 2)))
    gone = so_far.times(initial, "wit") + network.warehouse_stock
    builder.require("initial_stock_leaves", "wit", initial > 0, gone, at_least=initial)


def _purchases_leave(builder: Builder, problem: Problem, network: Network) -> None:
    """purchase in t <= its limit * lanes out from t to u + stock in u."""
    most = network.limits.purchase
    for ahead in range(min(problem.periods, 2)):
        span = sum(np.eye(problem.periods, k=-step) for step in range(ahead + 1))
        lanes = network.transfer_used.sum("c").mix("t", span).times(most, "swit")
        stock = network.warehouse_stock.mix("t", np.eye(problem.periods, k=-ahead))
        where = (most > 0) & (np.arange(problem.periods) + ahead < problem.periods)
        builder.require("purchases_leave", "swit", where, network.purchases - lanes - stock, at_most=0)


def _transfers_are_delivered(builder: Builder, problem: Problem, network: Network) -> None:
    """transfer <= the period's whole need * lane + the centre's stock."""
    need = problem.required.sum(axis=0)
    useful = network.transfer_used.times(need, "it") + network.centre_stock
    where = network.limits.transfer > need
    builder.require("transfers_are_delivered", "wcit", where, network.transfers - useful, at_most=0)


def _sites_are_supplied(builder: Builder, problem: Problem, network: Network) -> None:
    """A centre that serves a site from more than its own initial stock has used a lane by then."""
    if "serves" not in builder.variables:
        return
    serves = builder.variables["serves"]
    short = (problem.required[:, None] > problem.centres.initial[None, :, :, None]).any(axis=2)
    so_far = network.transfer_used.sum("w").mix("t", np.triu(np.ones((problem.periods,) * 2)))
    builder.require("sites_are_supplied", "nct", short & (serves.index >= 0), serves - so_far, at_most=0)
