"""Who gets what: the worst-served first, then as much as possible, then evenly."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pelln_pipeline.arrays import Floats
from pelln_pipeline.optimise.milp.expression import Expression
from pelln_pipeline.optimise.milp.program import Builder
from pelln_pipeline.optimise.milp.request import Request
from pelln_pipeline.optimise.model.follower import pooled_markets
from pelln_pipeline.optimise.model.limits import MarketBounds
from pelln_pipeline.optimise.model.model import Model
from pelln_pipeline.optimise.model.network import Network
from pelln_pipeline.optimise.model.response import Response
from pelln_pipeline.optimise.search.state import Search
from pelln_pipeline.optimise.shortage.forms import Rationed, RationedAllocation
from pelln_pipeline.problem.problem import Problem

_MOST_CUTS = 8
_LEEWAY = {True: 1e-5, False: 1e-3}  # by whether loads are whole
_SCALE = 1e4  # of each goal, which is otherwise at most about 1


def rationed_model(problem: Problem, form: Callable[[Builder, Problem, Network], Rationed]) -> Model:
    free = replace(problem, leftover_limit=np.full(len(problem.items), np.inf))
    model = Model(free, form, MarketBounds(pooled_markets(problem), may_fall_short=True), tight=False)
    _limit_leftover(model, problem)
    return model


def share_out(
    search: Search, form: Callable[[Builder, Problem, Network], Rationed], whole: bool
) -> tuple[Model, Floats] | None:
    """A solution of the whole model, with the budget and the follower, in which deliveries may fall short.

    A site's share is that of its scarcest item in its worst period: water is no substitute for food, nor next
    week's for this week's.
    """
    problem = search.problem
    model = rationed_model(problem, form)
    assert isinstance(model.routing, Rationed)
    builder, required, delivered = model.builder, problem.required, model.routing.delivered
    worst = builder.add("worst_share", "", 1.0)
    markets = required.any(axis=0)
    even = builder.add("even_share", "it", markets)
    builder.require("even_share", "nit", required > 0, delivered - even.times(required, "nit"), at_least=0)
    builder.require("worst_share", "it", markets, even - worst, at_least=0)
    worth = np.broadcast_to(problem.priority, len(problem.items))
    total = delivered.times(worth / max(float(worth @ required.sum(axis=(0, 2))), 1), "i")
    goals = [worst * 1.0, total, even * (1 / max(int(np.sum(markets)), 1))]
    if isinstance(model.routing, RationedAllocation):
        longest = problem.roads.minutes[np.isfinite(problem.roads.minutes)].max()
        trips = problem.required_kg.sum() / problem.fleet.capacity_kg
        goals.append(model.routing.minutes * (-1 / max(longest * trips, 1e-9)))
    solution = None if whole or problem.leader_buys else _start(search, model, goals[0])
    for done, goal in enumerate(goals):
        found = None
        for _ in range(_MOST_CUTS):
            program = model.open_lanes(model.program(goal * -_SCALE, whole_units=whole))
            request = Request(
                seconds=search.clock.left * min(1.5 / (len(goals) - done), 1),
                relative_gap=1e-6 if whole else 1e-4,
                start=solution,
            )
            found = search.run(program, request).solution
            if found is None or not model.cost.tighten(found):
                break
        solution = solution if found is None else found
        if solution is None:
            return None
        builder.require(
            "goal_kept", "", True, goal * _SCALE, at_least=goal.total(solution) * _SCALE - _LEEWAY[whole]
        )
    return None if solution is None else (model, solution)


def _start(search: Search, model: Model, goal: Expression) -> Floats | None:
    """A solver is slow to guess the follower's choices, so ask the follower about the relaxation's inflows."""
    program, network = model.open_lanes(model.program(goal * -_SCALE)), model.network
    relaxed = search.run(program.relaxing(), Request()).solution
    if relaxed is None:
        return None
    inflow = network.purchases.value(relaxed).sum(axis=0) + network.donations.value(relaxed)
    for share in (1, 0.9, 0.7, 0.4) if inflow.any() else ():
        response = Response(search.problem, network.limits, inflow * share)
        answer = search.run(response.builder.program(response.risk), Request()).solution
        if answer is not None:
            given = model.builder.solution(response.choices(answer))
            known = np.flatnonzero(~np.isnan(given))
            found = search.run(program.fixing(known, given[known]), Request(nodes=50)).solution
            if found is not None:
                return found
    return None


def _limit_leftover(model: Model, problem: Problem) -> None:
    """As in `Problem.leftover_allowed`: inflow <= allowance + max(0, delivered - initial)."""
    limited = np.isfinite(problem.leftover_limit)
    builder, network, needed = model.builder, model.network, problem.required.sum(axis=(0, 2))
    allowance = problem.leftover_limit - np.maximum(problem.initial - needed, 0)
    suffices = builder.binaries("initial_suffices", "i", limited)
    inflow = network.purchases + network.donations
    beyond = inflow - network.deliveries - suffices.times(problem.initial, "i")
    builder.require("max_leftover", "i", limited, beyond, at_most=allowance - problem.initial)
    builder.require(
        "max_leftover", "i", limited, inflow + suffices.times(needed, "i"), at_most=allowance + needed
    )
